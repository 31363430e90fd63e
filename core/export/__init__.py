"""Every writer: plans, heightmaps, stats, and scenes by way of `tiles` → `packing` → `formats/`."""
