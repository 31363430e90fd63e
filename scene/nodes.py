"""Writing node trees as expressions.

Arithmetic on a `Socket` computes nothing. It adds a node to the tree, and gives that node's output:

    height = graph.node("ShaderNodeNewGeometry")["Position"].z
    is_snowy = (height > 900) & ~is_steep
    color = graph.where(is_snowy, WHITE, GREEN * 0.8)

Colours count as vectors. Nodes have no booleans, so a condition is a number: 1 where it holds, and 0 elsewhere.
Multiplying by one therefore switches a value off where it fails.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeAlias, Union

import bpy

from ..core.base.colors import linear_rgba
from .datablocks import set_if_changed

Input: TypeAlias = Union["Socket", float, Sequence[float]]  # another node's output, or a constant number or vector
Number: TypeAlias = Union["Socket", float]

# The spacing of nodes in the editor.
COLUMN_WIDTH = 220
ROW_HEIGHT = 230

# A Mix node has a pair of inputs for each data type. They share their names, so they are given by index.
_MIX_FACTOR = 0
_MIX_PAIRS = {"FLOAT": (2, 3), "VECTOR": (4, 5)}
_ATTRIBUTE_NUMBER = 2  # the output of an Attribute node that is a plain number


def rgb(color: int) -> tuple[float, ...]:
    """An sRGB colour, 0xRRGGBB, as a linear vector."""
    return tuple(linear_rgba(color)[:3].tolist())


def _is_vector(value: Input) -> bool:
    if isinstance(value, Socket):
        return value.output.type in ("VECTOR", "RGBA")
    return isinstance(value, Sequence)


class Socket:
    """A node's output."""

    def __init__(self, graph: "NodeGraph", output: bpy.types.NodeSocket) -> None:
        self.graph = graph
        self.output = output

    def __getitem__(self, name: str | int) -> "Socket":
        """Another output of the same node."""
        return Socket(self.graph, self.output.node.outputs[name])

    def __add__(self, other: Input) -> "Socket":
        return self.graph.math("ADD", self, other)

    def __sub__(self, other: Input) -> "Socket":
        return self.graph.math("SUBTRACT", self, other)

    def __rsub__(self, other: Input) -> "Socket":
        return self.graph.math("SUBTRACT", other, self)

    def __mul__(self, other: Input) -> "Socket":
        return self.graph.math("MULTIPLY", self, other)

    def __truediv__(self, other: Input) -> "Socket":
        return self.graph.math("DIVIDE", self, other)

    def __rtruediv__(self, other: Input) -> "Socket":
        return self.graph.math("DIVIDE", other, self)

    def __lt__(self, other: Input) -> "Socket":
        return self.graph.math("LESS_THAN", self, other)

    def __gt__(self, other: Input) -> "Socket":
        return self.graph.math("GREATER_THAN", self, other)

    def __abs__(self) -> "Socket":
        return self.graph.math("ABSOLUTE", self)

    __radd__ = __add__
    __rmul__ = __mul__

    def __and__(self, other: "Socket") -> "Socket":
        """Where both conditions hold."""
        return self * other

    def __or__(self, other: "Socket") -> "Socket":
        """Where either condition holds."""
        return self.max(other)

    def __invert__(self) -> "Socket":
        """Where the condition fails."""
        return 1 - self

    def fraction(self) -> "Socket":
        return self.graph.math("FRACTION" if _is_vector(self) else "FRACT", self)

    def floor(self) -> "Socket":
        return self.graph.math("FLOOR", self)

    def min(self, other: Input) -> "Socket":
        return self.graph.math("MINIMUM", self, other)

    def max(self, other: Input) -> "Socket":
        return self.graph.math("MAXIMUM", self, other)

    def between(self, low: Input, high: Input) -> "Socket":
        return (self > low) & (self < high)

    def remap(self, start: Input, end: Input, to: tuple[Input, Input] = (0.0, 1.0)) -> "Socket":
        """A ramp, which has the first value of `to` at `start` and the second at `end`, and is level beyond them."""
        at_start, at_end = to
        return self.graph.node("ShaderNodeMapRange", {0: self, 1: start, 2: end, 3: at_start, 4: at_end})

    def xyz(self) -> tuple["Socket", "Socket", "Socket"]:
        return self.x, self.y, self.z

    def _component(self, name: str) -> "Socket":
        return self.graph.node("ShaderNodeSeparateXYZ", {0: self})[name]

    @property
    def x(self) -> "Socket":
        return self._component("X")

    @property
    def y(self) -> "Socket":
        return self._component("Y")

    @property
    def z(self) -> "Socket":
        return self._component("Z")


