"""Levels of detail for any module: what stands in for it, how far it is drawn, and how many instances that makes."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum
from functools import cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..base.arrays import Floats, norm
from ..geometry.mesh import Mesh, Module

DITHER = 0.15  # each panel changes level so much nearer or further, by chance
LARGE, LARGE_REACH = 3.0, 1.6  # a module as large as a tree keeps its detail so much further
THINNING_REACH = 2.5
MOST_GROWTH = 1.8
COVERS = 0.85  # of its tile, for a piece that is wall
MOST_FLAT_FACES = 12
MOST_SHELL_FACES = 400
CELLS = 128
STEPS = 48


class Beyond(IntEnum):
    """What becomes of a stand-in past the shell distance."""

    DROPPED = 0
    MERGED = 1  # into one mesh, the building's shell
    THINNED = 2  # fewer and larger, as a wood may be
    KEPT = 3


class Levels(NamedTuple):
    stand_in: Mesh | None
    is_wall: bool
    beyond: Beyond
    near_reach: float = 1.0  # these multiply the two distances
    far_reach: float = 1.0


_known: WeakKeyDictionary[Module, Levels] = WeakKeyDictionary()


def levels_of(module: Module) -> Levels:
    if module not in _known:
        _known[module] = _levels(module)
    return _known[module]


def _levels(module: Module) -> Levels:
    width, depth, height = module.size
    is_flat = depth < 0.3 * min(width, height)
    stand_in = module.far or (_collapsed(module) if is_flat else None)
    shown = stand_in or module.mesh
    is_wall = is_flat and -shown.faces().vector_areas()[:, 1].clip(None, 0).sum() > COVERS * width * height
    size = float(np.median(np.ptp(module.mesh.points, axis=0)))
    near = LARGE_REACH if min(module.size) > LARGE else 1.0
    if any("leaves" in name for name in shown.materials):
        return Levels(
            stand_in,
            False,
            Beyond.THINNED if size > LARGE else Beyond.DROPPED,
            near,
            THINNING_REACH if size > LARGE else 1,
        )
    if is_wall or size > LARGE:
        return Levels(
            stand_in, bool(is_wall), Beyond.MERGED if len(shown.counts) <= MOST_SHELL_FACES else Beyond.KEPT, near
        )
    return Levels(stand_in, False, Beyond.DROPPED, near, 1.0 if size > 1.2 else 0.6)


def _collapsed(module: Module) -> Mesh | None:
    """The few large faces that look to the front, nearly in one plane, with the largest drawn out behind the others."""
    mesh = module.mesh
    width, _, height = module.size
    x, _, z = module.low
    areas = mesh.faces().vector_areas()
    fronts = -areas[:, 1] * (-areas[:, 1] > 0.7 * norm(areas))
    if len(fronts) <= MOST_FLAT_FACES or fronts.sum() < COVERS * width * height:
        return None
    largest = np.argsort(-fronts, kind="stable")[:MOST_FLAT_FACES]
    flat = mesh.take(largest[fronts[largest] > 0])
    # Flattening about the largest face keeps the piece where its wall is.
    plane = flat.points[0, 1]
    flat = replace(flat, points=flat.points + np.outer(plane - flat.points[:, 1], [0, 0.8, 0]))
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    behind = np.insert(corners * (width, height) + (x, z), 1, flat.points[:, 1].max() + 0.02, axis=1)
    backing = Mesh(
        behind,
        np.arange(4),
        np.array([4]),
        flat.materials,
        flat.material_index[:1],
        flat.colors[:1],
        {"UVMap": corners},
    )
    return Mesh.join([flat, backing])


class Crowd(NamedTuple):
    """The anchors of a table's instances, which of them have a stand-in, and its levels."""

    anchors: Floats
    leads: Floats
    levels: Levels


def scales_within(
    crowds: Sequence[Crowd], distances: tuple[float, float], budgets: tuple[int, int], focus: Floats | None
) -> tuple[float, float]:
    """What both distances are multiplied with, in the viewport and in a render, to keep to those two budgets wherever
    the camera is. The viewport also has detail round `focus`."""
    if sum(len(crowd.anchors) for crowd in crowds) <= min(budgets):
        return 1.0, 1.0
    # What lies further out counts as if it lay at the edge, which can only overstate.
    reach = np.quantile(np.concatenate([np.abs(crowd.anchors[::50, :2]).ravel() for crowd in crowds]), 0.95) * 1.1 + 1
    cell = 2.001 * reach / CELLS
    counts = dict[tuple[float, Beyond], Floats]()

    def cells(places: Floats) -> Floats:
        return np.asarray(((places[..., :2] + reach) / cell).astype(int).clip(0, CELLS - 1) @ [1, 2 * CELLS])

    for anchors, leads, levels in crowds:
        own = cells(anchors)
        near = distances[0] * levels.near_reach
        far = distances[1] * levels.far_reach
        for key, chosen in (((near, Beyond.DROPPED), own[~leads]), ((max(near, far), levels.beyond), own[leads])):
            counts[key] = counts.get(key, 0) + np.bincount(chosen, minlength=4 * CELLS**2)
    spectra = {key: np.fft.rfft2(grid.reshape(2 * CELLS, -1)) for key, grid in counts.items()}
    steps = (np.abs(np.fft.fftfreq(2 * CELLS, 0.5 / CELLS)) - 1).clip(0) * cell
    gaps = np.hypot(steps, steps[:, None]) / (1 + DITHER)  # the least between any two places in two cells

    @cache
    def drawn(step: int) -> Floats:
        scale = 2 ** (-step / 3)
        total = np.zeros((2 * CELLS, CELLS + 1), complex)
        for (distance, beyond), spectrum in spectra.items():
            share = (
                np.minimum(1, (distance * scale / gaps.clip(1e-9)) ** 2)
                if beyond == Beyond.THINNED
                else gaps <= distance * scale
            )
            total += spectrum * np.fft.rfft2(np.maximum(share, beyond == Beyond.KEPT) * 1.0)
        return np.fft.irfft2(total).ravel()

    def fitting(budget: int, second: Floats | None) -> float:
        """In steps, so that a small edit seldom changes it."""

        def fits(step: int) -> bool:
            own = drawn(step)
            return bool(own.max() + (0 if second is None else own[cells(second)]) <= budget)

        return round(2 ** (-(0 if fits(0) else bisect_left(range(STEPS), True, key=fits)) / 3), 6)

    return fitting(budgets[0], focus), fitting(budgets[1], None)
