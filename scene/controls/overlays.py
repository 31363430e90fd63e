"""Lines that show what the controls will do: the field's crosses, and the street plan. They are never rendered."""

from functools import partial

import bpy
import numpy as np
from mathutils import Vector

from ...core.base.arrays import Floats, with_height
from ...core.geometry.grid import Grid
from ...core.geometry.ragged import Lines, Rings
from ...core.geometry.sweeps import swept
from ...core.streets.graph import StreetGraph
from ..datablocks import is_linked
from ..meshes import write_faces
from ..ownership import TAG, DatablockFactory
from .objects import new_control, remove_control

GUIDES = "guides"
PLAN = "plan"
COLORS = {GUIDES: (0.1, 1.0, 1.0, 1.0), PLAN: (1.0, 0.75, 0.1, 1.0)}


def find_overlay(scene: bpy.types.Scene, kind: str) -> bpy.types.Object | None:
    return next((part for part in scene.objects if part.get(TAG) == kind and not is_linked(part)), None)


def remove_overlay(scene: bpy.types.Scene, kind: str) -> None:
    if overlay := find_overlay(scene, kind):
        materials = [material for material in overlay.data.materials if material and TAG in material]
        remove_control(overlay)
        bpy.data.batch_remove([material for material in materials if not material.users])


def _paint(color: tuple[float, ...], material: bpy.types.Material) -> None:
    material.diffuse_color = color


def _show(scene: bpy.types.Scene, kind: str, name: str, faces: Rings, offset: Vector) -> None:
    if (overlay := find_overlay(scene, kind)) is None:
        overlay = new_control(scene, name, "none", bpy.data.meshes.new(name))
        overlay[TAG] = kind
        overlay.hide_select = True
        overlay.data.materials.append(
            DatablockFactory().shared(bpy.data.materials, f"{kind} material", partial(_paint, COLORS[kind]))
        )
    overlay.location = offset
    overlay.data.clear_geometry()
    write_faces(overlay.data, faces.points, np.arange(len(faces.points)), faces.counts)
    overlay.data.update(calc_edges=True)


def show_plan(scene: bpy.types.Scene, graph: StreetGraph, ground: Grid, offset: Vector) -> None:
    lines = graph.lines
    draped = Lines(with_height(lines.points, ground.at(lines.points)), lines.counts)
    _show(scene, PLAN, "Street Plan", swept(draped, graph.widths[lines.run, None] * [0.5, -0.5], np.zeros(2)), offset)


def show_guides(scene: bpy.types.Scene, strokes: Floats, ground: Grid, offset: Vector) -> None:
    along = strokes[:, 1] - strokes[:, 0]
    aside = np.c_[-along[:, 1], along[:, 0]] * 0.09
    quads = np.stack(
        [strokes[:, 0] - aside, strokes[:, 1] - aside, strokes[:, 1] + aside, strokes[:, 0] + aside], axis=1
    )
    _show(scene, GUIDES, "Field Guides", Rings.regular(with_height(quads, ground.at(quads))), offset)