class NodeGraph:
    """Adds nodes to a tree of shader nodes or geometry nodes."""

    def __init__(self, tree: bpy.types.NodeTree) -> None:
        self.tree = tree
        self._outputs: dict[str, Socket] = {}  # of the nodes that are shared, by their kind, inputs and properties

    def add(self, kind: str, inputs: dict[Any, Any] | None = None, **properties: Any) -> bpy.types.Node:
        """A new node. `inputs` has a socket to link, or a constant, for some of its inputs, by name or by index."""
        node = self.tree.nodes.new(kind)
        for name, value in properties.items():
            set_if_changed(node, name, value)
        self.set_inputs(node, inputs or {})
        return node

    def set_inputs(self, node: bpy.types.Node, inputs: dict[Any, Any]) -> None:
        for name, value in inputs.items():
            self._set_input(node.inputs[name], value)

    def _set_input(self, socket: bpy.types.NodeSocket, value: Any) -> None:
        if isinstance(value, Socket):
            self.tree.links.new(value.output, socket)
        elif socket.type in ("VECTOR", "RGBA"):
            channels = tuple(value) if isinstance(value, Sequence) else (value, value, value)
            with_alpha = (*channels, 1.0)
            if socket.default_value[:] != with_alpha[: len(socket.default_value)]:
                socket.default_value = with_alpha[: len(socket.default_value)]
        else:
            set_if_changed(socket, "default_value", value)

    def node(self, kind: str, inputs: dict[Any, Any] | None = None, **properties: Any) -> Socket:
        """The first output in use of a node as `add` makes it.

        A node that is asked for again is shared, since each one in a tree makes the next slower to add.
        """
        # A constant is put in a list, so that it is never mistaken for a socket's address.
        input_keys = {
            name: value.output.as_pointer() if isinstance(value, Socket) else [value]
            for name, value in (inputs or {}).items()
        }
        key = repr((kind, input_keys, properties))
        if key not in self._outputs:
            node = self.add(kind, inputs, **properties)
            first_output = next(output for output in node.outputs if output.enabled)
            self._outputs[key] = Socket(self, first_output)
        return self._outputs[key]

    def math(self, operation: str, *operands: Input) -> Socket:
        """A Vector Math node if any operand is a vector, and otherwise a Math node."""
        kind = "ShaderNodeVectorMath" if any(map(_is_vector, operands)) else "ShaderNodeMath"
        return self.node(kind, dict(enumerate(operands)), operation=operation)

    def vector(self, x: Input, y: Input, z: Input = 0.0) -> Socket:
        return self.node("ShaderNodeCombineXYZ", {0: x, 1: y, 2: z})

    def mix(self, share: Input, first: Input, second: Input) -> Socket:
        """A blend that is all `first` where `share` is 0, and all `second` where it is 1."""
        data_type = "VECTOR" if _is_vector(first) or _is_vector(second) else "FLOAT"
        first_input, second_input = _MIX_PAIRS[data_type]
        inputs = {_MIX_FACTOR: share, first_input: first, second_input: second}
        return self.node("ShaderNodeMix", inputs, data_type=data_type)

    def where(self, condition: Socket, if_true: Input, if_false: Input) -> Socket:
        return self.mix(condition, if_false, if_true)

    def noise(
        self, place: Input, size: Number, detail: Number = 1.0, dimensions: str = "2D", gain: float = 0.6
    ) -> Socket:
        """Blotches about `size` across, with values around 0.5."""
        inputs = {"Vector": place, "Scale": 1 / size, "Detail": detail, "Roughness": gain}
        return self.node("ShaderNodeTexNoise", inputs, noise_dimensions=dimensions)

    def white_noise(self, seed: Input) -> Socket:
        """A random number from 0 to 1 for each distinct vector. Its output "Color" has three."""
        return self.node("ShaderNodeTexWhiteNoise", {"Vector": seed}, noise_dimensions="3D")

    def attribute(self, name: str, source: str = "GEOMETRY") -> Socket:
        """An attribute as a colour, in a shader. It may also be the "INSTANCER"'s, or the "VIEW_LAYER"'s or scene's."""
        return self.node("ShaderNodeAttribute", attribute_name=name, attribute_type=source)

    def number_attribute(self, name: str, source: str = "GEOMETRY") -> Socket:
        return self.attribute(name, source)[_ATTRIBUTE_NUMBER]

    def arrange(self) -> None:
        """Lay the nodes out in columns, each left of all that it feeds, so that an artist can read the tree."""
        columns = dict.fromkeys(self.tree.nodes, 0)  # counted leftward from the output
        for link in reversed(list(self.tree.links)):  # a link is made after those that feed it
            columns[link.from_node] = max(columns[link.from_node], columns[link.to_node] + 1)
        rows_taken: Counter[int] = Counter()
        locations = []
        for column in columns.values():
            locations += [-COLUMN_WIDTH * column, -ROW_HEIGHT * rows_taken[column]]
            rows_taken[column] += 1
        self.tree.nodes.foreach_set("location", locations)  # one at a time, each would update the whole tree
