"""Sizes past which input is refused. All lie far above real use."""

FILE_BYTES = 2**30  # after decompression
TIPS_IN_TREE = 5_000_000
DEPTH = 5_000_000
TREES_IN_FILE = 2_000_000
LABEL_CHARACTERS = 10_000
COMMENT_NESTING = 8
