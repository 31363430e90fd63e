"""Giving each piece of a scene the level of detail that suits the viewport which the artist is in.

A piece's viewport object remembers its crowd: the box round its panels, and how many instances each level makes. The
levels are plain numbers on modifiers, so changing them makes and removes nothing, and needs no undo step.
"""

from typing import NamedTuple

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ..core.base.arrays import Floats, Ints
from ..core.settings import ViewSettings
from ..core.views.budgets import LEVEL_COUNT, Census, Viewer, apparent_distances, choose_levels
from ..core.views.crowds import PanelTable
from . import compat
from .datablocks import find_by_name, is_linked, world_matrix_of
from .ownership import CROWD

CAMERA_PIXELS = 1280  # the width of the viewport that a camera stands for, where Blender has no window


class Crowds(NamedTuple):
    low: Floats  # (pieces, 3): a corner of the box round each
    high: Floats  # (pieces, 3)
    census: Census

    @classmethod
    def read(cls, objects: list[bpy.types.Object]) -> "Crowds":
        """In each object's own space."""
        return cls.of_rows([obj[CROWD].to_list() for obj in objects])

    @classmethod
    def of_rows(cls, stored: list[list[float]]) -> "Crowds":
        rows = np.array(stored).reshape(len(stored), 8 + LEVEL_COUNT)
        return cls(rows[:, :3], rows[:, 3:6], Census(counts=rows[:, 8:], panels=rows[:, 6], lasting=rows[:, 7]))

    def rows(self) -> list[list[float]]:
        """What each piece stores."""
        rows: list[list[float]] = np.c_[
            self.low, self.high, self.census.panels, self.census.lasting, self.census.counts
        ].tolist()
        return rows


def crowds_of(panels: PanelTable, part_of_panel: Ints, part_count: int) -> list[list[float]]:
    """What to store on each part of a table. `part_of_panel` is (panels,)."""
    return Crowds(*panels.bounds(part_of_panel, part_count), panels.census(part_of_panel, part_count)).rows()


class _Survey(NamedTuple):
    """A scene's pieces, kept so that a step of the view need not look at every object."""

    scene_uid: int
    names: list[str]
    crowds: Crowds  # in the world
    scales: Floats  # (pieces,): the world's units to a metre of each
    levels: Ints  # (pieces,): as they are now


_surveys: list[_Survey] = []  # at most one


def forget() -> None:
    """Call it when pieces have come, gone or moved."""
    _surveys.clear()


def _survey_of(scene: bpy.types.Scene) -> _Survey:
    if not _surveys or _surveys[0].scene_uid != scene.session_uid:
        objects = [obj for obj in scene.objects if CROWD in obj and not is_linked(obj) and detail_modifier(obj)]
        crowds = Crowds.read(objects)
        matrices = np.array([world_matrix_of(obj) for obj in objects]).reshape(-1, 4, 4)
        axes = matrices[:, :3, :3]
        middles = np.einsum("nij,nj->ni", axes, (crowds.low + crowds.high) / 2) + matrices[:, :3, 3]
        reaches = np.einsum("nij,nj->ni", np.abs(axes), (crowds.high - crowds.low) / 2)
        survey = _Survey(
            scene.session_uid,
            names=[obj.name for obj in objects],
            crowds=Crowds(middles - reaches, middles + reaches, crowds.census),
            scales=np.median(np.linalg.norm(axes, axis=1), axis=1).clip(1e-9),
            levels=np.array([compat.modifier_input(detail_modifier(obj), "Level") for obj in objects], int),
        )
        _surveys[:] = [survey]
    return _surveys[0]


def detail_modifier(obj: bpy.types.Object) -> bpy.types.NodesModifier | None:
    modifier = obj.modifiers.get("Viewport Detail")
    return modifier if modifier and modifier.node_group else None


def follow(scene: bpy.types.Scene, view: ViewSettings, viewer: Viewer | None, most_added: float = np.inf) -> bool:
    """Set the levels for a viewer, or for the focus object if the settings name one. Returns whether more is to do.

    Detail is added nearest first, and about `most_added` instances at a time.
    """
    survey = _survey_of(scene)
    if focus := find_by_name(scene.objects, view.focus):
        viewer = Viewer(world_matrix_of(focus).translation[:])
    if not survey.names:
        return False
    low, high, census = survey.crowds
    distances = apparent_distances(viewer or Viewer(tuple(np.median(low, axis=0))), low, high) / survey.scales
    limits = (view.detail_distance, view.shell_distance)
    levels = choose_levels(distances, census.counts, survey.levels, limits, view.viewport_budget)

    changed = np.flatnonzero(levels != survey.levels)
    changed = changed[np.argsort(distances[changed])]
    added = np.where(levels < survey.levels, census.counts[:, 0], 0)[changed]
    is_due = (added == 0) | (np.cumsum(added) - added < most_added)
    for piece in changed[is_due]:
        obj = bpy.data.objects.get((survey.names[piece], None))
        modifier = obj and detail_modifier(obj)
        if not modifier:  # it was renamed or removed
            forget()
            return follow(scene, view, viewer, most_added)
        compat.set_modifier_inputs(modifier, {"Level": int(levels[piece])})
        obj.update_tag()
        survey.levels[piece] = levels[piece]
    return not is_due.all()


def region_viewer(region: bpy.types.Region) -> Viewer:
    """The view of a 3D Viewport's main region."""
    view = region.data
    to_world = view.view_matrix.inverted_safe()
    return _viewer(
        to_world, view.window_matrix[0][0] * region.width / 2, region.width, region.height, not view.is_perspective
    )


def camera_viewer(scene: bpy.types.Scene) -> Viewer | None:
    camera = scene.camera
    if camera is None or camera.type != "CAMERA":
        return None
    optics = camera.data
    is_orthographic = optics.type == "ORTHO"
    focal_length = CAMERA_PIXELS * (1 / optics.ortho_scale if is_orthographic else optics.lens / optics.sensor_width)
    return _viewer(world_matrix_of(camera), focal_length, CAMERA_PIXELS, CAMERA_PIXELS, is_orthographic)


def _viewer(to_world: Matrix, focal_length: float, width: int, height: int, is_orthographic: bool) -> Viewer:
    forward = (to_world.to_3x3() @ Vector((0, 0, -1))).normalized()
    return Viewer(
        to_world.translation[:], forward[:], focal_length, float(np.hypot(width, height)) / 2, is_orthographic
    )


def present_viewer(scene: bpy.types.Scene) -> Viewer | None:
    """The viewport that shows the scene, or the largest of several; or else the scene's camera."""
    windows = [] if bpy.app.background else bpy.context.window_manager.windows
    areas = [
        area for window in windows if window.scene == scene for area in window.screen.areas if area.type == "VIEW_3D"
    ]
    regions = [region for area in areas for region in area.regions if region.type == "WINDOW" and region.data]
    if not regions:
        return camera_viewer(scene)
    return region_viewer(
        max(regions, key=lambda region: (region.data == bpy.context.region_data, region.width * region.height))
    )


def view_of(scene: bpy.types.Scene) -> ViewSettings:
    """The sidebar's settings for the viewport's detail, which act at once."""
    view = scene.cityloom.view
    return ViewSettings(
        detail_distance=view.detail_distance,
        shell_distance=view.shell_distance,
        viewport_budget=view.viewport_budget,
        focus=view.focus.name_full if view.focus else "",
    )
