"""The brushes of each painted layer. The sidebar lists them, so nothing heavy is imported here."""

from ..settings import STREET_PATTERNS

# Linear red, green and blue.
WHITE = (1, 1, 1)
BLACK = (0, 0, 0)
RED = (1, 0, 0)
GREEN = (0, 1, 0)
BLUE = (0, 0, 1)
YELLOW = (1, 1, 0)
MAGENTA = (1, 0, 1)
CYAN = (0, 1, 1)
GREY = (0.2, 0.2, 0.2)
_PALETTE = (RED, YELLOW, MAGENTA, CYAN, BLUE, GREY, BLACK, GREEN)
_DISTRICTS = (
    "centre",
    "commercial",
    "large residential",
    "small residential",
    "civic",
    "religious",
    "industrial",
    "park",
)
# The colour of each brush, by layer. A district's or a pattern's brush has the same index as what it paints.
BRUSHES: dict[str, dict[str, tuple[float, float, float]]] = {
    "obstructions": {"obstruct": BLACK},
    "population": {"more": RED, "fewer": BLUE},
    "height": {"higher": RED, "lower": BLUE},
    "districts": dict(zip(_DISTRICTS, _PALETTE, strict=True)),
    "pattern": dict(zip(STREET_PATTERNS, _PALETTE, strict=False)),
    "group": {"place": BLACK},
}
