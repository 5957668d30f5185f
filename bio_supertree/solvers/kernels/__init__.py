"""Compiled loops over integer arrays. Importing any of these modules loads Numba."""
