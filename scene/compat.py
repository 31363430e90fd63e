"""What differs between the supported versions of Blender."""

import atexit
import sys
from collections.abc import Callable, Mapping
from typing import Any

import bpy

EEVEE = "BLENDER_EEVEE_NEXT" if bpy.app.version < (5, 0) else "BLENDER_EEVEE"


def _is_python_module() -> bool:
    return not bpy.app.binary_path


def before_module_exit(unregister: Callable[[], None]) -> None:
    """Have a function called on exit, if Blender is a Python module and not a program.

    Blender 4 as a module hangs or crashes on exit if a script leaves classes registered.
    """
    if _is_python_module():
        for step in (unregister, _drop_rule_graphs):  # the last runs first
            atexit.unregister(step)
            atexit.register(step)


def _drop_rule_graphs() -> None:
    """Blender 4 as a module also hangs if node trees outlive their classes."""
    graphs = [tree for tree in bpy.data.node_groups if tree.type in ("CUSTOM", "UNDEFINED")]
    bpy.data.batch_remove(graphs)
    if not graphs:
        return
    for scene in bpy.data.scenes:
        for layer in scene.view_layers:
            layer.update()  # which frees their evaluated copies


def shader_tree(owner: bpy.types.Material | bpy.types.World) -> bpy.types.NodeTree:
    """The emptied node tree of a new material or world."""
    if bpy.app.version < (5, 0):
        owner.use_nodes = True
    owner.node_tree.nodes.clear()
    return owner.node_tree


def _identifier(modifier: bpy.types.NodesModifier, name: str) -> str:
    return modifier.node_group.interface.items_tree[name].identifier


def set_modifier_inputs(modifier: bpy.types.NodesModifier, values: Mapping[str, Any]) -> None:
    """Newer versions keep a modifier's inputs in `properties`, and older ones as its custom properties."""
    for name, value in values.items():
        if hasattr(modifier, "properties"):
            getattr(modifier.properties.inputs, _identifier(modifier, name)).value = value
        else:
            modifier[_identifier(modifier, name)] = value


def modifier_input(modifier: bpy.types.NodesModifier, name: str) -> Any:
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, _identifier(modifier, name)).value
    return modifier.get(_identifier(modifier, name))


def modifier_objects(modifier: bpy.types.NodesModifier) -> list[bpy.types.ID | None]:
    """The objects that a geometry-nodes modifier is given."""
    interface = modifier.node_group.interface.items_tree  # its panels have no socket type
    sockets = [socket for socket in interface if getattr(socket, "socket_type", "") == "NodeSocketObject"]
    return [modifier_input(modifier, socket.name) for socket in sockets if socket.in_out == "INPUT"]


def silence(node: bpy.types.Node) -> None:
    """Keep a geometry node's warnings off its modifier, which Blender can from 4.3."""
    if hasattr(node, "warning_propagation"):
        node.warning_propagation = "NONE"


def png_settings() -> dict[str, Any]:
    """The image settings that give an 8-bit PNG, in the order that they must be set."""
    media = {"media_type": "IMAGE"} if bpy.app.version >= (5, 0) else {}
    return {**media, "file_format": "PNG", "color_mode": "RGB", "color_depth": "8"}


def _let_go_of_blender() -> None:
    """Empty the add-on's modules, so that none of them still refers to `bpy`.

    The `bpy` 4.2 module never frees a property's callback, and crashes on exit if that keeps it alive.
    """
    package = __name__.rsplit(".", 2)[0]
    our_modules = [module for name, module in sys.modules.items() if name.partition(".")[0] == package]
    for module in our_modules:
        vars(module).clear()


if bpy.app.version < (4, 3) and _is_python_module():
    atexit.register(_let_go_of_blender)
