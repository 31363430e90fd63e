"""Writing node trees as expressions."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeAlias, Union

import bpy

from ..core.base.colors import linear_rgba

Input: TypeAlias = Union["Socket", float, Sequence[float]]


def rgb(color: int) -> tuple[float, ...]:
    """An sRGB colour as a linear vector."""
    return tuple(linear_rgba(color)[:3].tolist())


def _is_vector(value: Input) -> bool:
    return value.output.type in ("VECTOR", "RGBA") if isinstance(value, Socket) else isinstance(value, Sequence)


class Socket:
    """A node's output. Arithmetic on it adds nodes; colours count as vectors."""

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

    def __lt__(self, other: Input) -> "Socket":
        return self.graph.math("LESS_THAN", self, other)

    def __gt__(self, other: Input) -> "Socket":
        return self.graph.math("GREATER_THAN", self, other)

    def __abs__(self) -> "Socket":
        return self.graph.math("ABSOLUTE", self)

    __radd__ = __add__
    __rmul__ = __mul__

    def fraction(self) -> "Socket":
        return self.graph.math("FRACTION" if _is_vector(self) else "FRACT", self)

    def floor(self) -> "Socket":
        return self.graph.math("FLOOR", self)

    def min(self, other: Input) -> "Socket":
        return self.graph.math("MINIMUM", self, other)

    def max(self, other: Input) -> "Socket":
        return self.graph.math("MAXIMUM", self, other)

    def between(self, low: Input, high: Input) -> "Socket":
        return (self > low) * (self < high)

    def remap(self, low: Input, high: Input, to_low: Input = 0.0, to_high: Input = 1.0) -> "Socket":
        """Linearly from one range to another, and held to it."""
        return self.graph.node("ShaderNodeMapRange", dict(enumerate((self, low, high, to_low, to_high))))

    def xyz(self) -> tuple["Socket", "Socket", "Socket"]:
        parts = self.graph.node("ShaderNodeSeparateXYZ", {0: self})
        return parts, parts[1], parts[2]


class NodeGraph:
    def __init__(self, tree: bpy.types.NodeTree) -> None:
        self.tree = tree
        self._made: dict[str, Socket] = {}

    def add(self, kind: str, inputs: dict[Any, Any] | None = None, **properties: Any) -> bpy.types.Node:
        node = self.tree.nodes.new(kind)
        for name, value in properties.items():
            setattr(node, name, value)
        for name, value in (inputs or {}).items():
            socket = node.inputs[name]
            if isinstance(value, Socket):
                self.tree.links.new(value.output, socket)
            elif socket.type in ("VECTOR", "RGBA"):
                channels = tuple(value) if isinstance(value, Sequence) else (value,) * 3
                socket.default_value = (*channels, 1.0)[: len(socket.default_value)]
            else:
                socket.default_value = value
        return node

    def node(self, kind: str, inputs: dict[Any, Any] | None = None, **properties: Any) -> Socket:
        """A node's first output in use. One that is asked for again is shared, since each makes the next slower."""
        given = {name: v.output.as_pointer() if isinstance(v, Socket) else [v] for name, v in (inputs or {}).items()}
        if (key := repr((kind, given, properties))) not in self._made:
            node = self.add(kind, inputs, **properties)
            self._made[key] = Socket(self, next(output for output in node.outputs if output.enabled))
        return self._made[key]

    def math(self, operation: str, *operands: Input) -> Socket:
        kind = "ShaderNodeVectorMath" if any(map(_is_vector, operands)) else "ShaderNodeMath"
        return self.node(kind, dict(enumerate(operands)), operation=operation)

    def vector(self, x: Input, y: Input, z: Input = 0.0) -> Socket:
        return self.node("ShaderNodeCombineXYZ", {0: x, 1: y, 2: z})

    def mix(self, share: Input, first: Input, second: Input) -> Socket:
        if _is_vector(first) or _is_vector(second):
            return self.node("ShaderNodeMix", {0: share, 4: first, 5: second}, data_type="VECTOR")
        return self.node("ShaderNodeMix", {0: share, 2: first, 3: second}, data_type="FLOAT")

    def noise(
        self, place: Input, size: float, detail: float = 1.0, dimensions: str = "2D", gain: float = 0.6
    ) -> Socket:
        """Blotches about `size` across, with values around 0.5."""
        inputs = {"Vector": place, "Scale": 1 / size, "Detail": detail, "Roughness": gain}
        return self.node("ShaderNodeTexNoise", inputs, noise_dimensions=dimensions)

    def scatter(self, cell: Input) -> Socket:
        """A random number from 0 to 1 for each distinct vector."""
        return self.node("ShaderNodeTexWhiteNoise", {"Vector": cell}, noise_dimensions="3D")

    def attribute(self, name: str, source: str = "GEOMETRY") -> Socket:
        """An attribute's colour; its third output is its plain number."""
        return self.node("ShaderNodeAttribute", attribute_name=name, attribute_type=source)

    def arrange(self) -> None:
        """Lay the nodes out in columns, so that an artist can read the tree."""
        depths = dict.fromkeys(self.tree.nodes, 0)
        for link in reversed(list(self.tree.links)):  # a link is made after those that feed it
            depths[link.from_node] = max(depths[link.from_node], depths[link.to_node] + 1)
        rows: Counter[int] = Counter()
        places = []
        for depth in depths.values():
            places += [-220 * depth, -230 * rows[depth]]
            rows[depth] += 1
        self.tree.nodes.foreach_set("location", places)  # one at a time, each would update the whole tree
