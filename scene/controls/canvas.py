"""The sheet over the land that the artist paints on, with a colour attribute for each layer."""

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ...core.base.arrays import with_height
from ...core.geometry.grid import Grid, Nest
from ...core.inputs.paint import Painting
from ..datablocks import world_of
from .objects import new_control, with_role
from .wires import as_mesh, column, placed

CELL = 8.0
MOST_CELLS = 256
LIFT = 1.5


def find_canvas(scene: bpy.types.Scene) -> bpy.types.Object | None:
    return next((canvas for canvas in with_role(scene, "canvas") if canvas.type == "MESH"), None)


def painting(canvas: bpy.types.Object | None, layer: str, to_city: Matrix) -> Painting | None:
    if canvas is None or layer not in canvas.data.color_attributes:
        return None
    with as_mesh(canvas) as mesh:
        points = placed(column(mesh, "position", "POINT", np.float32, "vector", 3), to_city @ world_of(canvas))
        attribute = mesh.color_attributes.get(layer)
        if attribute is None or attribute.domain != "POINT" or len(attribute.data) != len(points):
            return None
        return Painting.of(points[:, :2], column(mesh, layer, "POINT", np.float32, "color", 4)[:, :3])


def ready_canvas(scene: bpy.types.Scene, layer: str, size: float, heights: Nest, offset: Vector) -> bpy.types.Object:
    """Laid over the land as it is now, with that layer active. It never shrinks, so no paint is cut off."""
    canvas = find_canvas(scene) or new_control(scene, "City Paint", "canvas", bpy.data.meshes.new("City Paint"))
    canvas.show_in_front, mesh = False, canvas.data
    points = column(mesh, "position", "POINT", np.float32, "vector", 3)[:, :2]
    if not len(points) or np.abs(points).max() < size / 2 - 1:
        to_own = world_of(canvas).inverted_safe()
        old = {item.name: painting(canvas, item.name, to_own) for item in mesh.color_attributes}
        count = min(round(size / CELL), MOST_CELLS)
        points = Grid(np.linspace(-size / 2, size / 2, count + 1), np.empty(0)).nodes().reshape(-1, 2)
        corners = np.arange(len(points)).reshape(count + 1, -1)[:-1, :-1].reshape(-1, 1) + [0, 1, count + 2, count + 1]
        mesh.clear_geometry()
        mesh.from_pydata(with_height(points, 0).tolist(), [], corners.tolist())
        canvas.location = offset
        for name, earlier in old.items():
            _fill(mesh, name, earlier.at(points) if earlier else np.ones((len(points), 3)))
    mesh.attributes["position"].data.foreach_set(
        "vector", with_height(points, heights.at(points).clip(0) + LIFT).ravel()
    )
    if layer not in mesh.color_attributes:
        _fill(mesh, layer, np.ones((len(points), 3)))
    mesh.color_attributes.active_color_name = layer
    mesh.update()
    return canvas


def _fill(mesh: bpy.types.Mesh, layer: str, colors: np.typing.ArrayLike) -> None:
    attribute = mesh.color_attributes.get(layer) or mesh.color_attributes.new(layer, "FLOAT_COLOR", "POINT")
    attribute.data.foreach_set("color", np.c_[colors, np.ones(len(mesh.vertices))].ravel())
