"""Helpers for the tests of editing a city."""

from dataclasses import dataclass

import bpy
import numpy as np
import shapely

from cityloom import api
from cityloom.core.inputs.brushes import BRUSHES
from cityloom.scene.controls.canvas import find_canvas

PLAIN = {"size": 700, "terrain.relief": 0, "water.level": 0, "field.noise": 0, "field.grids": 0, "field.radials": 0}


def generated(**changes):
    return api.generate(None, {key.replace("__", "."): value for key, value in changes.items()})._design


def added(role, place=(0, 0)):
    bpy.context.scene.cursor.location = *place, 0
    bpy.ops.cityloom.add_control(role=role)
    return bpy.context.view_layer.objects.active


def paint(layer, brush, where):
    """`where` takes x and y."""
    bpy.ops.cityloom.paint(layer=layer, brush=brush)
    assert bpy.context.mode == "PAINT_VERTEX"
    bpy.ops.cityloom.finish_painting()
    mesh = find_canvas(bpy.context.scene).data
    for vertex, item in zip(mesh.vertices, mesh.color_attributes.active_color.data, strict=True):
        if where(*vertex.co.xy):
            item.color = *BRUSHES[layer][brush], 1


def curve(*points, closed=False):
    data = bpy.data.curves.new("Mine", "CURVE")
    spline = data.splines.new("POLY")
    spline.points.add(len(points) - 1)
    spline.use_cyclic_u = closed
    for knot, (x, y) in zip(spline.points, points, strict=True):
        knot.co = x, y, 0, 1
    drawing = bpy.data.objects.new("Mine", data)
    bpy.context.scene.collection.objects.link(drawing)
    bpy.ops.object.select_all(action="DESELECT")
    drawing.select_set(True)
    bpy.context.view_layer.objects.active = drawing
    return drawing


def box(name, width, depth, height, collection):
    mesh = bpy.data.meshes.new(name)
    corners = [(x * width, y * depth, z * height) for x in (0, 1) for y in (0, 1) for z in (0, 1)]
    mesh.from_pydata(corners, [], [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (1, 5, 7, 3)])
    solid = bpy.data.objects.new(name, mesh)
    collection.objects.link(solid)
    return solid


def middles(design):
    return shapely.get_coordinates(shapely.point_on_surface(design.buildings.footprints))


def building_near(design, place, use="block"):
    """A place inside it."""
    places = middles(design)[design.zoning.uses[design.buildings.footprint_lots] == use]
    return places[np.linalg.norm(places - place, axis=1).argmin()]


def picked(place):
    bpy.ops.cityloom.pick_building(location=(*place, 0))
    return bpy.context.view_layer.objects.active


@dataclass(eq=False)
class Building:
    """Its corners above its own level, and its modules with their colours. Equal to the centimetre."""

    corners: np.ndarray
    modules: list

    def __eq__(self, other):
        is_alike = (self.modules, self.corners.shape) == (other.modules, other.corners.shape)
        return is_alike and np.allclose(self.corners, other.corners, rtol=0, atol=0.01)


def building_at(design, place):
    model = design.buildings
    (lot,) = np.flatnonzero(shapely.contains_xy(design.lots.outlines.to_shapely(), *place))
    faces = model.mesh.faces().take(model.face_lots == lot)
    return Building(
        np.sort(faces.points - [0, 0, design.lots.levels[lot]], axis=0),
        sorted((t.module, color) for t in model.instances for color in t.colors[t.lots == lot].tolist()),
    )


def outlines(design):
    """Each building as its middle and its height."""
    centres = shapely.get_coordinates(shapely.centroid(design.buildings.footprints))
    return np.c_[centres, design.buildings.heights]


def changed(before, after, tolerance=0.05):
    """The places of the buildings that either has and the other lacks."""
    one = outlines(before)
    other = outlines(after)
    alike = np.abs(one[:, None] - other).max(axis=2) < tolerance
    return np.r_[one[~alike.any(axis=1)], other[~alike.any(axis=0)]][:, :2]


def streets(design):
    return shapely.multilinestrings(design.roads.graph.lines.to_shapely())


def overlaps(polygons):
    shrunk = shapely.buffer(polygons, -0.3)
    one, other = shapely.STRtree(shrunk).query(shrunk, "intersects")
    return int((one < other).sum())


def on_roads(design):
    graph = design.roads.graph
    roads = shapely.buffer(graph.lines.to_shapely(), graph.widths / 2, cap_style="flat")
    return shapely.STRtree(roads).query(design.buildings.footprints, "intersects").shape[1]
