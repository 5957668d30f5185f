"""From a call's arguments to a problem: taxa, renaming, rooting, support and weights."""
