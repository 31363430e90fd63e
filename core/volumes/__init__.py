"""From a block-out, the artist's plain mesh of a building, to what the grammar starts on.

`shells` finds the closed surfaces in it, `walls` cuts those into pieces, and `start` makes start shapes of them.
`forms` sets each object among its neighbours.
"""
