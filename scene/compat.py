"""What differs between the supported versions of Blender."""

import atexit
import sys
from collections.abc import Callable
from typing import Any

import bpy

EEVEE = "BLENDER_EEVEE_NEXT" if bpy.app.version < (5, 0) else "BLENDER_EEVEE"


def before_module_exit(unregister: Callable[[], None]) -> None:
    """Blender 4 as a Python module hangs or crashes on exit if a script leaves classes registered."""
    if not bpy.app.binary_path:
        for step in (unregister, _drop_rule_graphs):  # the last runs first
            atexit.unregister(step)
            atexit.register(step)


def _drop_rule_graphs() -> None:
    """It also hangs if they outlive their classes."""
    graphs = [tree for tree in bpy.data.node_groups if tree.type in ("CUSTOM", "UNDEFINED")]
    bpy.data.batch_remove(graphs)
    for scene in bpy.data.scenes if graphs else ():
        for layer in scene.view_layers:
            layer.update()  # which frees their evaluated copies


def shader_tree(owner: bpy.types.Material | bpy.types.World) -> bpy.types.NodeTree:
    """The emptied node tree of a new material or world."""
    if bpy.app.version < (5, 0):
        owner.use_nodes = True
    owner.node_tree.nodes.clear()
    return owner.node_tree


def set_modifier_input(modifier: bpy.types.NodesModifier, name: str, value: Any) -> None:
    identifier = modifier.node_group.interface.items_tree[name].identifier
    if hasattr(modifier, "properties"):
        getattr(modifier.properties.inputs, identifier).value = value
    else:
        modifier[identifier] = value


def modifier_objects(modifier: bpy.types.NodesModifier) -> list[bpy.types.Object]:
    """The objects that a geometry-nodes modifier is given."""
    sockets = (
        item
        for item in modifier.node_group.interface.items_tree
        if getattr(item, "socket_type", "") == "NodeSocketObject"
    )
    identifiers = [socket.identifier for socket in sockets if socket.in_out == "INPUT"]
    if hasattr(modifier, "properties"):
        return [getattr(modifier.properties.inputs, identifier).value for identifier in identifiers]
    return [modifier.get(identifier) for identifier in identifiers]


def png_settings() -> dict[str, Any]:
    """The image settings that give an 8-bit PNG, in the order that they must be set."""
    media = {"media_type": "IMAGE"} if bpy.app.version >= (5, 0) else {}
    return {**media, "file_format": "PNG", "color_mode": "RGB", "color_depth": "8"}


def _let_go_of_blender() -> None:
    """The `bpy` 4.2 module never frees a property's callback, and crashes on exit if that keeps it alive."""
    package = __name__.rsplit(".", 2)[0]
    for module in [module for name, module in sys.modules.items() if name.partition(".")[0] == package]:
        vars(module).clear()


if bpy.app.version < (4, 3) and not bpy.app.binary_path:
    atexit.register(_let_go_of_blender)
