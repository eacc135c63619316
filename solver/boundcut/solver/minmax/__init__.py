"""The min-max objective: the disagreement of the worst cluster.

A set of nodes costs the positive weight that leaves it plus the negative weight inside it.
Overlapping sets can be made disjoint without raising any cost (see `cover`), so the optimum is

    the maximum, over nodes c, of the cost of the cheapest set that holds c.

Everything here therefore works on one node at a time: the one whose best known set is dearest.
"""
