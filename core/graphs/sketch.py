"""Writing a rule graph in Python, as nested calls:

graph_of(node("start", lot=node("extrude", height=node("random_number", least=6, most=12))))
"""

from dataclasses import dataclass

from ..base.schema import Value
from .catalogue import KINDS
from .model import SHAPE, VALUE, GraphNode, Link, RuleGraph


@dataclass(eq=False)
class NodeSketch:
    """A node and all that is linked to it. A sketch that is used in several places is still one node."""

    kind: str
    label: str
    parts: dict[str, "Value | NodeSketch | tuple[NodeSketch, ...]"]


def node(kind: str, label: str = "", /, **parts: Value | NodeSketch | tuple[NodeSketch, ...]) -> NodeSketch:
    """A node whose settings and sockets are given by keyword.

    A setting takes a value, an input a value or a value node, and an output a shape node or a tuple of them.
    """
    return NodeSketch(kind, label, parts)


def graph_of(start: NodeSketch) -> RuleGraph:
    """The graph of a Start node and all that it leads to. Nodes are named as Blender would: Mesh, Mesh.001, …"""
    names: dict[NodeSketch, str] = {}
    nodes: dict[str, GraphNode] = {}
    links: list[Link] = []

    def add(sketch: NodeSketch) -> str:
        """Add a node and its neighbours, unless it is there already, and give its name."""
        if sketch in names:
            return names[sketch]
        name = KINDS[sketch.kind].label
        namesakes = sum(added.kind == sketch.kind for added in names)
        if namesakes:
            name += f".{namesakes:03}"
        names[sketch] = name
        values = {key: part for key, part in sketch.parts.items() if not isinstance(part, NodeSketch | tuple)}
        nodes[name] = GraphNode(sketch.kind, values, sketch.label)

        for socket, part in sketch.parts.items():
            for neighbour in _sketches_in(part):
                neighbour_name = add(neighbour)
                if KINDS[neighbour.kind].gives:
                    links.append(Link(source=neighbour_name, output=VALUE, target=name, input=socket))
                else:
                    links.append(Link(source=name, output=socket, target=neighbour_name, input=SHAPE))
        return name

    add(start)
    return RuleGraph(nodes, tuple(links))


def _sketches_in(part: Value | NodeSketch | tuple[NodeSketch, ...]) -> tuple[NodeSketch, ...]:
    """The nodes that a keyword of `node` links to: none for a plain value."""
    if isinstance(part, NodeSketch):
        return (part,)
    return part if isinstance(part, tuple) else ()
