"""Showing a result: as text, as a table, in a notebook and as a figure."""
