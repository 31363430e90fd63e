"""The artist's block-outs: reading them, and hanging their facades from them."""
