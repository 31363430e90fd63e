"""Streets from a tensor field, after Chen, Esch, Wonka, Müller and Zhang, "Interactive Procedural Street Modeling".

A tensor is held as one complex number whose argument is twice the major direction, so opposite directions
are equal and fields blend by addition. The minor direction is square to the major one. Places are complex numbers too.
This file makes the field, and streamlines.py traces streets along it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, as_complex, as_points, smoothstep
from ..base.bands import in_bands, side_by_side
from ..base.noise import fractal_noise
from ..geometry.grid import Grid, blurred
from ..inputs.edits import Constraint
from ..landuse.planning import LandUse
from ..settings import FieldSettings
from .graph import StreetClass, Stroke
from .site import Site, complex_of, hilliness, lines_of
from .streamlines import Tracer
from .waterfronts import QUAY_DISTANCE

# Quarters. A figure is its least, and up to its spread more by chance.
GOLDEN_ANGLE = 0.381966  # of a whole turn; it spaces any number of quarters evenly
QUARTER_DISTANCE = 0.24  # from the middle, as a share of the size
QUARTER_DISTANCE_SPREAD = 0.14
QUARTER_TWIST = 15  # degrees off the main grid
QUARTER_TWIST_SPREAD = 22
QUARTER_FALLOFF = 6  # a power: flat on top and steep at the rim, so a quarter has straight streets and a clear edge

# The land.
SLOPE_BLUR = 40  # metres
SHORE_BLUR = 45  # metres
SHORE_REACH = 150.0  # metres inland over which the shore turns the streets

# The plaza at the hub of a radial basis.
PLAZA_RADIUS = 52.0  # metres to the middle of its ring road
PLAZA_MARGIN = 12  # metres outside that at which traced streets stop
PLAZA_SIDES = 40

CROSS_BARS = (0.36, 0.24j)  # half of the major bar and of the minor one, in the crosses' spacings


@dataclass(frozen=True)
class GridBasis:
    """Parallel streets, `angle` radians from east, fading over `decay` metres."""

    centre: complex
    decay: float
    angle: float

    def tensors(self, places: Floats) -> Floats:
        """The unit tensor at each of the complex `places`, in their shape."""
        return np.full(places.shape, np.exp(2j * self.angle))


@dataclass(frozen=True)
class RadialBasis:
    """Major streets ring the centre, and minor ones radiate from it, fading over `decay` metres."""

    centre: complex
    decay: float

    def tensors(self, places: Floats) -> Floats:
        """The unit tensor at each of the complex `places`, in their shape."""
        # Squaring doubles the outward angle, and negating a tensor turns its directions by a quarter.
        return -_normalised((places - self.centre) ** 2)


Basis = GridBasis | RadialBasis


class TensorStreets:
    """The generator. It traces arterials, streets and lanes in turn, each evenly between those before."""

    def __init__(self, site: Site, settings: FieldSettings) -> None:
        angle = site.settings.angle
        bases = scatter_bases(site.key, site.land, angle, settings)
        self.site = site
        self.field = tensor_field(site.key, site.land, bases, angle, settings, site.constraints)
        self.tracer = Tracer(self.field, settings.step)
        self.hubs = _hubs(bases, site.constraints)
        # The `id` of each stroke that the tracer need not be told of. Strokes hold arrays, and so cannot be hashed.
        self._known: set[int] = set()

    def crosses(self, count: int = 44) -> Floats:
        """A picture of the field: a cross of two bars at each dry node of a grid of `count` by `count`.

        It is (2 * crosses, 2, 2): the two ends of each bar, in plan.
        """
        land = self.site.land
        axis = (np.arange(count) + 0.5 - count / 2) * land.size / count
        points = Grid(axis, np.empty(0)).nodes().reshape(-1, 2)
        points = points[land.shore_distance.at(points) > 0]
        majors = np.sqrt(_normalised(self.field.at(points)))  # the root halves a tensor's argument
        half_bars = majors[:, None] * CROSS_BARS * land.size / count  # (crosses, 2)
        bar_ends = as_complex(points)[:, None, None] + half_bars[..., None] * [-1, 1]
        return as_points(bar_ends).reshape(-1, 2, 2)

    def main_roads(self, drawn: Sequence[Stroke]) -> list[Stroke]:
        return self._plazas() + self._traced(drawn, StreetClass.ARTERIAL)

    def fill(self, drawn: Sequence[Stroke], region: Bools) -> list[Stroke]:
        """Streets and lanes in `region`: a mask of the land's grid, (rows, columns)."""
        # If this generator laid the main roads, it has made its plazas already.
        plazas = self._plazas(region) if self.site.settings.main != "tensor" else []
        streets = self._traced(drawn, StreetClass.STREET, region)
        lanes = self._traced(drawn, StreetClass.LANE, region)
        return plazas + streets + lanes

    def _traced(self, drawn: Sequence[Stroke], street_class: StreetClass, region: Bools | bool = True) -> list[Stroke]:
        """One tier of streets in `region`: a mask of the land's grid, (rows, columns), or True for all of the land."""
        site = self.site
        for stroke in drawn:
            if id(stroke) not in self._known:
                self._known.add(id(stroke))
                self.tracer.add_drawn(lines_of([stroke]).resampled(self.tracer.step).points)

        room = site.room(street_class, region)
        for hub in self.hubs:
            _close_plaza(room, hub)
        spacing = site.spacing(street_class)
        block_ratio = site.settings.block_ratio if street_class == StreetClass.LANE else 1

        lines = self.tracer.fill(room, (spacing, spacing * block_ratio), self._first_seed())
        strokes = [Stroke(as_points(line), street_class) for line in lines]
        self._known.update(map(id, strokes))
        return strokes

    def _first_seed(self) -> complex:
        """Where tracing begins: up to one spacing of the lanes from the centre on each axis, by chance."""
        site = self.site
        east, north = keyed.draws(site.key, "start", 2) - 0.5
        return site.centre + complex(east, north) * site.spacing(StreetClass.LANE) * 2

    def _plazas(self, region: Bools | bool = True) -> list[Stroke]:
        """Rings for the radiating streets to end on, since they cannot all meet at one point.

        Only those are made that lie wholly on open ground in `region`, which is (rows, columns), or True for all.
        """
        room = self.site.room(StreetClass.STREET, region)
        corners = np.arange(PLAZA_SIDES + 1) % PLAZA_SIDES  # the last is exactly the first
        circle = PLAZA_RADIUS * np.exp(2j * np.pi * corners / PLAZA_SIDES)
        rings = [as_points(hub + circle) for hub in self.hubs]
        plazas = [Stroke(ring, StreetClass.ARTERIAL) for ring in rings if (room.at(ring) > 0.5).all()]
        self._known.update(map(id, plazas))
        return plazas


