"""The terrain stage: land from any source, eroded, with the water on it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from ..base import keyed
from ..base.arrays import Floats, Geometries
from ..base.errors import CityloomError
from ..geometry.grid import Grid, Nest
from ..readers.rasters import ImageReader
from ..settings import ErosionSettings, HeightmapSettings, TerrainSettings, WaterSettings
from .draping import GroundMesh, top_of
from .erosion import Masks, erode
from .invented import invented_land
from .levels import MARGIN, edge_fade, level_axes, stitch
from .repairs import filled
from .source import DRY, LandSource, Patch
from .surveyed import surveyed_land

BANK_HEIGHT = 1.2
SMALLEST_LAKE = 12_000.0  # square metres
HIGH_AND_DRY = 50.0
STORMS = (2, 3, 3)  # by level, the finest first; a level is also cut by all that are coarser
SMALLEST_GROUND = 200.0  # metres across


class Draping(NamedTuple):
    """Of land that is the artist's own mesh, and so cannot be dug."""

    covered: Grid  # 1 where the mesh is
    ceiling: Grid  # heights that the mesh does not exceed between the nodes


@dataclass(frozen=True, eq=False)
class Terrain:
    """Heights count from the water or the lowest land in the square, so a city lies near z = 0 at any altitude."""

    size: float
    heights: Nest
    water_levels: Nest  # DRY where no water is near
    masks: tuple[Masks, ...]  # by level
    water: Geometries = field(default_factory=lambda: np.empty(0, object))  # polygons within the city's square
    beach: float = 0.0
    datum: float = 0.0  # the altitude of z = 0
    origin: tuple[float, float] = (0.0, 0.0)  # longitude and latitude of x = y = 0
    location: tuple[float, float, float] = (0.0, 0.0, 0.0)  # of x = y = z = 0 in the scene
    draping: Draping | None = None
    warnings: tuple[str, ...] = ()

    @cached_property
    def above_water(self) -> Nest:
        """Negative under water."""
        pairs = zip(self.heights, self.water_levels, strict=True)
        return Nest(Grid(land.axis, np.minimum(land.values - water.values, HIGH_AND_DRY)) for land, water in pairs)


def make_terrain(
    seed: int,
    size: float,
    settings: TerrainSettings,
    water: WaterSettings,
    heightmap: HeightmapSettings,
    erosion: ErosionSettings,
    read_exr: ImageReader | None = None,
) -> Terrain:
    if heightmap.file:
        source = surveyed_land(size, heightmap, settings.relief, read_exr)
    else:
        source = invented_land(seed, size, settings, water)
    return terrain_of(source, size, keyed.key_of(seed, settings.seed, "erosion"), erosion)


def terrain_of(source: LandSource, size: float, key: np.uint64, erosion: ErosionSettings) -> Terrain:
    axes = level_axes(size)
    if source.is_level:
        patches = [source.on(axis) for axis in axes]
        masks = tuple(Masks(*np.zeros((4, len(axis), len(axis)), np.float32)) for axis in axes)
    else:
        patches, masks = _weathered(key, axes, source, erosion)

    in_square = np.ix_(*[np.abs(axes[0]) <= size / 2] * 2)
    heights, levels = (values[in_square] for values in patches[0])
    datum = float(levels[heights < levels].min() if (heights < levels).any() else heights.min())
    lands = [
        (patch.heights if source.has_banks else _with_banks(Grid(axis, patch.heights), patch.water)) - datum
        for axis, patch in zip(axes, patches, strict=True)
    ]
    stitch(lands)
    waters = Nest(Grid(axis, patch.water - datum) for axis, patch in zip(axes, patches, strict=True))
    near = np.abs(axes[0]) <= size / 2 + MARGIN / 2
    depths = Grid(axes[0][near], np.minimum(lands[0] - waters[0].values, HIGH_AND_DRY)[np.ix_(near, near)])
    return Terrain(
        size,
        Nest(map(Grid, axes, lands)),
        waters,
        masks,
        shapely.simplify(depths.areas_below(0), 0.25),
        source.beach,
        datum if source.is_surveyed else 0.0,  # made-up land has no altitude of its own to report
        source.origin,
        warnings=source.warnings,
    )


