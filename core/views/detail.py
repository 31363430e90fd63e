"""Levels of detail for any module: what stands in for it, and how far it is drawn.

Two distances from the camera, both settings, divide three levels:

    camera --- the module --- detail distance --- its stand-in --- shell distance --- what `Beyond` says

Equal facade tiles that touch form a panel, as geometry/panels.py explains. A panel changes level as a whole, and a
single stand-in is stretched over it. The scene's geometry nodes do the switching, by the `Levels` worked out here.

A stand-in's windows are drawn by its material, which Solid shading does not run. So in the viewport each tile also
gets a pane, and past the shell distance a wall is a single face under its panes.
"""

from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..base.arrays import norm
from ..base.colors import WHITE
from ..geometry.mesh import Mesh, Module
from ..geometry.ragged import Rings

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
MOST_SMALL_FACES = 60  # likewise for a small thing, which is merged only in the viewport

# For each material that draws windows on a stand-in: that of a real pane, and of the plain wall round it.
DRAWN_WINDOWS = {"far window": ("glass", "plaster"), "far mirror glass": ("mirror glass", "metal")}

# Making a stand-in for a flat module.
MOST_FLAT_FACES = 12
FACING_FRONT = 0.7  # the least cosine between a face's normal and the front
FLATTENING = 0.8  # the share of its depth that is taken out; the rest keeps its faces from flickering
BACKING_GAP = 0.02  # metres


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
    merges: bool = False  # whether the viewport merges its stand-ins into one mesh, and has no instance for each
    flat: Mesh | None = None  # for a wall: the one face that closes it
    pane: Mesh | None = None  # the glass of a window that its stand-in only draws


_known_levels: WeakKeyDictionary[Module, Levels] = WeakKeyDictionary()


def levels_of(module: Module) -> Levels:
    """A module's levels, which are worked out once for as long as it lives."""
    if module not in _known_levels:
        _known_levels[module] = _choose_levels(module)
    return _known_levels[module]


def levels_of_model(is_building: bool) -> Levels:
    """A model of the artist's stands in for itself. Their buildings all stay, and their trees and lamps thin out."""
    beyond = Beyond.KEPT if is_building else Beyond.THINNED
    return Levels(stand_in=None, is_wall=False, beyond=beyond, far_reach=THINNING_REACH)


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
    if module.parts and stand_in is None:  # only the artist's objects can be drawn, so there is no mesh to merge
        return Levels(None, bool(is_wall), Beyond.KEPT if beyond == Beyond.MERGED else beyond, near_reach, far_reach)

    merges = beyond == Beyond.MERGED or (beyond == Beyond.DROPPED and len(far_mesh.counts) <= MOST_SMALL_FACES)
    pane = _pane(far_mesh) if merges else None
    flat = _flat_wall(far_mesh) if beyond == Beyond.MERGED and (is_wall or pane) else None
    return Levels(stand_in, bool(is_wall), beyond, near_reach, far_reach, merges, flat, pane)


def _drawn_window(stand_in: Mesh) -> Mesh | None:
    """The quad on which a stand-in's material draws a window, if it has one."""
    is_drawn = np.array([name in DRAWN_WINDOWS for name in stand_in.materials])[stand_in.material_index]
    faces = np.flatnonzero(is_drawn & (stand_in.counts == 4))
    return stand_in.take(faces[:1]) if len(faces) and "Extent" in stand_in.uv_maps else None


def _pane(stand_in: Mesh) -> Mesh | None:
    """A quad of glass on the opening that a stand-in's material draws, which two of its UV maps describe."""
    window = _drawn_window(stand_in)
    if window is None:
        return None
    uvs = window.uv_maps["UVMap"]
    in_tile = window.uv_maps["Corner"] + uvs * window.uv_maps["Extent"]
    uvs_to_space, *_ = np.linalg.lstsq(np.c_[uvs, np.ones(len(uvs))], window.points, rcond=None)
    points = np.c_[in_tile, np.ones(len(uvs))] @ uvs_to_space
    glass, _ = DRAWN_WINDOWS[window.materials[0]]
    color = window.colors if glass == "mirror glass" else WHITE  # only that takes the building's colour
    return Mesh.of_faces(Rings.regular(points[None]), glass, color, {"UVMap": uvs})


def _flat_wall(stand_in: Mesh) -> Mesh:
    """The stand-in's window or else its largest front face, without the UV maps, which are most of its memory."""
    face = _drawn_window(stand_in) or stand_in.take(stand_in.faces().vector_areas()[:, 1].argmin(keepdims=True))
    (material,) = face.materials
    _, wall = DRAWN_WINDOWS.get(material, ("", material))
    return replace(face, materials=(wall,), uv_maps={})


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