def _close_plaza(room: Grid, hub: complex) -> None:
    """Take the ground of the plaza at this hub out of `room`, in place."""
    radius = PLAZA_RADIUS + PLAZA_MARGIN
    rows = np.flatnonzero(np.abs(room.axis - hub.imag) < radius)
    room.values[rows] &= np.abs(room.axis + 1j * room.axis[rows, None] - hub) >= radius


def _hubs(bases: list[Basis], constraints: Sequence[Constraint]) -> list[complex]:
    """Where streets radiate from: radial bases that no constraint overrules, and radial constraints large enough."""
    hubs = []
    for basis in bases:
        is_free = all(abs(basis.centre - complex_of(constraint.place)) > constraint.outer for constraint in constraints)
        if isinstance(basis, RadialBasis) and is_free:
            hubs.append(basis.centre)
    for constraint in constraints:
        if constraint.is_radial and constraint.outer > 2 * PLAZA_RADIUS:
            hubs.append(complex_of(constraint.place))
    return hubs


def scatter_bases(key: np.uint64, land: LandUse, angle: float, settings: FieldSettings) -> list[Basis]:
    """Quarters spread round the middle, each with a grid or a radial. `angle` is the main grid's, in degrees."""
    count = settings.grids + settings.radials
    first_turn = keyed.draws(key, "turn", 1)[0]
    distance_draws = keyed.draws(key, "spread", count)
    twist_draws = keyed.draws(key, "twist", count)
    decay = settings.decay * land.size

    bases: list[Basis] = []
    for index in range(count):
        bearing = 2 * np.pi * (first_turn + GOLDEN_ANGLE * index)
        distance_share = QUARTER_DISTANCE + QUARTER_DISTANCE_SPREAD * distance_draws[index]
        centre = complex(np.exp(1j * bearing) * land.size * distance_share)
        if index < settings.radials:
            bases.append(RadialBasis(centre, decay))
        else:
            sense = (-1) ** index  # to the left and to the right in turn
            twist = np.radians(QUARTER_TWIST + QUARTER_TWIST_SPREAD * twist_draws[index]) * sense
            bases.append(GridBasis(centre, decay, float(np.radians(angle) + twist)))
    return bases


