"""What constraints, outlines and drawn streets look like when they are added."""

import math

import bpy

from ..datablocks import is_linked
from .objects import new_control

CIRCLE_SIDES = 48
SPOKES = 8  # of a radial constraint
LOOP_KNOTS = 8  # of a new closed curve
AREA_RADIUS = 90  # metres, of a new area to lock
# A direction constraint's arrow in a circle of radius 1: the two tips, and then the two barbs of each.
_ARROW_POINTS = ((-0.7, 0), (0.7, 0), (0.55, 0.1), (0.55, -0.1), (-0.55, 0.1), (-0.55, -0.1))
_ARROW_EDGES = ((0, 1), (1, 2), (1, 3), (0, 4), (0, 5))


def add_control(scene: bpy.types.Scene, role: str, size: float) -> bpy.types.Object:
    """A new control at the city's origin, large enough for a city that is `size` metres across."""
    if role in ("direction", "radial"):
        return _add_constraint(scene, role, radius=size / 5)
    if role == "outline":
        return _add_curve(scene, "City Outline", role, _circle(radius=size * 0.4, count=LOOP_KNOTS), closed=True)
    if role == "area":
        return _add_curve(scene, "Locked Area", role, _circle(AREA_RADIUS, LOOP_KNOTS), closed=True)
    if role == "streets":
        half_length = size / 5
        bend = size / 30
        return _add_curve(scene, "Street", role, [(-half_length, 0), (0, bend), (half_length, 0)], closed=False)
    return _add_empty(scene, role, radius=size / 60)


def _circle(radius: float, count: int) -> list[tuple[float, float]]:
    """So many points, evenly spaced, anticlockwise from the X axis."""
    angles = [2 * math.pi * step / count for step in range(count)]
    return [(radius * math.cos(angle), radius * math.sin(angle)) for angle in angles]


def _add_constraint(scene: bpy.types.Scene, role: str, radius: float) -> bpy.types.Object:
    control = new_control(scene, f"{role.title()} Constraint", role, bpy.data.meshes.new("Constraint"))
    control.scale = (radius, radius, radius)
    draw_constraint(control)
    return control


def draw_constraint(control: bpy.types.Object) -> None:
    """Redraw its mesh: an outer circle where it ends, an inner one where it begins to fade, and an arrow or spokes."""
    if control.type != "MESH" or is_linked(control.data) or control.mode != "OBJECT":
        return
    points: list[tuple[float, float]] = []
    edges = []
    for radius in (1, 1 - control.cityloom.decay):
        first = len(points)
        points += _circle(radius, CIRCLE_SIDES)
        edges += [(first + side, first + (side + 1) % CIRCLE_SIDES) for side in range(CIRCLE_SIDES)]
    if control.cityloom.role == "radial":
        # An edge right across the outer circle makes two spokes.
        half_turn = CIRCLE_SIDES // 2
        edges += [(start, start + half_turn) for start in range(0, half_turn, CIRCLE_SIDES // SPOKES)]
    else:
        first = len(points)
        points += _ARROW_POINTS
        edges += [(first + start, first + end) for start, end in _ARROW_EDGES]
    control.data.clear_geometry()
    control.data.from_pydata([(x, y, 0) for x, y in points], edges, [])


def _add_curve(
    scene: bpy.types.Scene, name: str, role: str, points: list[tuple[float, float]], closed: bool
) -> bpy.types.Object:
    """A control that is a smooth curve through these points in plan."""
    curve = bpy.data.curves.new(name, "CURVE")
    curve.dimensions = "3D"
    spline = curve.splines.new("BEZIER")
    spline.bezier_points.add(len(points) - 1)  # a new spline has one
    spline.use_cyclic_u = closed
    for knot, (x, y) in zip(spline.bezier_points, points, strict=True):
        knot.co = (x, y, 0)
        knot.handle_left_type = "AUTO"
        knot.handle_right_type = "AUTO"
    return new_control(scene, name, role, curve)


def _add_empty(scene: bpy.types.Scene, role: str, radius: float) -> bpy.types.Object:
    name, display_type = {"centre": ("City Centre", "SPHERE"), "waypoint": ("Waypoint", "CUBE")}[role]
    control = new_control(scene, name, role)
    control.empty_display_type = display_type
    control.empty_display_size = radius
    return control
