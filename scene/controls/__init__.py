"""Controls: the artist's objects that direct a city. Each says what it is for in `object.cityloom.role`.

Throughout, `to_city` is the matrix from the world to the city's own metres, which are what the generator works in.
`offset` is where the city's (0, 0, 0) lies from the City Origin, the empty that the city and its controls hang from.
"""
