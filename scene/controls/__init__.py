"""The artist's objects that direct a city. Each says what it is for in `object.cityloom.role`."""
