"""The land: its heights, its water, and the earthworks that the town needs."""
