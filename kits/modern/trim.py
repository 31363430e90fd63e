"""Mouldings that run along a facade. Each is stretched to the length that it is given."""

from collections.abc import Sequence
from functools import partial

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Sketch, Span
from ..common.finishes import TRIM, WALL

_CORNICE = [(0, 0.8), (-0.55, 0.76), (-0.55, 0.62), (-0.42, 0.5), (-0.2, 0.46), (-0.16, 0.28), (-0.07, 0.1), (0, 0)]


def _moulding(height: float, profile: Sequence[Span], wall_up_to: float = 0) -> Module:
    sketch = Sketch()
    sketch.extruded(profile, (0, 1), TRIM)
    sketch.panel((0, 1), 0, (0, wall_up_to), WALL)
    return Module(sketch.mesh(), (1, 0, height))


MODULES: Makers = {
    "cornice": partial(_moulding, 0.8, _CORNICE),
    "cornice.plain": partial(_moulding, 0.8, [(0, 0.8), (-0.22, 0.78), (-0.22, 0.55), (0, 0.55)], wall_up_to=0.55),
    "band": partial(_moulding, 0.25, [(0, 0.25), (-0.12, 0.22), (-0.12, 0.08), (-0.05, 0), (0, 0)]),
}
