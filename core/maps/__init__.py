"""Real places: `window` → `projected` → `water`, `streets` and `footprints` → `lots` → `surfaces`."""
