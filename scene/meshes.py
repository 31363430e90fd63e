"""From the generator's meshes and panels to the attributes that Blender's node groups and materials read."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import bpy
import numpy as np

from ..core.base.colors import linear_rgba
from ..core.geometry.mesh import Mesh
from ..core.views.crowds import ModuleLists, PanelTable
from ..core.views.solid import solid_colors
from .mesh_data import SOLID, Layer, MeshData

COLOR = "tint"  # of a face, or of an instance. Cycles reserves the name "color".
RANDOM = "variation"  # a whole number that seeds an instance's randomness
BUILDING = "building"  # on a face: its lot's place among those of its block
# Of a point that stands for a panel.
ROTATION = "rotation"
SCALE = "scale"
TILES = "tiles"  # how many it has along each axis; zeros on any other point
PANEL_COLOR = "panel_tint"
PANEL_BUILDING = "panel_building"
NEAR = "near"  # the place of its module in the list of those
FAR = "far"  # likewise of its stand-in


def mesh_data(mesh: Mesh, material_for: Callable[[str], bpy.types.Material], has_solid: bool = True) -> MeshData:
    """`material_for` gives the material for each of the mesh's names. Without `has_solid` the caller colours it."""
    layers = {
        "material_index": Layer("INT", "FACE", mesh.material_index),
        COLOR: Layer("FLOAT_COLOR", "FACE", linear_rgba(mesh.colors)),
    }
    if has_solid:
        # By corner, since Solid shading cannot show a face's attribute.
        layers[SOLID] = Layer("BYTE_COLOR", "CORNER", solid_colors(mesh).repeat(mesh.counts, axis=0))
    for name in sorted(mesh.uv_maps, key=lambda name: name != "UVMap"):  # the first becomes the active one
        layers[name] = Layer("FLOAT2", "CORNER", mesh.uv_maps[name])
    for name, values in mesh.point_values.items():
        layers[name] = Layer("FLOAT", "POINT", values)
    if not mesh.smooth:
        layers["sharp_face"] = Layer("BOOLEAN", "FACE", np.ones(len(mesh.counts), bool))
    return MeshData(mesh.points, mesh.corners, mesh.counts, layers, [material_for(name) for name in mesh.materials])


def panel_data(panels: PanelTable, lists: ModuleLists) -> MeshData:
    """A point for each panel, with the attributes that scene/instancing.py reads."""
    layers = {
        ROTATION: Layer("FLOAT_VECTOR", "POINT", panels.rotations),
        SCALE: Layer("FLOAT_VECTOR", "POINT", panels.scales),
        TILES: Layer("FLOAT_VECTOR", "POINT", panels.sizes),
        PANEL_COLOR: Layer("FLOAT_COLOR", "POINT", linear_rgba(panels.colors)),
        RANDOM: Layer("FLOAT", "POINT", panels.numbers),
        NEAR: Layer("INT", "POINT", lists.near_of_panel),
        FAR: Layer("INT", "POINT", lists.far_of_panel),
    }
    return MeshData.of_points(panels.positions, layers)


@contextmanager
def evaluated_mesh(part: bpy.types.Object) -> Iterator[bpy.types.Mesh]:
    """An object's mesh with its modifiers, and as it is in Edit Mode. It is valid within the `with` statement.

    An object that Blender does not evaluate comes as it is stored.
    """
    evaluated = part.evaluated_get(bpy.context.evaluated_depsgraph_get())
    try:
        yield evaluated.to_mesh()
    finally:
        evaluated.to_mesh_clear()
