"""Real places: `frame` → `place` → `water`, `streets` and `footprints` → `lots` → `surfaces`."""
