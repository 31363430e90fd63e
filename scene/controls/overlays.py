"""Lines that show what the controls will do: the field's crosses, and the street plan. They are never rendered."""

from functools import partial

import bpy
import numpy as np
from mathutils import Vector

from ...core.base.arrays import Floats, left_of, with_height
from ...core.geometry.grid import Grid
from ...core.geometry.ragged import Lines, Rings
from ...core.geometry.sweeps import swept
from ...core.streets.graph import StreetGraph
from ..datablocks import is_linked
from ..mesh_data import write_faces
from ..ownership import TAG, DatablockFactory
from .objects import new_control, remove_control

# The two kinds of overlay, which are also the tags of their objects.
GUIDES = "guides"
PLAN = "plan"
NAMES = {GUIDES: "Field Guides", PLAN: "Street Plan"}
COLORS = {GUIDES: (0.1, 1.0, 1.0, 1.0), PLAN: (1.0, 0.75, 0.1, 1.0)}
STROKE_HALF_WIDTH = 0.09  # of a guide's stroke, as a share of its length


def find_overlay(scene: bpy.types.Scene, kind: str) -> bpy.types.Object | None:
    return next((obj for obj in scene.objects if obj.get(TAG) == kind and not is_linked(obj)), None)


def remove_overlay(scene: bpy.types.Scene, kind: str) -> None:
    """Remove it if the scene has it, and its material if nothing else uses that."""
    if overlay := find_overlay(scene, kind):
        materials = [material for material in overlay.data.materials if material and TAG in material]
        remove_control(overlay)
        bpy.data.batch_remove([material for material in materials if not material.users])


def show_plan(scene: bpy.types.Scene, graph: StreetGraph, ground: Grid, offset: Vector) -> None:
    """Draw each street as a ribbon of its width, on the ground."""
    lines = graph.lines
    draped = Lines(with_height(lines.points, ground.at(lines.points)), lines.counts)
    # The profile at each point is level, from the left kerb to the right.
    kerb_offsets = graph.widths[lines.run, None] * [0.5, -0.5]
    kerb_heights = np.zeros(2)
    _show_faces(scene, PLAN, swept(draped, kerb_offsets, kerb_heights), offset)


def show_guides(scene: bpy.types.Scene, strokes: Floats, ground: Grid, offset: Vector) -> None:
    """Draw each stroke of the field's crosses as a narrow quad on the ground.

    `strokes` is (strokes, 2, 2): the start and the end of each in plan, in metres.
    """
    starts = strokes[:, 0]
    ends = strokes[:, 1]
    leftward = left_of(ends - starts) * STROKE_HALF_WIDTH
    quads = np.stack([starts - leftward, ends - leftward, ends + leftward, starts + leftward], axis=1)
    _show_faces(scene, GUIDES, Rings.regular(with_height(quads, ground.at(quads))), offset)


def _show_faces(scene: bpy.types.Scene, kind: str, faces: Rings, offset: Vector) -> None:
    """Make these faces, each a ring in space, all that the overlay of this kind shows."""
    overlay = find_overlay(scene, kind) or _new_overlay(scene, kind)
    overlay.location = offset
    overlay.data.clear_geometry()
    write_faces(overlay.data, faces.points, np.arange(len(faces.points)), faces.counts)
    overlay.data.update(calc_edges=True)


def _new_overlay(scene: bpy.types.Scene, kind: str) -> bpy.types.Object:
    name = NAMES[kind]
    overlay = new_control(scene, name, "none", bpy.data.meshes.new(name))
    overlay[TAG] = kind
    overlay.hide_select = True
    overlay.color = COLORS[kind]  # for Solid shading by attribute, and the material for that by material
    material = DatablockFactory().shared(bpy.data.materials, f"{kind} material", partial(_set_color, COLORS[kind]))
    overlay.data.materials.append(material)
    return overlay


def _set_color(color: tuple[float, ...], material: bpy.types.Material) -> None:
    material.diffuse_color = color
