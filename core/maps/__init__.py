"""Real places: `window` → `projected` → `land`, `streets` and `buildings` → `lots` → `surfaces` → `greenery`."""
