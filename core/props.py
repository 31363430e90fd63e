"""The prop stage: trees, lamps and parked cars along the streets, and the trees of parks and woods."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from . import keyed
from .arrays import Bools, Floats, Ints, Keys, bearing, expand, left_of, smoothstep, with_height
from .geometry.grid import Grid
from .geometry.mesh import Instances, merge_instances
from .ground import Ground
from .kit import Assortment, Kit
from .roads.layout import KERB_HEIGHT, Roads
from .settings import PropSettings
from .streets.graph import StreetClass
from .terrain.landscape import Terrain

PARKING_SPACE = 5.9
WILD_TREE_SPACING = 10.0
WOODS_REACH = 900.0  # metres past the city's square in which woods have trees; further out they are painted
LAMP_TO_TREE = 3.0


class Spots(NamedTuple):
    positions: Floats
    angles: Floats
    keys: Keys
    streets: Ints

    def where(self, chosen: Bools) -> "Spots":
        return Spots(*(column[chosen] for column in self))


def place_props(
    seed: int, terrain: Terrain, roads: Roads, ground: Ground, woods: Grid, kit: Kit, settings: PropSettings
) -> tuple[Instances, ...]:
    key, graph = keyed.key_of(seed, "props"), roads.graph
    lamps = _kerbside(key, roads, settings.lamp_spacing, 0.55, margin=1.0, rise=KERB_HEIGHT)

    trees = _kerbside(key, roads, settings.tree_spacing, 0.95, margin=5.0, rise=KERB_HEIGHT)
    # A street is planted or not as a whole, with one species. Lanes have little room, so fewer are.
    street_keys = keyed.place_keys(key, graph.lines.at(trees.streets, graph.lines.lengths[trees.streets] / 2))
    on_lane = graph.classes[trees.streets] == StreetClass.LANE
    planted = (keyed.uniform(street_keys, "planted") < np.where(on_lane, 0.45, 0.9)) & _clear_of(
        trees, lamps.positions, LAMP_TO_TREE
    )
    planted &= keyed.uniform(trees.keys, "thrives") < 0.92
    sizes = np.where(on_lane, 0.72, 1.0) * (0.8 + 0.3 * keyed.uniform(trees.keys, "size"))

    cars = _kerbside(key, roads, PARKING_SPACE, -1.05, margin=7.0, rise=0)
    # A lane has room for cars on one side only.
    has_bay = (graph.classes[cars.streets] != StreetClass.LANE) | (np.cos(cars.angles - 0.3) > 0)
    cars = cars.where(has_bay & (keyed.uniform(cars.keys, "taken") < settings.parked_cars))

    wild = _wild_trees(key, terrain, ground, woods)
    return merge_instances(
        [
            *_instances(kit.lamps, lamps),
            *_instances(kit.street_trees, _spun(trees.where(planted)), sizes[planted], street_keys[planted]),
            *_instances(kit.cars, cars, pitch=_grades(roads, cars)),
            *_instances(kit.wild_trees, _spun(wild), 0.8 + 0.7 * keyed.uniform(wild.keys, "size")),
        ]
    )


def _kerbside(key: np.uint64, roads: Roads, spacing: float, behind_kerb: float, margin: float, rise: float) -> Spots:
    """Even spots along both kerbs. Each has the road on its right, looking along its angle."""
    lines = roads.roadways
    usable = (lines.lengths - 2 * margin).clip(0).repeat(2)
    counts = np.floor(usable / spacing + 0.3).astype(int) if spacing else np.zeros(len(usable), int)
    arm, number = expand(counts)
    street, sign = arm // 2, 1 - 2 * (arm % 2)
    # The two sides are measured from opposite ends, which staggers them.
    gone = margin + usable[arm] * (number + 0.3) / counts[arm]
    station = np.where(sign > 0, gone, lines.lengths[street] - gone)
    along = lines.direction_at(street, station) * sign[:, None]
    aside = left_of(along) * (roads.graph.widths[street] / 2 + behind_kerb)[:, None]
    positions = lines.at(street, station) + with_height(aside, rise)
    return Spots(positions, bearing(along), keyed.place_keys(key, positions), street)


def _grades(roads: Roads, spots: Spots) -> Floats:
    """The road's angle of climb at each spot, looking along it."""
    lines = roads.roadways
    inner = np.flatnonzero(lines.run[:-1] == lines.run[1:])
    steps = np.diff(lines.points, axis=0)[inner]
    nearest = steps[cKDTree(lines.points[inner, :2] + steps[:, :2] / 2).query(spots.positions[:, :2])[1]]
    return np.asarray(np.arctan(nearest[:, 2] / np.hypot(*nearest[:, :2].T) * np.cos(bearing(nearest) - spots.angles)))


def _clear_of(spots: Spots, obstacles: Floats, distance: float) -> Bools:
    return np.asarray(
        np.isinf(cKDTree(obstacles[:, :2]).query(spots.positions[:, :2], distance_upper_bound=distance)[0])
    )


def _spun(spots: Spots) -> Spots:
    return spots._replace(angles=keyed.uniform(spots.keys, "spin") * 2 * np.pi)


def _wild_trees(key: np.uint64, terrain: Terrain, ground: Ground, woods: Grid) -> Spots:
    """Trees on a shaken grid: dense in woods, loose in parks and at the edge of town, and a few in the fields."""
    reach = terrain.size / 2 + WOODS_REACH
    axis = np.arange(-round(reach / WILD_TREE_SPACING), round(reach / WILD_TREE_SPACING)) * WILD_TREE_SPACING
    wooded, park, built = (grid.on(axis).values for grid in (woods, ground.parkland, ground.built_distance))
    fading = 1 - smoothstep(reach - WOODS_REACH * 0.7, reach * 1.1, np.hypot(axis[:, None], axis[None, :]))
    chance = np.maximum(wooded * 0.85 * fading, np.where(park > 0.5, 0.55, np.where(built < 30, 0.16, 0.004 * fading)))
    places = Grid(axis, chance).nodes().reshape(-1, 2)
    keys = keyed.place_keys(key, places)
    grows = keyed.uniform(keys, "grows") < chance.ravel()
    keys = keys[grows]
    places = places[grows] + (np.stack([keyed.uniform(keys, name) for name in "xy"], axis=1) - 0.5) * WILD_TREE_SPACING
    spots = Spots(with_height(places, ground.heights.at(places)), np.zeros(len(keys)), keys, np.zeros(len(keys), int))
    dry = (spots.positions[:, 2] > 1.2) | (not terrain.has_water)
    spots = spots.where(dry & (ground.built_distance.at(places) > 2.5))
    return spots.where(_clear_of(spots, ground.paths.points, 2.5))


def _instances(
    assortment: Assortment,
    spots: Spots,
    sizes: Floats | float = 1.0,
    kinds: Keys | None = None,
    pitch: Floats | float = 0.0,
) -> list[Instances]:
    """One table a module. `kinds` keys the choice of module, where spots should share it."""
    count = len(spots.keys)
    module = (keyed.uniform(spots.keys if kinds is None else kinds, "module") * len(assortment.modules)).astype(int)
    color = (keyed.uniform(spots.keys, "color") * len(assortment.colors)).astype(int)
    rotations = np.stack([np.zeros(count), -np.broadcast_to(pitch, count), spots.angles], axis=1)
    scales = np.broadcast_to(sizes, (3, count)).T
    columns = (spots.positions, rotations, scales, np.array(assortment.colors, np.uint32)[color], spots.keys)
    return [
        Instances(name, "", *(column[module == index] for column in columns))
        for index, name in enumerate(assortment.modules)
    ]
