"""Neighbour lists: which sectors overlap, the lists that follow, and the audit of the operator's own."""
