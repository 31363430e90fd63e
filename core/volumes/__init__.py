"""From a block-out to what the grammar starts on: `shells` → `walls` → `start`."""
