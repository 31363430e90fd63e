"""The object from which a render's levels of detail are judged. It is in no scene, and needs no add-on.

At each frame its nodes find the camera and its lens, and shorten both distances until the city keeps to the render
budget. Its own mesh has a point for each block to count them by. It gives two points: the camera, and a metre ahead.
"""

from typing import NamedTuple

import bpy
import numpy as np

from ..core.base.arrays import Floats, norm
from ..core.settings import ViewSettings
from ..core.views.budgets import Census
from ..core.views.detail import DITHER, LARGE_REACH, THINNING_REACH
from . import compat
from .datablocks import find_by_name
from .geometry_nodes import GeometryGraph, NodeGroup
from .mesh_data import Layer, MeshData
from .nodes import Input, Socket
from .ownership import DatablockFactory

# The distances are meant for this lens at this width. A longer or a finer picture has its detail further out.
PLAIN_LENS = 35 / 36  # in widths of the sensor
PLAIN_PIXELS = 1920
FRAME_RADIUS = 0.9  # widths of the picture from its middle, which takes in its corners and some shift
HALVINGS = 10  # in the search for distances that fit the budget
FIRST_STEP = 8  # that search's, as a power of 2
ORTHOGRAPHIC = 1  # the number of that type of camera
NO_LIMIT = 1e9

# Of a block's point.
COUNTS = "counts"  # its instances as modules, as stand-ins, and past the shell distance
RADIUS = "block_radius"
# Of the two points that it gives.
SIGHT = "sight"  # see `Eye`: `shrinking`, `standoff` and `spread`
LIMITS = "limits"  # the detail distance, the shell distance, and `width`


class Eye(NamedTuple):
    """Within the picture, a distance d counts as d * `shrinking` + `standoff`, if that is less."""

    position: Socket
    forward: Socket
    shrinking: Socket
    standoff: Socket
    spread: Socket  # the picture's radius is `width`, and so much more for each metre ahead
    width: Socket
    detail_distance: Socket
    shell_distance: Socket

    @classmethod
    def read(cls, graph: GeometryGraph, points: Socket) -> "Eye":
        position, ahead = (graph.sample(points, graph.node("GeometryNodeInputPosition"), index) for index in (0, 1))
        shrinking, standoff, spread = graph.sample(points, graph.read(SIGHT), 0).xyz()
        detail_distance, shell_distance, width = graph.sample(points, graph.read(LIMITS), 0).xyz()
        forward = graph.math("NORMALIZE", ahead - position)
        return cls(position, forward, shrinking, standoff, spread, width, detail_distance, shell_distance)

    def apparent_distance(self, place: Socket, radius: Input, nearer: Input = 0.0) -> Socket:
        """Of something that reaches `radius` from a place, measured to a point so many metres `nearer` than that."""
        graph = place.graph
        offset = place - self.position
        distance = (graph.math("LENGTH", offset) - nearer).max(0)
        depth = graph.math("DOT_PRODUCT", offset, self.forward)
        aside = graph.math("LENGTH", offset - self.forward * depth)
        is_seen = aside - radius < self.width + depth * self.spread
        return graph.where(is_seen, distance.min(distance * self.shrinking + self.standoff), distance)


def add_eye(factory: DatablockFactory, role: str) -> bpy.types.Object:
    eye = factory.helper(".Render Eye", factory.new(bpy.data.meshes, ".Render Eye"), role)
    _EYE.add_to(eye, factory, {})
    return eye


def set_limits(eye: bpy.types.Object, view: ViewSettings) -> None:
    focus = find_by_name(bpy.data.objects, view.focus)
    values = {
        "Detail Distance": float(view.detail_distance),
        "Shell Distance": float(view.shell_distance),
        "Budget": float(view.render_budget),
        "Use Focus": focus is not None,
        "Focus": focus,
    }
    compat.set_modifier_inputs(eye.modifiers[0], values)
    eye.update_tag()


def set_census(eye: bpy.types.Object, census: Census, low: Floats, high: Floats) -> None:
    """Tell it of the city's blocks, and of the corners of the boxes round them, each (blocks, 3)."""
    layers = {
        COUNTS: Layer("FLOAT_VECTOR", "POINT", np.c_[census.counts[:, 0], census.panels, census.lasting]),
        RADIUS: Layer("FLOAT", "POINT", norm(high - low) / 2),
    }
    eye.data.clear_geometry()
    MeshData.of_points((low + high) / 2, layers).write(eye.data)


def _of_scene(graph: GeometryGraph, path: str, fallback: float) -> Socket:
    """A number of the scene that is rendered, through a driver, since nodes cannot read a lens before Blender 4.5."""
    node = graph.add("ShaderNodeValue", label=path)
    node.outputs[0].default_value = fallback
    driver = node.outputs[0].driver_add("default_value").driver
    driver.type = "AVERAGE"  # which runs no Python, and so needs no permission
    variable = driver.variables.new()
    variable.type = "CONTEXT_PROP"
    target = variable.targets[0]
    target.context_property = "ACTIVE_SCENE"
    target.data_path = path
    target.use_fallback_value = True
    target.fallback_value = fallback
    return Socket(graph, node.outputs[0])


