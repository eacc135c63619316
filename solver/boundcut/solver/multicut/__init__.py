"""Multicut with explicit source-sink pairs: plain, bounded and min-max."""
