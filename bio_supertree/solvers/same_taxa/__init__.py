"""Many trees on the same taxa, as longest chains under dominance.

It wins on bootstrap replicates and posterior samples, in polynomial time however much they differ.
"""
