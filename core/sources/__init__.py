"""Where a city comes from. The pipeline chooses a source once, and asks it for each stage."""
