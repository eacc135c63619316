"""Whether any clustering keeps the immutable edges, the links and the cap, and if not, why."""
