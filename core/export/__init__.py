"""Cities for other programs: `tiles` → `packing` → a `package`, which `formats/scenes/` writes."""
