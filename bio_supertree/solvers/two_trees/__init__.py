"""Two trees. Once the taxa of only one are set aside, this is the classic agreement subtree.

`heavy_paths_kernel` takes rooted binary trees in O(n log n), and `node_pairs_kernel` any degree and
rooting. It wins on every pair that it takes, in polynomial time however much they differ.
"""
