"""The algorithms. They know no labels, hosts, files or terminals."""
