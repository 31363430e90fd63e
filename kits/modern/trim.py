"""Mouldings that run along a facade. Each is stretched to the length that it is given."""

from collections.abc import Sequence
from functools import partial

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Sketch, Span
from ..common.finishes import TRIM, WALL

# Profiles of (y, z), in metres: from the wall at the top, out towards -y, and back to the wall below.
CORNICE = [(0, 0.8), (-0.55, 0.76), (-0.55, 0.62), (-0.42, 0.5), (-0.2, 0.46), (-0.16, 0.28), (-0.07, 0.1), (0, 0)]
PLAIN_CORNICE = [(0, 0.8), (-0.22, 0.78), (-0.22, 0.55), (0, 0.55)]
BAND = [(0, 0.25), (-0.12, 0.22), (-0.12, 0.08), (-0.05, 0), (0, 0)]


def _moulding(profile: Sequence[Span]) -> Module:
    """One metre of a moulding, on a tile as high as its top. Any of the tile that is left below it is plain wall."""
    sketch = Sketch()
    _, top = profile[0]
    _, bottom = profile[-1]
    sketch.extruded(profile, x=(0, 1), finish=TRIM)
    sketch.panel(x=(0, 1), y=0, z=(0, bottom), finish=WALL)
    return sketch.facing(width=1, height=top)


MODULES: Makers = {
    "cornice": partial(_moulding, CORNICE),
    "cornice.plain": partial(_moulding, PLAIN_CORNICE),
    "band": partial(_moulding, BAND),
}
