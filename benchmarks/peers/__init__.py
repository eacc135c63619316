"""boundcut beside the clusterers that one could install instead."""
