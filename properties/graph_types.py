"""The rule graph's editor: its tree, its socket and its nodes, derived from the catalogue."""

import textwrap
from collections.abc import Callable
from typing import Any

import bpy
from bpy import props

from ..core.base import schema
from ..core.graphs.catalogue import KINDS
from ..core.graphs.model import FORMAT, GRAPH, MATERIAL, MODULE, SHAPE, Kind, label_of
from ..scene.compat import before_module_exit
from ..scene.graphs import NODE_PREFIX, SHAPE_SOCKET, TREE, set_input
from ..scene.rulesets import problem_of
from .common import is_rule_graph, path_options

NODE_WIDTH = 180  # pixels, for a new node
CHARACTER_PIXELS = 7  # the width to allow for a character of a node's error message
SHAPE_SOCKET_COLOR = (0.0, 0.84, 0.64, 1.0)  # the green of Blender's geometry sockets
# Blender's socket for a value in each unit. Any other value is a plain number.
_SOCKET_OF_UNIT = {
    schema.METRES: "NodeSocketFloatDistance",
    schema.DEGREES: "NodeSocketFloatAngle",
    schema.COLOR: "NodeSocketColor",
}

watchers: list[Callable[[], None]] = []  # called when a graph changes
_registered_classes: list[type] = []


def _notify_watchers() -> None:
    for watcher in watchers:
        watcher()


class RuleTree(bpy.types.NodeTree):
    """Rules that make and dress buildings"""

    bl_idname = TREE
    bl_label = "Rule Graph"
    bl_icon = "HOME"

    format_version: props.IntProperty(options={"HIDDEN"})  # type: ignore[valid-type]

    def update(self) -> None:
        _notify_watchers()

    @classmethod
    def get_from_context(cls, context: bpy.types.Context) -> tuple[Any, Any, Any]:
        """An editor that is not pinned shows the active object's graph.

        Blender also asks for the data-block that owns the tree and the one that it was reached from, which are none.
        """
        active = context.view_layer.objects.active
        settings = getattr(active, "cityloom", None)
        graph = settings.graph if settings else None
        return graph, None, None


class ShapeSocket(bpy.types.NodeSocket):
    bl_idname = SHAPE_SOCKET
    bl_label = "Shape"

    def draw(self, context: bpy.types.Context, layout: bpy.types.UILayout, node: bpy.types.Node, text: str) -> None:
        layout.label(text=text)

    @classmethod
    def draw_color_simple(cls) -> tuple[float, ...]:
        return SHAPE_SOCKET_COLOR


