"""The dynamic programs of Hoang and Sung (STACS 2008, pp. 361-372), to be read beside the paper.

`subtrees` lists what one tree can put in a cell, `recurrences` divides a cell, and `table` fills
the cells and backtracks. The one departure, for unrooted MASP, is in `subtrees.rooted_variants`.
"""