def tensor_field(
    key: np.uint64,
    land: LandUse,
    bases: list[Basis],
    angle: float,
    settings: FieldSettings,
    constraints: Sequence[Constraint] = (),
) -> Grid:
    """The main grid, overlaid by the bases, bent by the land, overruled by the artist, and stirred by noise.

    `angle` is the main grid's, in degrees. The result has a complex tensor at each node of the land's grid.
    """
    axis = land.ground.axis
    cell = land.ground.cell
    shore_distances = land.shore_distance.values
    heeds_shore = settings.shore_alignment > 0 and shore_distances.min() < SHORE_REACH + QUAY_DISTANCE
    uphill = _smoothed(land.ground.gradient(), SLOPE_BLUR / cell)
    inland = _smoothed(land.shore_distance.gradient(), SHORE_BLUR / cell) if heeds_shore else None
    noise = fractal_noise(key, axis, settings.noise_size / 2) if settings.noise else None
    field = np.full(shore_distances.shape, np.exp(2j * np.radians(angle)))

    def fill(rows: slice) -> None:
        tensors = field[rows]
        places = axis[None, :] + 1j * axis[rows, None]
        # The radials last, so that no grid covers one.
        for basis in sorted(bases, key=lambda basis: isinstance(basis, RadialBasis)):
            weight = np.exp(-((np.abs(places - basis.centre) / basis.decay) ** QUARTER_FALLOFF))
            tensors += (basis.tensors(places) - tensors) * weight

        _align(tensors, uphill[rows], settings.contour_alignment * hilliness(np.abs(uphill[rows])))
        if inland is not None:
            near_shore = 1 - smoothstep(QUAY_DISTANCE, SHORE_REACH + QUAY_DISTANCE, shore_distances[rows])
            _align(tensors, inland[rows], settings.shore_alignment * near_shore)

        # The widest first, so that a small one inside it counts.
        for constraint in sorted(constraints, key=lambda constraint: -constraint.outer):
            basis = _basis_of(constraint)
            inner = min(constraint.inner, constraint.outer - 1)  # it fades over a metre at least
            weight = 1 - smoothstep(inner, constraint.outer, np.abs(places - basis.centre))
            tensors += (basis.tensors(places) - tensors) * weight

        if noise is not None:
            tensors *= np.exp(2j * np.radians(settings.noise) * noise[rows])

    in_bands(fill, len(axis))
    return Grid(axis, _smoothed(field, settings.smoothing / cell))


def _smoothed(numbers: Floats, cells: float) -> Floats:
    """Complex numbers, (rows, columns), blurred over so many cells."""
    smoothed = np.empty_like(numbers)
    parts = [numbers.real, numbers.imag]
    smoothed.real, smoothed.imag = side_by_side(lambda part: blurred(part, cells), parts)
    return smoothed


def _basis_of(constraint: Constraint) -> Basis:
    centre = complex_of(constraint.place)
    if constraint.is_radial:
        return RadialBasis(centre, constraint.outer)
    return GridBasis(centre, constraint.outer, constraint.angle)


def _normalised(numbers: Floats) -> Floats:
    """Complex numbers of any shape, scaled to the length 1. Zero stays zero."""
    return np.asarray(numbers / np.maximum(np.abs(numbers), 1e-12))


def _align(tensors: Floats, directions: Floats, weight: Floats) -> None:
    """Blend the tensors in place by `weight`, from 0 to 1, towards a grid along and across the complex `directions`.

    All are (rows, columns). Whichever of the major and the minor direction is nearer is turned to `directions`, since
    forcing the major one would tear a grid.
    """
    is_turned = weight != 0
    turned = tensors[is_turned]
    target = _normalised(directions[is_turned] ** 2)
    target *= np.where((target * turned.conj()).real < 0, -1, 1)
    tensors[is_turned] = turned + (target - turned) * weight[is_turned]
