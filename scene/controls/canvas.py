"""The sheet over the land that the artist paints on, with a colour attribute for each layer."""

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ...core.base.arrays import Floats, with_height
from ...core.geometry.grid import Grid, NestedGrids
from ...core.inputs.paint import Painting
from ...core.views.previews import Triangles
from ..datablocks import world_matrix_of
from .objects import new_control, with_role
from .wires import as_mesh, read_attribute, read_positions, transformed

CELL_SIZE = 8.0  # metres
MAX_CELLS = 256  # along a side; a larger city gets larger cells
LIFT = 1.5  # metres above the land or the water
GAMMA = 2.2  # near enough to that of sRGB
SIZE_TOLERANCE = 1  # metres that the sheet may fall short of the city's edge


def find_canvas(scene: bpy.types.Scene) -> bpy.types.Object | None:
    return next((canvas for canvas in with_role(scene, "canvas") if canvas.type == "MESH"), None)


def read_paintings(canvas: bpy.types.Object, to_city: Matrix) -> dict[str, Painting | None]:
    """Each layer by its name. One that is all white, or that does not colour the vertices, is None."""
    layers = canvas.data.color_attributes.keys()
    return {layer: _read_painting(canvas, layer, to_city) for layer in layers}


def _read_painting(canvas: bpy.types.Object, layer: str, to_city: Matrix) -> Painting | None:
    with as_mesh(canvas) as mesh:
        points = transformed(read_positions(mesh), to_city @ world_matrix_of(canvas))
        attribute = mesh.color_attributes.get(layer)
        if attribute is None or attribute.domain != "POINT" or len(attribute.data) != len(points):
            return None
        rgba = read_attribute(mesh, layer, "POINT", np.float32, field="color", width=4)
        return Painting.of(points[:, :2], rgba[:, :3])


def prepare_canvas(
    scene: bpy.types.Scene, layer: str, size: float, heights: NestedGrids, offset: Vector
) -> bpy.types.Object:
    """The scene's sheet, laid over the land as it is now, with that layer active.

    It grows to cover a city that is `size` metres across. It never shrinks, so no paint is cut off.
    """
    canvas = find_canvas(scene) or new_control(scene, "City Paint", "canvas", bpy.data.meshes.new("City Paint"))
    canvas.show_in_front = False
    canvas.display_type = "BOUNDS"  # its paint is drawn over the viewport, and the city shows through the rest
    mesh = canvas.data
    points = read_positions(mesh)[:, :2]
    if not len(points) or np.abs(points).max() < size / 2 - SIZE_TOLERANCE:
        points = _enlarge(canvas, size, offset)
    draped = with_height(points, heights.at(points).clip(0) + LIFT)
    mesh.attributes["position"].data.foreach_set("vector", draped.ravel())
    if layer not in mesh.color_attributes:
        _write_layer(mesh, layer, np.ones((len(points), 3)))
    mesh.color_attributes.active_color_name = layer
    mesh.update()
    return canvas


def _enlarge(canvas: bpy.types.Object, size: float, offset: Vector) -> Floats:
    """Remake the sheet as a flat grid, `size` metres across, with its paint. Returns its vertices, (points, 2)."""
    paintings = read_paintings(canvas, world_matrix_of(canvas).inverted_safe())
    cells = min(round(size / CELL_SIZE), MAX_CELLS)
    row_length = cells + 1
    points = Grid(np.linspace(-size / 2, size / 2, row_length), np.empty(0)).nodes().reshape(-1, 2)
    # Each vertex but those of the last row and column is the south-west corner of a quad, which runs anticlockwise.
    south_west = np.arange(len(points)).reshape(row_length, -1)[:-1, :-1].reshape(-1, 1)
    quads = south_west + [0, 1, row_length + 1, row_length]

    mesh = canvas.data
    mesh.clear_geometry()
    mesh.from_pydata(with_height(points, 0).tolist(), [], quads.tolist())
    canvas.location = offset
    for layer, painting in paintings.items():
        _write_layer(mesh, layer, painting.at(points) if painting else np.ones((len(points), 3)))
    return points


def _write_layer(mesh: bpy.types.Mesh, layer: str, colors: Floats) -> None:
    """`colors` is (points, 3): linear RGB for each vertex, where ones are white, which is unpainted."""
    attribute = mesh.color_attributes.get(layer) or mesh.color_attributes.new(layer, "FLOAT_COLOR", "POINT")
    alpha = np.ones(len(mesh.vertices))
    attribute.data.foreach_set("color", np.c_[colors, alpha].ravel())


def paint_triangles(canvas: bpy.types.Object, least_alpha: float, most_alpha: float) -> Triangles | None:
    """The sheet in its own space, in the colours of its active layer: the more opaque, the further from white."""
    mesh = canvas.data
    layer = mesh.color_attributes.active_color
    if layer is None or layer.domain != "POINT" or mesh.is_editmode or not mesh.polygons:
        return None
    linear = read_attribute(mesh, layer.name, "POINT", np.float32, field="color", width=4)
    strengths = 1 - linear[:, :3].min(axis=1)
    # A faint stroke is mostly white. Taking that out leaves the brush's colour.
    pure = 1 - (1 - linear[:, :3]) / strengths.clip(1e-3)[:, None]
    colors = np.c_[
        pure.clip(0, 1) ** (1 / GAMMA), least_alpha + (most_alpha - least_alpha) * strengths.clip(0, 1) ** (1 / GAMMA)
    ]
    corners = np.empty((len(mesh.loop_triangles), 3), np.int32)
    mesh.loop_triangles.foreach_get("vertices", corners.ravel())
    return Triangles(read_positions(mesh), colors.astype(np.float32), corners)
