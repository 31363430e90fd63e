"""What an object is to the city, at `object.cityloom`. The numbers of the menus are stored in files, so they stay."""

import math
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ..core.inputs.brushes import BRUSHES
from ..scene.compat import before_module_exit
from ..scene.controls.shapes import draw_constraint
from ..scene.graphs import TREE
from .scene_settings import kit_names, relative_paths

ROLES = [
    ("none", "Nothing", "The city takes no notice of it", "X", 0),
    ("direction", "Direction Constraint", "Turns the streets its own way", "EMPTY_SINGLE_ARROW", 1),
    ("radial", "Radial Constraint", "Makes the streets ring it and radiate from it", "PROP_ON", 2),
    ("centre", "City Centre", "Where the most people live and the towers stand", "SPHERE", 3),
    ("waypoint", "Waypoint", "A place that a main road must reach", "CUBE", 4),
    ("outline", "City Outline", "A closed curve that the town fills", "CURVE_BEZCIRCLE", 5),
    ("streets", "Streets", "A curve or edges that are built as streets", "CURVE_BEZCURVE", 6),
    ("area", "Area to Lock", "A closed curve round what is to stay as it is", "LOCKED", 7),
    ("locked_streets", "Locked Streets", "Edges that every plan must have", "LOCKED", 8),
    ("building", "Building Marker", "Changes the building that it stands on", "HOME", 9),
    ("group", "Building Group", "Your models, or a kit, where you paint them", "OUTLINER_COLLECTION", 10),
    ("canvas", "Paint", "The sheet that holds the painted layers", "BRUSH_DATA", 11),
    ("volume", "Volume", "A mesh or a closed curve that a ruleset dresses", "MESH_CUBE", 12),
]
STREET_CLASSES = [
    (name, name.title(), "", number) for number, name in enumerate(("lane", "street", "arterial", "highway"))
]
_DISTRICTS = [(name, name.title(), "", number) for number, name in enumerate(("any", *BRUSHES["districts"]))]
_USES = ("same", "tower", "block", "house", "hall", "church", "works", "park")


def _number(
    name: str, description: str, default: float, low: float, high: float, subtype: str = "NONE", **more: Any
) -> Any:
    return FloatProperty(
        name=name, description=description, default=default, min=low, max=high, subtype=subtype, options=set(), **more
    )


def _redraw(own: bpy.types.PropertyGroup, _: bpy.types.Context) -> None:
    if own.id_data.data and own.id_data.data.name.startswith("Constraint"):
        draw_constraint(own.id_data)


def street_width() -> Any:
    return _number("Width", "From kerb to kerb, from 3 m; 0 takes that of the class", 0, 0, 50, "DISTANCE")


_PROPERTIES = {
    "role": EnumProperty(name="Serves As", description="What this object is to the city", items=ROLES, options=set()),
    "decay": _number("Decay", "Share of its radius over which it fades out", 0.35, 0, 1, "FACTOR", update=_redraw),
    "street_class": EnumProperty(
        name="Class",
        description="Of edges that have none of their own",
        items=STREET_CLASSES,
        default="street",
        options=set(),
    ),
    "street_width": street_width(),
    "seed": IntProperty(name="Seed", description="Another building on the same lot", min=0, options=set()),
    "height": _number("Height", "To build to; 0 leaves it to the city", 0, 0, 800, "DISTANCE"),
    "use": EnumProperty(
        name="Use",
        description="The kind of building",
        items=[(use, use.title(), "", n) for n, use in enumerate(_USES)],
        options=set(),
    ),
    "kit": StringProperty(name="Kit", description="A kit's name, or its folder", search=kit_names),
    "rules": StringProperty(
        name="Rules", description="A .cga file for this building", subtype="FILE_PATH", options=relative_paths()
    ),
    "graph": PointerProperty(
        type=bpy.types.NodeTree,
        name="Graph",
        description="A rule graph. It comes before a text, a file and a kit",
        poll=lambda _, tree: tree.bl_idname == TREE,
    ),
    "text": PointerProperty(type=bpy.types.Text, name="Text", description="Rules in the Text Editor"),
    "start_rule": StringProperty(name="Start Rule", description="The rule to begin with, such as blocks.Office"),
    "attributes": StringProperty(
        name="Attributes", description="Values for the rules' attrs, as in height=20; roof=flat"
    ),
    "removed": BoolProperty(name="Removed", description="Leave the lot empty", options=set()),
    "lock": StringProperty(options={"HIDDEN"}),
    "models": PointerProperty(
        type=bpy.types.Collection, name="Models", description="Each object, with its children, is a model that faces -Y"
    ),
    "district": EnumProperty(
        name="District", description="The only one that its rules build in", items=_DISTRICTS, options=set()
    ),
    "layer": StringProperty(options={"HIDDEN"}),
    "density": _number("Density", "Share of the painted places that it takes", 1, 0, 1, "FACTOR"),
    "size": _number("Size", "Scales the models, or the height of a kit's buildings", 1, 0.01, 100),
    "gap": _number("Gap", "Least distance between neighbours", 3, 0, 100, "DISTANCE"),
    "setback": _number("Set-Back", "Distance from the pavement", 2, 0, 50, "DISTANCE"),
    "random_rotation": _number(
        "Random Rotation", "How far models may turn from facing the street", 0, 0, math.pi, "ANGLE"
    ),
    "random_scale": _number("Random Scale", "How far sizes stray", 0, 0, 0.9, "FACTOR"),
    "extent": FloatVectorProperty(
        name="Extent",
        description="The width and height that this module fills, from its origin along X and Z; 0 takes its bounds",
        size=2,
        min=0,
        max=1000,
        unit="LENGTH",
        options=set(),
    ),
    "stretch": BoolProperty(
        name="Stretch", description="This module may be stretched to its tile", default=True, options=set()
    ),
    "is_wall": BoolProperty(
        name="Fill Round It",
        description="Close the rest of its tile with wall. Turn off for what is laid over a wall",
        default=True,
        options=set(),
    ),
}
_Control = type("CityloomControl", (bpy.types.PropertyGroup,), {"__annotations__": _PROPERTIES})


def register() -> None:
    if not hasattr(bpy.types.Object, "cityloom"):
        bpy.utils.register_class(_Control)
        bpy.types.Object.cityloom = PointerProperty(type=_Control)
        bpy.types.Collection.cityloom_modules = BoolProperty(
            name="Module Library", description="Rules can insert its objects by their names", options=set()
        )
        before_module_exit(unregister)


def _drop_evaluated_graphs() -> None:
    """Blender 4.2 crashes on freeing its evaluated copy of a graph once the nodes' classes are gone."""
    if not any(tree.bl_idname == TREE for tree in getattr(bpy.data, "node_groups", ())):
        return
    graphs = {part: part.cityloom.graph for part in bpy.data.objects if part.cityloom.graph}
    for part in graphs:
        part.cityloom.graph = None
    for scene in bpy.data.scenes:
        scene.camera = scene.camera  # which has Blender work out anew what the scene depends on
        for layer in scene.view_layers:
            layer.update()
    for part, graph in graphs.items():
        part.cityloom.graph = graph


def unregister() -> None:
    if _Control.is_registered:  # type: ignore[attr-defined]
        _drop_evaluated_graphs()
        del bpy.types.Object.cityloom, bpy.types.Collection.cityloom_modules
        bpy.utils.unregister_class(_Control)
