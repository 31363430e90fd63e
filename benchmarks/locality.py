"""The share of the buildings more than 200 m beyond an edit that it leaves unchanged, for each generator and edit.

The edits are made one after another on `metropolis`, so each must also leave those before it alone.
"""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import bpy
import numpy as np
import shapely

import cityloom
from cityloom import api

GENERATORS = ("tensor", "lsystem", "voronoi", "paths")
BEYOND = 200  # metres
METRES_PER_DEGREE = (111_319.5, 110_574.3)  # at 0, 0, where an invented city lies

# The layer, the brush, its colour, and the x, the y and the radius of the dab.
DABS = {
    "obstruction paint": ("obstructions", "obstruct", (0, 0, 0), (-110, 60, 44)),
    "more people": ("population", "more", (1, 0, 0), (250, 200, 120)),
    "fewer people": ("population", "fewer", (0, 0, 1), (-300, -150, 90)),
    "district paint": ("districts", "park", (0, 1, 0), (60, -60, 80)),
    "height paint": ("height", "higher", (1, 0, 0), (0, 250, 100)),
    "pattern paint": ("pattern", "voronoi", (1, 0, 1), (-250, 280, 150)),
}
ON_VORONOI = {"pattern paint": ("pattern", "lsystem", (1, 1, 0), (-250, 280, 150))}  # its own would change nothing
OTHER_EDITS = ("a street drawn", "that street moved", "a waypoint", "a lock", "an outline nudged")
LEAST = {f"{generator}: {edit}": 0.95 for generator in GENERATORS for edit in (*DABS, *OTHER_EDITS)}
LEAST["tensor: a constraint"] = 0.95  # it turns no other generator's streets
MOST: dict[str, float] = {}

Buildings = dict[str, shapely.Geometry]  # the outline in metres, by a text of all that the plan says of its shape


def _buildings() -> Buildings:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.geojson")
        api.generate().write_plan(path)
        features = json.loads(path.read_text(encoding="utf-8"))["features"]
    buildings = {}
    for feature in features:
        if feature["properties"]["kind"] == "building":
            outline = shapely.Polygon(np.array(feature["geometry"]["coordinates"][0]) * METRES_PER_DEGREE)
            buildings[f"{shapely.to_wkt(outline.normalize(), 2)} {feature['properties']['height']}"] = outline
    return buildings


def _unchanged_share(before: Buildings, after: Buildings, reach: shapely.Geometry) -> float:
    far = [text for text, outline in before.items() if outline.distance(reach) > BEYOND]
    return sum(text in after for text in far) / len(far)


def _paint(layer: str, brush: str, color: tuple[int, int, int], dab: tuple[int, int, int]) -> shapely.Geometry:
    x, y, radius = dab
    bpy.ops.cityloom.paint(layer=layer, brush=brush)
    bpy.ops.cityloom.finish_painting()
    canvas = next(item for item in bpy.context.scene.objects if item.cityloom.role == "canvas").data
    for vertex, paint in zip(canvas.vertices, canvas.color_attributes[layer].data, strict=True):
        if (vertex.co.x - x) ** 2 + (vertex.co.y - y) ** 2 < radius**2:
            paint.color = (*color, 1)
    return shapely.Point(x, y).buffer(radius)


def _curve(role: str, points: list[tuple[int, int]]) -> bpy.types.Object:
    data = bpy.data.curves.new(role, "CURVE")
    spline = data.splines.new("POLY")
    spline.points.add(len(points) - 1)
    spline.use_cyclic_u = role == "outline"
    for knot, (x, y) in zip(spline.points, points, strict=True):
        knot.co = (x, y, 0, 1)
    curve = bpy.data.objects.new(role, data)
    bpy.context.scene.collection.objects.link(curve)
    curve.cityloom.role = role
    return curve


def _control(role: str, x: float, y: float) -> bpy.types.Object:
    bpy.context.scene.cursor.location = (x, y, 0)
    bpy.ops.cityloom.add_control(role=role)
    return bpy.context.view_layer.objects.active


def _shares(generator: str) -> Iterator[tuple[str, float]]:
    buildings = _buildings()

    def share(reach: shapely.Geometry) -> float:
        nonlocal buildings
        before = buildings
        buildings = _buildings()
        return _unchanged_share(before, buildings, reach)

    dabs = DABS | ON_VORONOI if generator == "voronoi" else DABS
    for name, dab in dabs.items():
        yield name, share(_paint(*dab))

    line = [(80, -240), (230, -130), (400, -90)]
    street = _curve("streets", line)
    yield "a street drawn", share(shapely.LineString(line))
    street.location.y += 30
    yield "that street moved", share(shapely.LineString(line).buffer(30, single_sided=True))
    _control("waypoint", -380, 80)
    yield "a waypoint", share(shapely.Point(-380, 80))
    if generator == "tensor":
        _control("direction", 200, 60).scale = (160, 160, 160)
        yield "a constraint", share(shapely.Point(200, 60).buffer(160))

    # After a new seed, the city with the lock against the city without it.
    locked = min(buildings.values(), key=shapely.Point(-150, -150).distance)
    bpy.ops.cityloom.pick_building(location=(*locked.point_on_surface().coords[0], 0))
    marker = bpy.context.view_layer.objects.active
    bpy.ops.cityloom.lock_building()
    bpy.context.scene.cityloom.streets.seed += 1
    buildings = _buildings()
    bpy.data.objects.remove(marker)
    yield "a lock", share(locked)

    corners = [(-480, -380), (120, -460), (470, -120), (420, 450), (-430, 470)]
    outline = _curve("outline", corners)
    buildings = _buildings()
    outline.data.splines[0].points[2].co.x += 40
    yield "an outline nudged", share(shapely.Polygon([corners[1], corners[2], corners[3], (510, -120)]))


def measure(seed: int) -> dict[str, float]:
    cityloom.register()
    figures: dict[str, float] = {}
    for generator in GENERATORS:
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        api.generate("metropolis", {"seed": seed, "streets.main": generator, "streets.fill": generator})
        figures |= {f"{generator}: {edit}": share for edit, share in _shares(generator)}
    return figures
