"""Conflicts in bulk, for the solvers that work from a list of them.

`pairs` lists in advance those between two trees. `closure` finds those among several unrooted trees,
within a set of taxa that a solver proposes.
"""
