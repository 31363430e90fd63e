"""The finishes of the modules. The colours of walls and roofs are in the rules."""

from ...core.base.colors import TINTED, WHITE
from ...core.geometry.mesh import INHERIT
from ...core.geometry.sketch import Finish

# These take the colour of the shape that the module is put into, and WALL its material too.
WALL = Finish(INHERIT, TINTED | WHITE)
PAINT = Finish("paint", TINTED | WHITE)
CLOTH = Finish("plaster", TINTED | WHITE)
TINTED_GLASS = Finish("mirror glass", TINTED | WHITE)
SPANDREL = Finish("metal", TINTED | 0xC8C8C8)
STONE = Finish("stone", TINTED | WHITE)
FAR_CURTAIN = Finish("far mirror glass", TINTED | WHITE)  # draws a curtain wall on a far model's plain quad
FAR_WINDOW = Finish("far window", TINTED | WHITE)  # draws wall and windows on one

# These have the same colour wherever they are put.
GLASS = Finish("glass", WHITE)
SHOP_GLASS = Finish("shop glass", WHITE)
TRIM = Finish("concrete", 0xCFC8B8)
CONCRETE = Finish("concrete", 0x9C9890)
WHITE_FRAME = Finish("paint", 0xE2DFD6)
DARK_FRAME = Finish("paint", 0x26282A)
ALUMINIUM = Finish("metal", 0x9A9EA2)
GALVANISED = Finish("paint", 0xA9ADB0)
IRON = Finish("paint", 0x2A2E2E)
TIMBER = Finish("plaster", 0x6A5340)
DOOR = Finish("paint", 0x45301F)
SHUTTER = Finish("paint", 0x3C4A48)
CHIMNEY = Finish("brick", 0x86513E)
SLATE = Finish("metal", 0x4C5056)
COPPER = Finish("metal", 0x62907E)
DARK_GLASS = Finish("gloss", 0x10161C)
SOLAR_CELLS = Finish("gloss", 0x16223C)
RUBBER = Finish("plaster", 0x161616)
BARK = Finish("bark", 0x50463C)
LAMPLIGHT = Finish("lamplight", 0xFFE2B8)
POOL = Finish("gloss", 0x3C7480)
OAK = Finish("timber", 0x5A4330)
