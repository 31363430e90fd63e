"""From lots to buildings: kits, what the rules are told of each lot, and running them."""
