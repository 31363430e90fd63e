"""The brushes of each painted layer. The sidebar lists them, so nothing heavy is imported here."""

from ..settings import STREET_PATTERNS

WHITE = (1, 1, 1)
BLACK = (0, 0, 0)
RED = (1, 0, 0)
BLUE = (0, 0, 1)
_PALETTE = (RED, (1, 1, 0), (1, 0, 1), (0, 1, 1), BLUE, (0.2, 0.2, 0.2), BLACK, (0, 1, 0))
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
# By layer. Those of districts and patterns are in the order of their kinds.
BRUSHES: dict[str, dict[str, tuple[float, float, float]]] = {
    "obstructions": {"obstruct": BLACK},
    "population": {"more": RED, "fewer": BLUE},
    "height": {"higher": RED, "lower": BLUE},
    "districts": dict(zip(_DISTRICTS, _PALETTE, strict=True)),
    "pattern": dict(zip(STREET_PATTERNS, _PALETTE, strict=False)),
    "group": {"place": BLACK},
}
