"""What constraints, outlines and drawn streets look like when they are added."""

import math

import bpy

from ..datablocks import is_linked
from .objects import new_control

SIDES = 48
_ARROW = ((-0.7, 0), (0.7, 0), (0.55, 0.1), (0.55, -0.1), (-0.55, 0.1), (-0.55, -0.1))
_ARROW_EDGES = ((0, 1), (1, 2), (1, 3), (0, 4), (0, 5))


def draw_constraint(control: bpy.types.Object) -> None:
    """An outer circle where it ends, an inner one where it begins to fade, and an arrow or spokes."""
    if control.type != "MESH" or is_linked(control.data) or control.mode != "OBJECT":
        return
    inner = 1 - control.cityloom.decay
    turns = [2 * math.pi * side / SIDES for side in range(SIDES)]
    points = [(radius * math.cos(turn), radius * math.sin(turn)) for radius in (1, inner) for turn in turns]
    edges = [(ring + side, ring + (side + 1) % SIDES) for ring in (0, SIDES) for side in range(SIDES)]
    if control.cityloom.role == "radial":
        edges += [(side, side + SIDES // 2) for side in range(0, SIDES // 2, SIDES // 8)]
    else:
        edges += [(len(points) + one, len(points) + other) for one, other in _ARROW_EDGES]
        points += _ARROW
    control.data.clear_geometry()
    control.data.from_pydata([(x, y, 0) for x, y in points], edges, [])


def _curve(name: str, points: list[tuple[float, float]], closed: bool) -> bpy.types.Curve:
    curve = bpy.data.curves.new(name, "CURVE")
    curve.dimensions = "3D"
    spline = curve.splines.new("BEZIER")
    spline.bezier_points.add(len(points) - 1)
    spline.use_cyclic_u = closed
    for knot, (x, y) in zip(spline.bezier_points, points, strict=True):
        knot.co = (x, y, 0)
        knot.handle_left_type = "AUTO"
        knot.handle_right_type = "AUTO"
    return curve


def add_control(scene: bpy.types.Scene, role: str, size: float) -> bpy.types.Object:
    """At the city's origin, and large enough for a city of this size."""
    if role in ("direction", "radial"):
        control = new_control(scene, f"{role.title()} Constraint", role, bpy.data.meshes.new("Constraint"))
        control.scale = (size / 5,) * 3
        draw_constraint(control)
    elif role in ("outline", "area"):
        name, radius = ("City Outline", size * 0.4) if role == "outline" else ("Locked Area", 90)
        ring = [(radius * math.cos(step * math.pi / 4), radius * math.sin(step * math.pi / 4)) for step in range(8)]
        control = new_control(scene, name, role, _curve(name, ring, closed=True))
    elif role == "streets":
        path = [(-size / 5, 0.0), (0, size / 30), (size / 5, 0)]
        control = new_control(scene, "Street", role, _curve("Street", path, closed=False))
    else:
        control = new_control(scene, {"centre": "City Centre", "waypoint": "Waypoint"}[role], role)
        control.empty_display_type = "SPHERE" if role == "centre" else "CUBE"
        control.empty_display_size = size / 60
    return control
