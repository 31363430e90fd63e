"""The colours and sizes that Blender's materials and the exported textures have in common."""

# Streets, paths and masonry. All colours are sRGB.
ASPHALT = 0x575655
WHITE_PAINT = 0xD2D0C8
YELLOW_PAINT = 0xC8A240
SLABS = 0x9A958B  # of pavements
KERB = 0xADAAA2
GRANITE = 0x847E76  # of setts
EARTH = 0x9A876A  # of tracks
MORTAR = 0x9C9486
FLAGSTONES = 0xA09888  # flagstones

# Road markings.
CROSSING = (0.5, 3.3)  # metres from the junction at which a zebra crossing begins and ends
STOP_LINE = (4.3, 4.7)  # likewise for a stop line
DASH = 7.5  # metres from the start of one dash to the start of the next

LIT_SHARE = 0.36  # the share of rooms that are lit at night

# The land.
CROP_COLORS = (0x667A42, 0x5A7242, 0x8C8A54, 0x52693A, 0xA89A68, 0x748448, 0x7A6C52, 0x627A42)
MEADOW = 0x667A44
LUSH = 0x4C6838
HEATH = 0x807C54
HEDGEROW = 0x3A4E2E
FOREST = 0x33482C
DIRT = 0x77654E
SCREE = 0x8A8276
SAND = 0xB8AA8A
SNOW = 0xE8ECF2
ROCK_DARK = 0x44423F
ROCK_LIGHT = 0x8C867C

# Water.
DEEP_WATER = 0x1C3C48
SHALLOW_WATER = 0x4A7468
FOAM = 0xD8DCD8

# By material, in metres: the length and the height of a brick, a slab or a board, and the width of its joints.
COURSES = {
    "brick": (0.225, 0.075, 0.011),
    "stone": (1.0, 0.45, 0.016),
    "siding": (40.0, 0.18, 0.025),
    "tiles": (0.26, 0.33, 0.035),
    "roofing": (7.0, 1.6, 0.06),
    "timber": (3.2, 0.22, 0.014),
    "pavement": (0.9, 0.6, 0.016),
    "paving": (0.6, 0.4, 0.016),
    "setts": (0.17, 0.13, 0.02),
}
