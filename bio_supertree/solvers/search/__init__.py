"""Memoised branch and bound over the taxa that are still alive.

`branching` splits them into blocks, and where they form one block tries each way to end its
conflict. `rootings` adds a search for the roots of unrooted trees.

It wins on a few trees of any size, and on small problems, since it loads nothing.
"""
