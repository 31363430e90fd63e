"""Streets from a tensor field, after Chen, Esch, Wonka, Müller and Zhang, "Interactive Procedural Street Modeling".

A tensor is held as one complex number whose argument is twice the major direction, so opposite directions
are equal and fields blend by addition. The minor direction is square to the major one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, as_complex, as_points, smoothstep
from ..base.noise import fractal_noise
from ..geometry.grid import Grid, blurred
from ..inputs.edits import Constraint
from ..landuse.planning import LandUse
from ..settings import FieldSettings
from .graph import StreetClass, Stroke
from .site import Site, lines_of
from .streamlines import Tracer
from .waterfronts import QUAY_DISTANCE

SHORE_REACH = 150.0  # metres inland over which the shore turns the streets
PLAZA_RADIUS = 52.0


@dataclass(frozen=True)
class GridBasis:
    """Parallel streets, `angle` radians from east, fading over `decay` metres."""

    centre: complex
    decay: float
    angle: float

    def tensors(self, places: Floats) -> Floats:
        return np.full(places.shape, np.exp(2j * self.angle))


@dataclass(frozen=True)
class RadialBasis:
    """Major streets ring the centre, and minor ones radiate from it."""

    centre: complex
    decay: float

    def tensors(self, places: Floats) -> Floats:
        return -_normalised((places - self.centre) ** 2)


Basis = GridBasis | RadialBasis


class TensorStreets:
    """Traces arterials, streets and lanes in turn, each evenly between those before."""

    def __init__(self, site: Site, settings: FieldSettings) -> None:
        angle = site.settings.angle
        bases = scatter_bases(site.key, site.land, angle, settings)
        self.field = tensor_field(site.key, site.land, bases, angle, settings, site.constraints)
        self.site = site
        self.tracer = Tracer(self.field, settings.step)
        hubs = (basis.centre for basis in bases if isinstance(basis, RadialBasis))
        self.hubs = [hub for hub in hubs if all(abs(hub - complex(*c.place)) > c.outer for c in site.constraints)]
        self.hubs += [complex(*c.place) for c in site.constraints if c.is_radial and c.outer > 2 * PLAZA_RADIUS]
        self._known: set[int] = set()

    def crosses(self, count: int = 44) -> Floats:
        """The field as pairs of strokes, with shape (strokes, 2, 2), on a grid over the land that is not water."""
        land = self.site.land
        places = Grid((np.arange(count) + 0.5 - count / 2) * land.size / count, np.empty(0)).nodes().reshape(-1, 2)
        places = places[land.shore_distance.at(places) > 0]
        arms = np.sqrt(_normalised(self.field.at(places)))[:, None] * [0.36, 0.24j] * land.size / count
        return as_points(as_complex(places)[:, None, None] + arms[..., None] * [-1, 1]).reshape(-1, 2, 2)

    def main_roads(self, drawn: Sequence[Stroke]) -> list[Stroke]:
        return self._plazas(True) + self._traced(drawn, StreetClass.ARTERIAL, True)

    def fill(self, drawn: Sequence[Stroke], region: Bools) -> list[Stroke]:
        plazas = self._plazas(region) if self.site.settings.main != "tensor" else []
        return plazas + self._traced(drawn, StreetClass.STREET, region) + self._traced(drawn, StreetClass.LANE, region)

    def _traced(self, drawn: Sequence[Stroke], street_class: StreetClass, region: Bools | bool) -> list[Stroke]:
        site = self.site
        tracer = self.tracer
        for stroke in drawn:
            if id(stroke) not in self._known:
                self._known.add(id(stroke))
                tracer.add_drawn(lines_of([stroke]).resampled(tracer.step).points)
        room = site.room(street_class, region)
        for hub in self.hubs:
            room.values[np.abs(as_complex(room.nodes()) - hub) < PLAZA_RADIUS + 12] = False
        spacing = site.spacing(street_class)
        lanes = site.spacing(StreetClass.LANE)
        start = complex(*site.land.centre) + complex(*(keyed.draws(site.key, "start", 2) - 0.5)) * lanes * 2
        ratio = site.settings.block_ratio if street_class == StreetClass.LANE else 1
        strokes = [
            Stroke(as_points(line), street_class) for line in tracer.fill(room, (spacing, spacing * ratio), start)
        ]
        self._known.update(map(id, strokes))
        return strokes

    def _plazas(self, region: Bools | bool) -> list[Stroke]:
        """Rings for the radiating streets to end on, since they cannot all meet at one point."""
        room = self.site.room(StreetClass.STREET, region)
        rings = (as_points(hub + PLAZA_RADIUS * np.exp(2j * np.pi * (np.arange(41) % 40) / 40)) for hub in self.hubs)
        plazas = [Stroke(ring, StreetClass.ARTERIAL) for ring in rings if (room.at(ring) > 0.5).all()]
        self._known.update(map(id, plazas))
        return plazas


def scatter_bases(key: np.uint64, land: LandUse, angle: float, settings: FieldSettings) -> list[Basis]:
    """Quarters spread round the centre, each with a grid or a radial of its own."""
    count = settings.grids + settings.radials
    turn, spread, twist = (keyed.draws(key, purpose, count + 1) for purpose in ("turn", "spread", "twist"))
    bases: list[Basis] = []
    for index in range(count):
        around = 2 * np.pi * (turn[0] + 0.381966 * index)  # the golden angle spaces any number evenly
        place = complex(np.exp(1j * around) * land.size * (0.24 + 0.14 * spread[index]))
        decay = settings.decay * land.size
        if index < settings.radials:
            bases.append(RadialBasis(place, decay))
        else:
            away = np.radians(15 + 22 * twist[index]) * (-1) ** index
            bases.append(GridBasis(place, decay, float(np.radians(angle) + away)))
    return bases


def tensor_field(
    key: np.uint64,
    land: LandUse,
    bases: list[Basis],
    angle: float,
    settings: FieldSettings,
    constraints: Sequence[Constraint] = (),
) -> Grid:
    """The main grid, overlaid by the bases, bent by the land, overruled by the artist, and stirred by noise."""
    ground = land.ground
    places = ground.axis[None, :] + 1j * ground.axis[:, None]
    tensors = np.full(places.shape, np.exp(2j * np.radians(angle)))
    for basis in sorted(bases, key=lambda basis: isinstance(basis, RadialBasis)):
        # Flat on top and steep at the rim, so that a quarter has straight streets and a clear edge.
        weight = np.exp(-((np.abs(places - basis.centre) / basis.decay) ** 6))
        tensors += (basis.tensors(places) - tensors) * weight

    slope = blurred(ground.gradient(), 40 / ground.cell)
    tensors = _aligned(tensors, slope, settings.contour_alignment * smoothstep(0.03, 0.14, np.abs(slope)))
    inland = blurred(land.shore_distance.gradient(), 45 / ground.cell)
    near_shore = 1 - smoothstep(QUAY_DISTANCE, SHORE_REACH + QUAY_DISTANCE, land.shore_distance.values)
    tensors = _aligned(tensors, inland, settings.shore_alignment * near_shore)
    # The widest first, so that a small one inside it counts.
    for is_radial, place, turn, inner, outer in sorted(constraints, key=lambda constraint: -constraint.outer):
        own = RadialBasis(complex(*place), outer) if is_radial else GridBasis(complex(*place), outer, turn)
        weight = 1 - smoothstep(min(inner, outer - 1), outer, np.abs(places - own.centre))
        tensors += (own.tensors(places) - tensors) * weight
    if settings.noise:
        tensors *= np.exp(2j * np.radians(settings.noise) * fractal_noise(key, ground.axis, settings.noise_size / 2))
    return Grid(ground.axis, blurred(tensors, settings.smoothing / ground.cell))


def _normalised(values: Floats) -> Floats:
    return np.asarray(values / np.maximum(np.abs(values), 1e-12))


def _aligned(tensors: Floats, across: Floats, weight: Floats) -> Floats:
    """Turn whichever direction is nearer until it is square to `across`; forcing the major one would tear a grid."""
    target = _normalised(across**2)
    target *= np.where((target * tensors.conj()).real < 0, -1, 1)
    return np.asarray(tensors + (target - tensors) * weight)
