"""Solves ever larger groups of taxa, each bounded by the two that it is made of.

`groups` puts together the taxa that are in conflicts together, `counting` lets a SAT solver speak of
how much stays in each group, and `solver` works up from the smallest. What is learnt about a small
group is then short, and of use in every larger one.

It wins on dozens to hundreds of overlapping trees that lose many of their taxa.
"""
