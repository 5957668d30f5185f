"""What several solvers share: masks, blocks, conflicts, validity, reductions and running kernels."""
