"""From the street graph to built roads: levels, kerbs, pavements, and the blocks between them."""
