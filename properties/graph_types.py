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
from .scene_settings import relative_paths

watchers: list[Callable[[], None]] = []  # told when a graph changes
_SOCKETS = {schema.METRES: "FloatDistance", schema.DEGREES: "FloatAngle", schema.COLOR: "Color"}
_classes: list[type] = []


def _tell(*_: Any) -> None:
    for watcher in watchers:
        watcher()


class RuleTree(bpy.types.NodeTree):
    """Rules that make and dress buildings"""

    bl_idname = TREE
    bl_label = "Rule Graph"
    bl_icon = "HOME"

    format_version: props.IntProperty(options={"HIDDEN"})  # type: ignore[valid-type]

    def update(self) -> None:
        _tell()

    @classmethod
    def get_from_context(cls, context: bpy.types.Context) -> tuple[Any, Any, Any]:
        """The editor follows the active object, unless it is pinned."""
        active = context.view_layer.objects.active
        return getattr(getattr(active, "cityloom", None), "graph", None), None, None


class ShapeSocket(bpy.types.NodeSocket):
    bl_idname = SHAPE_SOCKET
    bl_label = "Shape"

    def draw(self, context: bpy.types.Context, layout: bpy.types.UILayout, node: bpy.types.Node, text: str) -> None:
        layout.label(text=text)

    @classmethod
    def draw_color_simple(cls) -> tuple[float, ...]:
        return 0.0, 0.84, 0.64, 1.0


class _RuleNode(bpy.types.Node):
    kind: Kind
    bl_width_default = 180

    @classmethod
    def poll(cls, tree: bpy.types.NodeTree) -> bool:
        return bool(tree.bl_idname == TREE)

    def init(self, context: bpy.types.Context) -> None:
        kind = self.kind
        self.id_data.format_version = max(self.id_data.format_version, FORMAT)
        if kind.takes_shapes:
            self.inputs.new(SHAPE_SOCKET, "Shape", identifier=SHAPE, use_multi_input=True).link_limit = 0
        for key, declared in kind.inputs.items():
            socket = self.inputs.new(_socket_type(declared), label_of(key), identifier=key)
            socket.description = declared.description
            set_input(socket, declared, declared.default)
        for key, label in kind.outputs.items():
            self.outputs.new(_socket_type(kind.gives) if kind.gives else SHAPE_SOCKET, label, identifier=key)
        self.fit_sockets()

    def _settings(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.kind.settings}

    def fit_sockets(self) -> None:
        idle = self.kind.idle(self._settings())
        labels = self.kind.labels(self._settings())
        for socket in (*self.inputs, *self.outputs):
            socket.enabled, socket.name = socket.identifier not in idle, labels.get(socket.identifier, socket.name)

    def draw_buttons(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        if problem := problem_of(self):
            box = layout.box().column(align=True)
            box.alert = True
            for line in textwrap.wrap(problem, int(self.width / 7)):
                box.label(text=line, translate=False)
        idle = self.kind.idle(self._settings())
        switches = None
        for key, declared in ((key, declared) for key, declared in self.kind.settings.items() if key not in idle):
            if isinstance(declared.default, bool):
                if switches is None:
                    (switches := layout.row(align=True)).label(text="", icon="ARROW_LEFTRIGHT")
                switches.prop(self, key, text=key[-1], toggle=True)
            elif key == "axis":
                layout.prop(self, key, expand=True)
            elif isinstance(declared.default, str):
                layout.prop(self, key, text="", placeholder=label_of(key))
            else:
                layout.prop(self, key)

    def draw_label(self) -> str:
        return f"{'⚠ ' * bool(problem_of(self))}{self.bl_label}"


def _socket_type(declared: schema.Setting) -> str:
    return f"NodeSocket{_SOCKETS.get(declared.unit, 'Float')}"


def _module_names(_node: Any, _context: Any, _text: str) -> list[str]:
    from ..kits import library
    from ..scene.controls.models import roots_of
    from ..scene.library import libraries

    return [*(root.name for own in libraries() for root in roots_of(own)), *sorted(library())]


def _material_names(_node: Any, _context: Any, _text: str) -> list[str]:
    from ..scene.materials import RECIPES

    return sorted(name for name in RECIPES if not name.startswith("far "))


def _changed(node: _RuleNode, _: bpy.types.Context) -> None:
    node.fit_sockets()
    _tell()


def _property(key: str, declared: schema.Setting) -> Any:
    common = {"name": label_of(key), "description": declared.description, "update": _changed}
    if declared.unit == GRAPH:
        return props.PointerProperty(type=bpy.types.NodeTree, poll=lambda _, tree: tree.bl_idname == TREE, **common)
    common |= {"default": declared.default, "options": set()}
    if declared.choices:
        return props.EnumProperty(items=[(item, item.title(), "") for item in declared.choices], **common)
    if declared.unit in (MODULE, MATERIAL):
        return props.StringProperty(search=_module_names if declared.unit == MODULE else _material_names, **common)
    if declared.unit == schema.FILE:
        return props.StringProperty(subtype="FILE_PATH", **common | {"options": relative_paths()})
    if isinstance(declared.default, str):
        return props.StringProperty(**common)
    makers = {bool: props.BoolProperty, int: props.IntProperty, float: props.FloatProperty}
    return makers[type(declared.default)](**dict(zip(("min", "max"), declared.limits or (), strict=False)), **common)


def _node_class(kind: Kind) -> type:
    annotations = {key: _property(key, declared) for key, declared in kind.settings.items()}
    members = {"bl_idname": NODE_PREFIX + kind.name, "bl_label": kind.label, "bl_description": kind.description}
    return type(NODE_PREFIX + kind.name, (_RuleNode,), {**members, "kind": kind, "__annotations__": annotations})


def register() -> None:
    if not _classes:
        _classes.extend([RuleTree, ShapeSocket, *map(_node_class, KINDS.values())])
        for own in _classes:
            bpy.utils.register_class(own)
        before_module_exit(unregister)


def unregister() -> None:
    while _classes:
        bpy.utils.unregister_class(_classes.pop())
