"""The ``bio-supertree`` command."""
