"""The tree type, the problem that solvers get, and the definitions that results are held to."""
