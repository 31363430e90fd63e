"""Streets from a tensor field, after Chen, Esch, Wonka, Müller and Zhang, "Interactive Procedural Street Modeling".

A tensor is held as one complex number whose argument is twice the major direction, so opposite directions
are equal and fields blend by addition. The minor direction is square to the major one.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from . import keyed
from .arrays import Floats, smoothstep
from .geometry.grid import Grid
from .landuse import LandUse
from .noise import fractal_noise
from .settings import FieldSettings, StreetSettings
from .streets.cleanup import clean_graph
from .streets.graph import StreetClass, StreetGraph, Stroke
from .streets.joining import joined
from .streets.streamlines import Tracer

SHORE_REACH = 150.0  # metres inland over which the shore turns the streets
QUAY_DISTANCE = 34.0  # from the water to the middle of the waterfront street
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


def tensor_streets(seed: int, land: LandUse, field: FieldSettings, settings: StreetSettings) -> StreetGraph:
    """Trace arterials, streets and lanes in turn, each evenly between those before, and make a graph of them."""
    key = keyed.key_of(seed, settings.seed, "streets")
    bases = scatter_bases(key, land, field)
    tracer = Tracer(tensor_field(key, land, bases, field), settings.step)
    for line in _waterfronts(land, tracer):
        tracer.add_drawn(line, StreetClass.STREET)
    lanes = settings.lane_spacing
    tiers = (
        (StreetClass.ARTERIAL, settings.arterial_spacing, settings.arterial_spacing),
        (StreetClass.STREET, settings.street_spacing, settings.street_spacing),
        (StreetClass.LANE, lanes, lanes * settings.block_ratio),
    )
    hubs = [basis.centre for basis in bases if isinstance(basis, RadialBasis)]
    plazas = [ring for hub in hubs if (ring := _plaza(land, hub))]
    for street_class, major, minor in tiers:
        room = open_ground(land, street_class, hubs)
        start = complex(*land.centre) + complex(*(keyed.draws(key, "start", 2) - 0.5)) * lanes * 2
        tracer.fill(room, street_class, (major / settings.density, minor / settings.density), start)
    strokes = joined(tracer.strokes + plazas, settings.join_distance, open_ground(land, StreetClass.ARTERIAL, hubs))
    return clean_graph(strokes)


def scatter_bases(key: np.uint64, land: LandUse, settings: FieldSettings) -> list[Basis]:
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
            bases.append(GridBasis(place, decay, float(np.radians(settings.angle) + away)))
    return bases


def tensor_field(key: np.uint64, land: LandUse, bases: list[Basis], settings: FieldSettings) -> Grid:
    """The main grid, overlaid by the bases, then bent by the land and by noise."""
    ground = land.ground
    places = ground.axis[None, :] + 1j * ground.axis[:, None]
    tensors = np.full(places.shape, np.exp(2j * np.radians(settings.angle)))
    for basis in sorted(bases, key=lambda basis: isinstance(basis, RadialBasis)):
        # Flat on top and steep at the rim, so that a quarter has straight streets and a clear edge.
        weight = np.exp(-((np.abs(places - basis.centre) / basis.decay) ** 6))
        tensors += (basis.tensors(places) - tensors) * weight

    slope = _blurred(ground.gradient(), 40 / ground.cell)
    tensors = _aligned(tensors, slope, settings.contour_alignment * smoothstep(0.03, 0.14, np.abs(slope)))
    inland = _blurred(land.shore_distance.gradient(), 45 / ground.cell)
    near_shore = 1 - smoothstep(QUAY_DISTANCE, SHORE_REACH + QUAY_DISTANCE, land.shore_distance.values)
    tensors = _aligned(tensors, inland, settings.shore_alignment * near_shore)
    if settings.noise:
        tensors *= np.exp(2j * np.radians(settings.noise) * fractal_noise(key, ground.axis, settings.noise_size / 2))
    return Grid(ground.axis, _blurred(tensors, settings.smoothing / ground.cell))


def open_ground(land: LandUse, street_class: StreetClass, hubs: list[complex]) -> Grid:
    """True where the middle of such a street may run. Only arterials leave the town."""
    axis = land.ground.axis
    clearance = street_class.width / 2 + street_class.pavement + land.ground.cell
    room = (land.obstacle_distance.values > clearance) & (land.shore_distance.values > QUAY_DISTANCE - 10)
    in_square = np.abs(axis) < land.size / 2 - clearance
    room &= in_square[:, None] & in_square[None, :]
    if street_class != StreetClass.ARTERIAL:
        room &= land.outskirts.values <= 1
    for hub in hubs:
        room &= np.abs(axis[None, :] + 1j * axis[:, None] - hub) > PLAZA_RADIUS - 12
    return Grid(axis, room)


def _normalised(values: Floats) -> Floats:
    return np.asarray(values / np.maximum(np.abs(values), 1e-12))


def _blurred(values: Floats, cells: float) -> Floats:
    """Nearly a Gaussian blur, at a cost that does not grow with its radius."""
    for _ in range(3):
        values = ndimage.uniform_filter(values, 2 * round(cells) + 1, mode="nearest")
    return values


def _aligned(tensors: Floats, across: Floats, weight: Floats) -> Floats:
    """Turn whichever direction is nearer until it is square to `across`; forcing the major one would tear a grid."""
    target = _normalised(across**2)
    target *= np.where((target * tensors.conj()).real < 0, -1, 1)
    return np.asarray(tensors + (target - tensors) * weight)


def _waterfronts(land: LandUse, tracer: Tracer) -> list[Floats]:
    """Lines that keep their distance from the water, as far as they stay on open ground."""
    distance = land.shore_distance
    if distance.values.min() > 0:
        return []
    # Blurring irons out small bays; the signed distance keeps the line from drifting towards them.
    signed = distance.values - ndimage.distance_transform_edt(distance.values == 0) * distance.cell
    smooth = Grid(distance.axis, _blurred(signed, 24 / distance.cell))
    room = open_ground(land, StreetClass.STREET, [])
    pieces = []
    for line in smooth.contours(QUAY_DISTANCE):
        stations = np.linspace(0, line.length, max(2, round(line.length / tracer.step)))
        points = shapely.get_coordinates(shapely.line_interpolate_point(line, stations))
        runs, _ = ndimage.label(room.at(points) > 0.5)
        pieces += [points[run] for (run,) in ndimage.find_objects(runs)]
    return [piece for piece in pieces if len(piece) * tracer.step > 150]


def _plaza(land: LandUse, hub: complex) -> Stroke | None:
    """A ring for the radiating streets to end on, since they cannot all meet at one point."""
    ring = hub + PLAZA_RADIUS * np.exp(2j * np.pi * (np.arange(41) % 40) / 40)
    points = np.stack([ring.real, ring.imag], axis=-1)
    fits = (open_ground(land, StreetClass.STREET, []).at(points) > 0.5).all()
    return Stroke(points, StreetClass.STREET) if fits else None