def _unlimited_eye(graph: GeometryGraph, inputs: Socket) -> Eye:
    """With the distances as they are set. A focus object sees all round, with the plain lens."""
    camera, focus = (
        graph.node("GeometryNodeObjectInfo", {"Object": obj}, transform_space="RELATIVE")
        for obj in (graph.node("GeometryNodeInputActiveCamera"), inputs["Focus"])
    )
    looking = {"Vector": (0, 0, -1), "Rotation": camera["Rotation"]}
    lens = _of_scene(graph, "camera.data.lens", 35) / _of_scene(graph, "camera.data.sensor_width", 36)
    pixels = _of_scene(graph, "render.resolution_x", PLAIN_PIXELS).max(_of_scene(graph, "render.resolution_y", 0))
    fineness = (pixels * _of_scene(graph, "render.resolution_percentage", 100) / (100 * PLAIN_PIXELS)).max(1)
    camera_type = _of_scene(graph, "camera.data.type", 0)
    is_perspective = (camera_type < ORTHOGRAPHIC) & ~inputs["Use Focus"]
    is_orthographic = (abs(camera_type - ORTHOGRAPHIC) < 0.5) & ~inputs["Use Focus"]
    frame_width = _of_scene(graph, "camera.data.ortho_scale", NO_LIMIT)
    return Eye(
        position=graph.where(inputs["Use Focus"], focus["Location"], camera["Location"]),
        forward=graph.node("FunctionNodeRotateVector", looking),
        shrinking=graph.where(is_perspective, graph.math("DIVIDE", PLAIN_LENS, lens * fineness), ~is_orthographic),
        standoff=is_orthographic * frame_width * PLAIN_LENS / fineness,
        spread=is_perspective * FRAME_RADIUS / lens,
        width=is_orthographic * frame_width * FRAME_RADIUS,
        detail_distance=inputs["Detail Distance"],
        shell_distance=inputs["Shell Distance"],
    )


def _look(graph: GeometryGraph, inputs: Socket) -> Socket:
    eye = _unlimited_eye(graph, inputs)
    radius = graph.read(RADIUS, "FLOAT")
    distance = eye.apparent_distance(graph.node("GeometryNodeInputPosition"), radius, nearer=radius) * (1 - DITHER)
    modules, stand_ins, lasting = graph.read(COUNTS).xyz()

    def fits(factor: Socket | float) -> Socket:
        """Each block counts as if all of it lay at its nearest point, so this errs on the safe side."""
        in_shell_distances = distance / (eye.shell_distance * factor).max(1e-3)
        thinning = graph.math("POWER", (in_shell_distances / THINNING_REACH).max(1), -2)
        far = graph.where(in_shell_distances < 1, stand_ins, lasting * thinning)
        count = graph.where(distance < eye.detail_distance * factor * LARGE_REACH, modules, far)
        total = graph.node("GeometryNodeAttributeStatistic", {"Geometry": inputs["Geometry"], "Attribute": count})[
            "Sum"
        ]
        return ~(total > inputs["Budget"])

    def narrow(factor_point: Socket, step: Socket) -> tuple[Socket, Socket]:
        """The x of a single point is the power of 2 of the largest factor that is known to fit."""
        power = graph.sample(factor_point, graph.node("GeometryNodeInputPosition"), 0).x
        tried = (power + step).min(0)
        found = graph.where(fits(graph.math("POWER", 2, tried)), tried, power)
        return graph.node("GeometryNodePoints", {"Position": graph.vector(found, 0.0)}), step / 2

    least = graph.node("GeometryNodePoints", {"Position": (-2 * FIRST_STEP, 0, 0)})
    best, _ = graph.repeat(HALVINGS, least, FIRST_STEP, narrow)
    shortened = graph.math("POWER", 2, graph.sample(best, graph.node("GeometryNodeInputPosition"), 0).x)
    factor = graph.where(fits(1.0), 1, shortened)

    ends = {"Count": 2, "Position": eye.position + eye.forward * graph.node("GeometryNodeInputIndex")}
    points = graph.node("GeometryNodePoints", ends)
    points = graph.store(points, SIGHT, graph.vector(eye.shrinking, eye.standoff, eye.spread), "FLOAT_VECTOR")
    limits = graph.vector(eye.detail_distance * factor, eye.shell_distance * factor, eye.width)
    return graph.store(points, LIMITS, limits, "FLOAT_VECTOR")


_EYE = NodeGroup(
    "render eye",
    {
        "Detail Distance": ("Float", "Distance from the camera at which stand-ins take over"),
        "Shell Distance": ("Float", "Distance from the camera at which stand-ins end"),
        "Budget": ("Float", "Most instances; both distances shrink to keep to it"),
        "Focus": ("Object", "What the detail follows in place of the camera"),
        "Use Focus": ("Bool", ""),
    },
    _look,
)
