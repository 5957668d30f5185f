"""Builds the kept set up taxon by taxon, avoiding the quartets that two trees dispute.

It wins where few taxa survive: hundreds of discordant gene trees with missing taxa.
"""
