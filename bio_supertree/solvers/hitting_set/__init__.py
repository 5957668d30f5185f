"""The dropped taxa as a lightest set that ends every conflict.

Conflicts are clauses, and `maxsat` finds the cheapest way to satisfy those known so far, which is a
bound. Many are listed in advance; `solver` learns the rest from each proposal.

It wins on small problems, since it can do without kernels, and where weights are fine.
"""
