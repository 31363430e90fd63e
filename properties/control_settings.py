"""What an object is to the city, at `object.cityloom`.

Files store the number of a menu's item, which is the last part of its tuple. So the numbers stay, and where they
come from a list's order, a new item goes at the end.
"""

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
from ..scene.controls.handle_state import set_shown_height, shown_height
from ..scene.controls.shapes import draw_constraint
from ..scene.evaluated_graphs import drop_evaluated_graphs
from .common import is_rule_graph, path_options, search_kits

# Blender's menu items: identifier, label, description, icon and number.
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


def _numbered_items(*names: str) -> list[tuple[str, str, str, int]]:
    """Menu items without descriptions or icons, numbered in this order."""
    return [(name, name.title(), "", number) for number, name in enumerate(names)]


STREET_CLASSES = _numbered_items("lane", "street", "arterial", "highway")
_DISTRICTS = _numbered_items("any", *BRUSHES["districts"])
_USES = _numbered_items("same", "tower", "block", "house", "hall", "church", "works", "park")


def _on_decay_changed(settings: bpy.types.PropertyGroup, _: bpy.types.Context) -> None:
    """A constraint's wire shape shows its decay. Any other mesh or curve is the artist's, and stays."""
    control = settings.id_data
    if control.data and control.data.name.startswith("Constraint"):
        draw_constraint(control)


def street_width() -> Any:
    """The property for a street's width, which controls and operators share."""
    return FloatProperty(
        name="Width",
        description="From kerb to kerb, from 3 m; 0 takes that of the class",
        default=0,
        min=0,
        max=50,
        subtype="DISTANCE",
        options=set(),
    )


# Every object has them all, and its role decides which of them count.
_PROPERTIES = {
    "role": EnumProperty(name="Serves As", description="What this object is to the city", items=ROLES, options=set()),
    # Of direction and radial constraints.
    "decay": FloatProperty(
        name="Decay",
        description="Share of its radius over which it fades out",
        default=0.35,
        min=0,
        max=1,
        subtype="FACTOR",
        options=set(),
        update=_on_decay_changed,
    ),
    # Of streets.
    "street_class": EnumProperty(
        name="Class",
        description="Of edges that have none of their own",
        items=STREET_CLASSES,
        default="street",
        options=set(),
    ),
    "street_width": street_width(),
    # Of building markers. Volumes and groups use some of these too, such as the four sources of a ruleset.
    "seed": IntProperty(name="Seed", description="Another building on the same lot", min=0, options=set()),
    "height": FloatProperty(
        name="Height",
        description="To build to; 0 leaves it to the city",
        default=0,
        min=0,
        max=800,
        subtype="DISTANCE",
        options=set(),
    ),
    "shown_height": FloatProperty(  # for the sidebar only: it is not stored
        name="Height",
        description="From its lot to its top. The rules build as near to it as whole storeys come",
        min=0,
        max=800,
        precision=1,
        step=100,
        subtype="DISTANCE",
        options=set(),
        get=lambda settings: shown_height(settings.id_data),
        set=lambda settings, height: set_shown_height(settings.id_data, height),
    ),
    "use": EnumProperty(name="Use", description="The kind of building", items=_USES, options=set()),
    "kit": StringProperty(name="Kit", description="A kit's name, or its folder", search=search_kits),
    "rules": StringProperty(
        name="Rules", description="A .cga file for this building", subtype="FILE_PATH", options=path_options()
    ),
    "graph": PointerProperty(
        type=bpy.types.NodeTree,
        name="Graph",
        description="A rule graph. It comes before a text, a file and a kit",
        poll=is_rule_graph,
    ),
    "text": PointerProperty(type=bpy.types.Text, name="Text", description="Rules in the Text Editor"),
    "start_rule": StringProperty(name="Start Rule", description="The rule to begin with, such as blocks.Office"),
    "attributes": StringProperty(
        name="Attributes", description="Values for the rules' attrs, as in height=20; roof=flat"
    ),
    "removed": BoolProperty(name="Removed", description="Leave the lot empty", options=set()),
    "lock": StringProperty(options={"HIDDEN"}),  # the record of a locked building, or ""
    # Of building groups.
    "models": PointerProperty(
        type=bpy.types.Collection, name="Models", description="Each object, with its children, is a model that faces -Y"
    ),
    "district": EnumProperty(
        name="District", description="The only one that its rules build in", items=_DISTRICTS, options=set()
    ),
    "layer": StringProperty(options={"HIDDEN"}),  # the name of the canvas's layer that it is painted on
    "density": FloatProperty(
        name="Density",
        description="Share of the painted places that it takes",
        default=1,
        min=0,
        max=1,
        subtype="FACTOR",
        options=set(),
    ),
    "size": FloatProperty(
        name="Size",
        description="Scales the models, or the height of a kit's buildings",
        default=1,
        min=0.01,
        max=100,
        options=set(),
    ),
    "gap": FloatProperty(
        name="Gap",
        description="Least distance between neighbours",
        default=3,
        min=0,
        max=100,
        subtype="DISTANCE",
        options=set(),
    ),
    "setback": FloatProperty(
        name="Set-Back",
        description="Distance from the pavement",
        default=2,
        min=0,
        max=50,
        subtype="DISTANCE",
        options=set(),
    ),
    "random_rotation": FloatProperty(
        name="Random Rotation",
        description="How far models may turn from facing the street",
        default=0,
        min=0,
        max=math.pi,
        subtype="ANGLE",
        options=set(),
    ),
    "random_scale": FloatProperty(
        name="Random Scale",
        description="How far sizes stray",
        default=0,
        min=0,
        max=0.9,
        subtype="FACTOR",
        options=set(),
    ),
    # Of the modules in a library, which need no role.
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
_ControlSettings = type("CityloomControl", (bpy.types.PropertyGroup,), {"__annotations__": _PROPERTIES})


def register() -> None:
    """A second call does nothing, so scripts can call it whether or not the add-on is enabled."""
    if hasattr(bpy.types.Object, "cityloom"):
        return
    bpy.utils.register_class(_ControlSettings)
    bpy.types.Object.cityloom = PointerProperty(type=_ControlSettings)
    bpy.types.Collection.cityloom_modules = BoolProperty(
        name="Module Library", description="Rules can insert its objects by their names", options=set()
    )
    before_module_exit(unregister)


def unregister() -> None:
    if not _ControlSettings.is_registered:  # type: ignore[attr-defined]
        return
    drop_evaluated_graphs()
    del bpy.types.Object.cityloom
    del bpy.types.Collection.cityloom_modules
    bpy.utils.unregister_class(_ControlSettings)
