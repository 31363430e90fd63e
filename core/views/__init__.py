"""How a city is seen: cameras, and levels of detail."""
