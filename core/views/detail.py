"""Levels of detail for any module: what stands in for it, how far it is drawn, and how many instances that makes.

Two distances from the camera, both settings, divide three levels:

    camera --- the module --- detail distance --- its stand-in --- shell distance --- what `Beyond` says

Equal facade tiles that touch form a panel, as geometry/panels.py explains. A panel changes level as a whole, and a
single stand-in is stretched over it. The scene's geometry nodes do the switching, by the `Levels` worked out here.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from ..base.arrays import Bools, Floats, Ints, norm
from ..geometry.mesh import Mesh, Module

DITHER = 0.15  # each panel changes level nearer or further by chance, by up to this share of the distance
MOST_GROWTH = 1.8  # the scale that thinned stand-ins may grow to, to fill the gaps

# The sizes of modules, in metres.
LARGE = 3.0  # as a tree is
SMALL = 1.2
# Factors of the two distances.
LARGE_REACH = 1.6  # a large module keeps its detail so much further
THINNING_REACH = 2.5  # and large plants stand so much further before they are thinned
SMALL_REACH = 0.6  # a small module is dropped so much sooner

FLAT = 0.3  # a flat module's depth is less than this share of its width and of its height
WALL_COVER = 0.85  # a piece of wall covers more than this share of its tile
MOST_SHELL_FACES = 400  # of a stand-in that is merged

# Making a stand-in for a flat module.
MOST_FLAT_FACES = 12
FACING_FRONT = 0.7  # the least cosine between a face's normal and the front
FLATTENING = 0.8  # the share of its depth that is taken out; the rest keeps its faces from flickering
BACKING_GAP = 0.02  # metres

# Counting the instances that a camera sees.
CELLS = 128  # along each side of the grid that they are counted on
PADDED_CELLS = 2 * CELLS  # a convolution by FFT wraps round, so the grid is padded with as many empty cells again
SAMPLING = 50  # the grid's size is judged from every so many instances
SCALE_STEPS = 48
STEPS_TO_HALVE = 3


class Beyond(IntEnum):
    """What becomes of a stand-in past the shell distance."""

    DROPPED = 0
    MERGED = 1  # into one mesh, the building's shell
    THINNED = 2  # fewer and larger, as a wood may be
    KEPT = 3


class Levels(NamedTuple):
    """How one module is drawn at a distance."""

    stand_in: Mesh | None  # None if the module stands in for itself
    is_wall: bool  # without it, a building would have a hole
    beyond: Beyond
    near_reach: float = 1.0  # multiplies the detail distance
    far_reach: float = 1.0  # multiplies the shell distance


# The levels of one module

_known_levels: WeakKeyDictionary[Module, Levels] = WeakKeyDictionary()


def levels_of(module: Module) -> Levels:
    """A module's levels, which are worked out once for as long as it lives."""
    if module not in _known_levels:
        _known_levels[module] = _choose_levels(module)
    return _known_levels[module]


def _choose_levels(module: Module) -> Levels:
    """Large plants are thinned, walls and other large things last to any distance, and the rest is dropped."""
    width, depth, height = module.size
    is_flat = depth < FLAT * min(width, height)
    stand_in = module.far
    if stand_in is None and is_flat:
        stand_in = _flat_stand_in(module)
    far_mesh = stand_in or module.mesh

    is_plant = any("leaves" in name for name in far_mesh.materials)
    is_wall = is_flat and not is_plant and _area_from_front(far_mesh) > WALL_COVER * width * height
    # The middle one of the mesh's three extents, by which a pole is small and a sheet is not.
    size = float(np.median(np.ptp(module.mesh.points, axis=0)))

    far_reach = 1.0
    if is_plant and size > LARGE:
        beyond = Beyond.THINNED
        far_reach = THINNING_REACH
    elif is_wall or size > LARGE:
        beyond = Beyond.MERGED if len(far_mesh.counts) <= MOST_SHELL_FACES else Beyond.KEPT
    else:
        beyond = Beyond.DROPPED
        if not is_plant and size <= SMALL:
            far_reach = SMALL_REACH
    near_reach = LARGE_REACH if min(module.size) > LARGE else 1.0
    return Levels(stand_in, bool(is_wall), beyond, near_reach, far_reach)


