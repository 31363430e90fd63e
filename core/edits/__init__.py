"""The artist's work, and how each stage honours it. It is only ever read, so no run can lose it."""
