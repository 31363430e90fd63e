"""What the user gives, as plain values: presets, controls, paint and drawn streets."""