def _area_from_front(mesh: Mesh) -> float:
    """The summed areas of the faces that are turned to the front, -y, as they are seen from there."""
    return float(-mesh.faces().vector_areas()[:, 1].clip(None, 0).sum())


def _flat_stand_in(module: Module) -> Mesh | None:
    """A module's few largest front faces, pressed nearly into one plane, on a backing that fills its tile.

    It is None for a module that has few faces anyway, or that does not cover its tile, as a railing does not.
    """
    mesh = module.mesh
    width, _, height = module.size
    vector_areas = mesh.faces().vector_areas()
    seen_from_front = -vector_areas[:, 1]
    faces_front = seen_from_front > FACING_FRONT * norm(vector_areas)
    front_areas = seen_from_front * faces_front
    if len(front_areas) <= MOST_FLAT_FACES or front_areas.sum() < WALL_COVER * width * height:
        return None

    largest = np.argsort(-front_areas, kind="stable")[:MOST_FLAT_FACES]
    fronts = mesh.take(largest[front_areas[largest] > 0])
    # Flattening towards the largest face, which comes first, keeps the piece where its wall is.
    to_plane = fronts.points[0, 1] - fronts.points[:, 1]
    fronts = replace(fronts, points=fronts.points + np.outer(to_plane, [0, FLATTENING, 0]))
    return Mesh.join([fronts, _backing(module, fronts)])


def _backing(module: Module, fronts: Mesh) -> Mesh:
    """One quad over the module's whole tile, just behind `fronts`, in the material and colour of their first face."""
    width, _, height = module.size
    left, _, bottom = module.low
    uvs = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    x_and_z = uvs * (width, height) + (left, bottom)
    y = fronts.points[:, 1].max() + BACKING_GAP
    return Mesh(
        points=np.insert(x_and_z, 1, y, axis=1),
        corners=np.arange(4),
        counts=np.array([4]),
        materials=fronts.materials,
        material_index=fronts.material_index[:1],
        colors=fronts.colors[:1],
        uv_maps={"UVMap": uvs},
    )


# Keeping a whole city to a budget of instances


class Crowd(NamedTuple):
    """All the instances of one table, reduced to what decides how many of them are drawn.

    Within the detail distance every instance is drawn. Past it, only one in each panel is, the lead: it carries the
    stand-in for all the panel's tiles. An instance that is not tiled, such as a tree, is a panel and a lead by itself.
    """

    anchors: Floats  # (instances, 3): where each one's distance is measured from, which is the middle of its panel
    leads: Bools  # (instances,): whether each is the lead of its panel
    levels: Levels  # of the table's module


def scales_within(
    crowds: Sequence[Crowd], distances: tuple[float, float], budgets: tuple[int, int], focus: Floats | None
) -> tuple[float, float]:
    """How much the distances must shrink, so that no more instances are drawn than a budget, wherever the camera is.

    `distances` are the detail distance and the shell distance, in metres.
    `budgets` are the most instances for the viewport and for a render.
    `focus` is (3,), or None: a second place that has detail round it, in the viewport only.
    Returns a factor for the viewport and one for a render. Each is 1 at most, and multiplies both distances.

    The camera can move without this being run again, so the worst place for it counts. `_Census` says how many
    instances are drawn from every place at a given factor, and a binary search finds the largest factor that fits.
    """
    if sum(len(crowd.anchors) for crowd in crowds) <= min(budgets):
        return 1.0, 1.0
    viewport_budget, render_budget = budgets
    census = _Census(crowds, distances)
    return census.largest_scale(viewport_budget, focus), census.largest_scale(render_budget, focus=None)


# A distance in metres, within which instances are all drawn, and what becomes of them past it.
_DrawRange: TypeAlias = tuple[float, Beyond]


