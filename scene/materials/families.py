"""Materials that share one node group, and differ only in the numbers that they give it.

EEVEE compiles a program for each distinct graph, which takes seconds without a graphics card. A node's numbers are not
part of that program, so a whole family costs one. For that, its members must not differ in any node or link.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, TypeAlias

import bpy

from ..nodes import Socket
from .shader import Recipe, Shader, Surface

Value: TypeAlias = float | Sequence[float]
Inputs: TypeAlias = Mapping[str, Socket]  # what a group is given, by the names of its inputs

# The type of the group's output for each field of a `Surface` that it may compute.
_OUTPUT_KINDS = {
    "color": "Color",
    "roughness": "Float",
    "metallic": "Float",
    "specular": "Float",
    "glow": "Color",
    "normal": "Vector",
}
_GROUP_NODE_WIDTH = 190  # enough for the names of its inputs
_GREY = (0.5, 0.5, 0.5)


class GroupInput(NamedTuple):
    kind: str  # of its socket: Float, Vector or Color. Or Share, which is a float from 0 to 1.
    default: Value
    tooltip: str


@dataclass(frozen=True)
class Family:
    """A node group, from which recipes are made."""

    role: str
    inputs: Mapping[str, GroupInput]
    draw: Callable[[Shader, Inputs], Surface]

    def recipe(self, values: Mapping[str, Value], **constants: Any) -> Recipe:
        """A member with these values for some inputs. `constants` are fields of `Surface` that the group lacks."""
        unknown = values.keys() - self.inputs.keys()
        if unknown:
            raise KeyError(f"The {self.role} has no input {min(unknown)}.")

        def member(shader: Shader) -> Surface:
            node = shader.group(self.role, self._build)
            node.width = _GROUP_NODE_WIDTH
            # The group may be from an earlier city, and the artist may have taken sockets from it.
            shader.set_inputs(node, {name: value for name, value in values.items() if name in node.inputs})
            computed = [field for field in _OUTPUT_KINDS if field.title() in node.outputs]
            outputs: dict[str, Any] = {field: Socket(shader, node.outputs[field.title()]) for field in computed}
            return replace(Surface(_GREY, **constants), **outputs)

        return member

    def _build(self, shader: Shader) -> None:
        interface = shader.tree.interface
        for name, declared in self.inputs.items():
            _declare_input(interface, name, declared)
        given = shader.node("NodeGroupInput")
        surface = self.draw(shader, {name: _unfoldable(shader, given[name]) for name in self.inputs})

        outputs = {}
        for field in fields(surface):
            value = getattr(surface, field.name)
            if isinstance(value, Socket):
                name = field.name.title()
                interface.new_socket(name, in_out="OUTPUT", socket_type=f"NodeSocket{_OUTPUT_KINDS[field.name]}")
                outputs[name] = value
        shader.add("NodeGroupOutput", outputs)


def _unfoldable(shader: Shader, value: Socket) -> Socket:
    """The same value, by way of an Invert node that is turned off.

    For EEVEE, Blender 5 drops steps such as a product with a constant 1, which would give each member a graph of its
    own. It does not look through this node. Cycles does.
    """
    passed_on = shader.node("ShaderNodeInvert", {0: 0.0, 1: value}, label=value.output.name)
    return passed_on.x if value.output.type == "VALUE" else passed_on


def _declare_input(interface: bpy.types.NodeTreeInterface, name: str, declared: GroupInput) -> None:
    kind = "Float" if declared.kind == "Share" else declared.kind
    socket = interface.new_socket(name, description=declared.tooltip, in_out="INPUT", socket_type=f"NodeSocket{kind}")
    if kind == "Color" and isinstance(declared.default, Sequence):
        socket.default_value = (*declared.default, 1.0)
    else:
        socket.default_value = declared.default
    if declared.kind == "Share":
        socket.min_value = 0.0
        socket.max_value = 1.0
