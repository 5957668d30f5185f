"""The dropped taxa as a lightest set that ends every conflict.

Conflicts are clauses, and `maxsat` finds the cheapest way to satisfy those known so far, which is a
bound. `pairs` and its kernels list many in advance; `solver` learns the rest from each proposal.

It wins on dozens to hundreds of loosely overlapping trees.
"""