# The base of the class that `_node_class` makes for each kind of node.
class _RuleNode(bpy.types.Node):
    kind: Kind
    bl_width_default = NODE_WIDTH

    @classmethod
    def poll(cls, tree: bpy.types.NodeTree) -> bool:
        return bool(tree.bl_idname == TREE)

    def init(self, context: bpy.types.Context) -> None:
        """Give a new node its sockets."""
        kind = self.kind
        tree = self.id_data
        tree.format_version = max(tree.format_version, FORMAT)
        if kind.takes_shapes:
            socket = self.inputs.new(SHAPE_SOCKET, "Shape", identifier=SHAPE, use_multi_input=True)
            socket.link_limit = 0  # which means no limit
        for key, declared in kind.inputs.items():
            socket = self.inputs.new(_socket_type(declared), label_of(key), identifier=key)
            socket.description = declared.description
            set_input(socket, declared, declared.default)
        output_type = _socket_type(kind.gives) if kind.gives else SHAPE_SOCKET
        for key, label in kind.outputs.items():
            self.outputs.new(output_type, label, identifier=key)
        self.fit_sockets()

    def _settings(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.kind.settings}

    def fit_sockets(self) -> None:
        """Hide the sockets that the node's settings put out of use, and label those that its settings name."""
        settings = self._settings()
        idle = self.kind.idle(settings)
        labels = self.kind.labels(settings)
        for socket in (*self.inputs, *self.outputs):
            socket.enabled = socket.identifier not in idle
            socket.name = labels.get(socket.identifier, socket.name)

    def draw_buttons(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        """The node's problem, if it has one, and the settings that are in use."""
        problem = problem_of(self)
        if problem:
            _draw_problem(layout, problem, line_length=int(self.width / CHARACTER_PIXELS))

        idle = self.kind.idle(self._settings())
        switch_row = None
        for key, declared in self.kind.settings.items():
            if key in idle:
                continue
            if isinstance(declared.default, bool):
                # The only switches are stretch1 to stretch8. They share a row, each labelled with its number.
                if switch_row is None:
                    switch_row = layout.row(align=True)
                    switch_row.label(text="", icon="ARROW_LEFTRIGHT")
                switch_row.prop(self, key, text=key[-1], toggle=True)
            elif key == "axis":
                layout.prop(self, key, expand=True)
            elif isinstance(declared.default, str):
                layout.prop(self, key, text="", placeholder=label_of(key))
            else:
                layout.prop(self, key)

    def draw_label(self) -> str:
        return f"⚠ {self.bl_label}" if problem_of(self) else str(self.bl_label)


def _draw_problem(layout: bpy.types.UILayout, problem: str, line_length: int) -> None:
    box = layout.box().column(align=True)
    box.alert = True
    for line in textwrap.wrap(problem, line_length):
        box.label(text=line, translate=False)


def _socket_type(declared: schema.Setting) -> str:
    return _SOCKET_OF_UNIT.get(declared.unit, "NodeSocketFloat")


def _search_modules(_node: Any, _context: bpy.types.Context, _typed: str) -> list[str]:
    """The names of the artist's modules, and then of the shipped ones."""
    from ..kits import library
    from ..scene.controls.models import roots_of
    from ..scene.library import libraries

    artist_modules = [root.name for collection in libraries() for root in roots_of(collection)]
    return artist_modules + sorted(library())


def _search_materials(_node: Any, _context: bpy.types.Context, _typed: str) -> list[str]:
    """The names of the shipped materials, without those that stand in for them at a distance."""
    from ..scene.materials import RECIPES

    return sorted(name for name in RECIPES if not name.startswith("far "))


def _on_setting_changed(node: _RuleNode, _: bpy.types.Context) -> None:
    node.fit_sockets()
    _notify_watchers()


def _node_property(key: str, declared: schema.Setting) -> Any:
    """The Blender property that holds one setting of a node."""
    common: dict[str, Any] = {"name": label_of(key), "description": declared.description, "update": _on_setting_changed}
    if declared.unit == GRAPH:
        return props.PointerProperty(type=bpy.types.NodeTree, poll=is_rule_graph, **common)

    common["default"] = declared.default
    if declared.choices:
        items = [(choice, choice.title(), "") for choice in declared.choices]
        return props.EnumProperty(items=items, options=set(), **common)
    if declared.unit == MODULE:
        return props.StringProperty(search=_search_modules, options=set(), **common)
    if declared.unit == MATERIAL:
        return props.StringProperty(search=_search_materials, options=set(), **common)
    if declared.unit == schema.FILE:
        return props.StringProperty(subtype="FILE_PATH", options=path_options(), **common)
    if isinstance(declared.default, str):
        return props.StringProperty(options=set(), **common)
    if isinstance(declared.default, bool):
        return props.BoolProperty(options=set(), **common)

    number_property = props.IntProperty if isinstance(declared.default, int) else props.FloatProperty
    if declared.limits:
        low, high = declared.limits
        return number_property(min=low, max=high, options=set(), **common)
    return number_property(options=set(), **common)


def _node_class(kind: Kind) -> type:
    """The class for one kind of node. Blender takes a class's properties from its annotations."""
    name = NODE_PREFIX + kind.name
    members = {
        "bl_idname": name,
        "bl_label": kind.label,
        "bl_description": kind.description,
        "kind": kind,
        "__annotations__": {key: _node_property(key, declared) for key, declared in kind.settings.items()},
    }
    return type(name, (_RuleNode,), members)


def register() -> None:
    """A second call does nothing, so scripts can call it whether or not the add-on is enabled."""
    if _registered_classes:
        return
    node_classes = [_node_class(kind) for kind in KINDS.values()]
    _registered_classes.extend([RuleTree, ShapeSocket, *node_classes])
    for cls in _registered_classes:
        bpy.utils.register_class(cls)
    before_module_exit(unregister)


def unregister() -> None:
    while _registered_classes:
        bpy.utils.unregister_class(_registered_classes.pop())