def draped_terrain(size: float, mesh: GroundMesh, origin: tuple[float, float] = (0, 0)) -> Terrain:
    """The city's square is centred on the mesh."""
    low = mesh.points.min(axis=0)
    high = mesh.points.max(axis=0)
    if (high - low)[:2].min() < SMALLEST_GROUND:
        raise CityloomError(
            f"The ground '{mesh.name}' is {high[0] - low[0]:.4g} by {high[1] - low[1]:.4g} m. "
            f"Scale it up to at least {SMALLEST_GROUND:g} m each way."
        )
    location = mesh.location
    axis = level_axes(size)[0]
    points = mesh.points - location
    top = top_of(points, mesh.triangles, axis)
    if np.isnan(top).all():
        raise CityloomError(f"The ground '{mesh.name}' has no faces within the city's square, seen from above.")
    land = Grid(axis, filled(top))
    # The mesh peaks at its own corners and ridges, which the nodes miss.
    between = np.linspace(axis[0], axis[-1], 2 * len(axis) - 1)
    excess = np.nan_to_num(top_of(points, mesh.triangles, between) - land.on(between).values)
    excess = ndimage.maximum_filter(excess, 3)[::2, ::2]
    inside = points[(np.abs(points[:, :2]) < axis[-1]).all(axis=1)]
    np.maximum.at(
        excess, tuple(np.rint((inside[:, 1::-1] - axis[0]) / land.cell).astype(int).T), inside[:, 2] - land.at(inside)
    )
    draping = Draping(Grid(axis, ~np.isnan(top) * 1.0), Grid(axis, land.values + ndimage.maximum_filter(excess, 3)))
    x, y, z = location.tolist()
    dry = Grid(axis, np.full(top.shape, DRY))
    unworn = Masks(*np.zeros((4, *top.shape)))
    return Terrain(size, Nest([land]), Nest([dry]), (unworn,), origin=origin, location=(x, y, z), draping=draping)


def _weathered(
    key: np.uint64, axes: list[Floats], source: LandSource, settings: ErosionSettings
) -> tuple[list[Patch], tuple[Masks, ...]]:
    """Each level, eroded on from what erosion did to the coarser one round it."""
    patches: list[Patch] = []
    masks: list[Masks] = []
    coarser: tuple[Floats, ...] = ()
    for number, axis in reversed(list(enumerate(axes))):
        natural, water = source.on(axis)
        wet = natural < water
        heights = natural
        if coarser:
            # What is new at this level shows where sediment has not buried it.
            eroded, plain, buried = (Grid(axes[number + 1], values).smoothly_on(axis).values for values in coarser)
            heights = eroded + (natural - plain) * (1 - 0.85 * buried.clip(0, 1))
        # Water is the base that land wears down to, so a stream's mouth is cut no deeper than its surface.
        lowest = np.minimum(natural, water + 0.6)
        land = Grid(axis, np.where(wet, water, np.maximum(heights, lowest)))
        eroded, own = erode(key, land, wet, settings, STORMS[min(number, len(STORMS) - 1)])
        if source.erodes:
            heights = heights + (eroded - land.values) * edge_fade(len(axis), 12)
            heights = np.where(wet, natural, np.maximum(heights, lowest))
            coarser = heights, natural, own.sediment
        if masks:
            own = _inheriting(own, Masks(*(Grid(axes[number + 1], mask).on(axis).values for mask in masks[0])))
        patches.insert(0, Patch(heights, water))
        masks.insert(0, own)
    return patches, tuple(masks)


def _inheriting(own: Masks, coarser: Masks) -> Masks:
    """A level's masks over those of the level round it, which they become at its edge."""
    fade = edge_fade(len(own.flow), 24)
    merged = (np.maximum(mine * fade, theirs * (1 - 0.4 * fade)) for mine, theirs in zip(own, coarser, strict=True))
    return Masks(*(mask.astype(np.float32) for mask in merged))


def _with_banks(land: Grid, water: Floats) -> Floats:
    """Without puddles and specks of islands, and with a step at the waterline so that flat land never flickers."""
    above = land.values - water
    if not (above < 0).any():
        return land.values.astype(float)
    for side in (-1, 1):
        patches, _ = ndimage.label(above * side > 0, np.ones((3, 3)))
        small = np.bincount(patches.ravel()) * land.cell**2 < SMALLEST_LAKE
        small[np.r_[0, patches[0], patches[-1], patches[:, 0], patches[:, -1]]] = False  # these may go on outside
        above = np.where(small[patches], -side * 0.3, above)
    near = Grid(land.axis, above.clip(-3, 3))
    from_shore = near.values / np.maximum(near.slopes(), 0.002)
    step = BANK_HEIGHT * np.tanh(from_shore / 7) * (1 - np.abs(near.values) / 3)
    step *= water == water.min()  # a river brings its own banks
    return np.asarray(np.where(np.abs(above) < 3, water + above + step, land.values))
