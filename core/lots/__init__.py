"""Lots: cut from the blocks or strung along the edge of town, then given a use and a height."""