class _Census:
    """Counts the instances that are drawn, for a camera in every cell of a grid over the city at once.

    The number drawn from one cell is a sum over all cells: the instances there, times the share of them that is drawn
    at that distance. That is a convolution, which the FFT does quickly. Heights are ignored and distances are taken at
    their shortest, so the count errs on the high side. Cells are numbered row by row on the padded grid.
    """

    def __init__(self, crowds: Sequence[Crowd], distances: tuple[float, float]) -> None:
        # The grid is a little wider than most instances need. What lies further out counts as if it lay at the edge.
        sample = np.concatenate([np.abs(crowd.anchors[::SAMPLING, :2]).ravel() for crowd in crowds])
        self._half_width = np.quantile(sample, 0.95) * 1.1 + 1
        self._cell = 2.001 * self._half_width / CELLS  # metres; over 2, so that the far edge is within the last cell
        self._gaps = self._cell_gaps()
        self._spectra = {
            draw_range: np.fft.rfft2(counts.reshape(PADDED_CELLS, PADDED_CELLS))
            for draw_range, counts in self._counts_by_range(crowds, distances).items()
        }
        self._drawn_by_step: dict[int, Floats] = {}

    def largest_scale(self, budget: int, focus: Floats | None) -> float:
        """The largest factor of the distances that keeps to a budget, with detail round `focus`, (3,), if there is one.

        It goes in steps, so that a small edit seldom changes it. If none fits, it is the step past the last.
        """

        def fits(step: int) -> bool:
            drawn = self._drawn(step)
            round_focus = 0 if focus is None else drawn[self._cells_of(focus)]
            return bool(drawn.max() + round_focus <= budget)

        first_fitting = 0 if fits(0) else bisect_left(range(SCALE_STEPS), True, key=fits)
        return round(_scale_at(first_fitting), 6)

    def _cells_of(self, places: Floats) -> Ints:
        """The number, (...), of the cell that holds each of `places`, (..., 2 or more), or else of the nearest."""
        columns_and_rows = ((places[..., :2] + self._half_width) / self._cell).astype(int).clip(0, CELLS - 1)
        return np.asarray(columns_and_rows @ [1, PADDED_CELLS])

    def _cell_gaps(self) -> Floats:
        """The least distance, dither included, between two cells that lie so many rows and columns apart.

        It is (PADDED_CELLS, PADDED_CELLS), in metres. As the FFT wants it, offsets count up from 0 and then wrap round.
        """
        offsets = np.fft.fftfreq(PADDED_CELLS, 1 / PADDED_CELLS)  # 0, 1, 2, ..., -2, -1
        along_axis = (np.abs(offsets) - 1).clip(0) * self._cell  # neighbouring cells touch
        return np.asarray(np.hypot(along_axis, along_axis[:, None]) / (1 + DITHER))

    def _counts_by_range(self, crowds: Sequence[Crowd], distances: tuple[float, float]) -> dict[_DrawRange, Ints]:
        """The instances in each cell, (padded cells,), for each range that any are drawn to."""
        detail_distance, shell_distance = distances
        counts: dict[_DrawRange, Ints] = {}
        for crowd in crowds:
            cells = self._cells_of(crowd.anchors)
            near = detail_distance * crowd.levels.near_reach
            far = shell_distance * crowd.levels.far_reach
            tile_range = (near, Beyond.DROPPED)
            lead_range = (max(near, far), crowd.levels.beyond)
            for draw_range, chosen in ((tile_range, ~crowd.leads), (lead_range, crowd.leads)):
                counts[draw_range] = counts.get(draw_range, 0) + np.bincount(cells[chosen], minlength=PADDED_CELLS**2)
        return counts

    def _drawn(self, step: int) -> Floats:
        """How many instances a camera in each cell draws, (padded cells,), at this step of the scale."""
        if step not in self._drawn_by_step:
            total = np.zeros((PADDED_CELLS, PADDED_CELLS // 2 + 1), complex)
            for (distance, beyond), spectrum in self._spectra.items():
                total += spectrum * np.fft.rfft2(_shares_drawn(self._gaps, distance * _scale_at(step), beyond))
            self._drawn_by_step[step] = np.fft.irfft2(total).ravel()
        return self._drawn_by_step[step]


def _scale_at(step: int) -> float:
    """The factor of the distances: 1 at step 0, and ever less."""
    return float(2 ** (-step / STEPS_TO_HALVE))


def _shares_drawn(gaps: Floats, distance: float, beyond: Beyond) -> Floats:
    """The share of instances that is drawn at `gaps` metres from the camera: all up to `distance`. Both are (...)."""
    if beyond == Beyond.KEPT:
        return np.ones_like(gaps)
    if beyond == Beyond.THINNED:
        return np.minimum(1, (distance / gaps.clip(1e-9)) ** 2)
    return (gaps <= distance).astype(float)  # what is merged is no longer an instance
