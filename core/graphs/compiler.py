"""From a rule graph, and those that it uses, to one CGA text: a rule for each shape node, a value for each other."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..base.errors import CityloomError
from ..base.schema import COLOR, Value
from ..cga.functions import FUNCTIONS
from ..cga.operations import OPERATION_WORDS
from ..cga.selectors import SELECTORS
from ..cga.source import KEYWORDS
from ..cga.words import WORDS
from .catalogue import KINDS
from .model import SHAPE, Kind, Link, RuleGraph, label_of
from .text import PLAIN, literal, quoted

MOST_NODES = 2000
MOST_IN_A_ROW = 100  # nodes; the compiler recurses along links, and Python's stack must hold that
LONGEST_INLINE = 90  # characters of a rule's body; a longer one starts on a new line
_RESERVED = {*FUNCTIONS, *SELECTORS, *KEYWORDS, *WORDS, *OPERATION_WORDS}
_RESERVED |= {"Lot", "Volume", "Plain", "NIL", "std", "zoneHeight"}


class NodeRef(NamedTuple):
    """Which node of which graph, by their names. An empty `node` stands for the graph as a whole."""

    graph: str
    node: str


class GraphError(CityloomError):
    """A fault in a graph, with the node that the editor is to mark."""

    def __init__(self, spot: NodeRef, problem: str) -> None:
        super().__init__(f"{spot.graph}, node '{spot.node}': {problem}" if spot.node else f"{spot.graph}: {problem}")
        self.spot = spot
        self.problem = problem


class Compiled(NamedTuple):
    text: str
    spots: tuple[NodeRef | None, ...]  # the node of each line

    def spot_of(self, line: int) -> NodeRef | None:
        """The node that wrote a line of the text, if any did. Lines count from 1."""
        return self.spots[line - 1] if 0 < line <= len(self.spots) else None


class _Passage(NamedTuple):
    """Some lines of the text, and the node that wrote them."""

    spot: NodeRef | None
    text: str


def compile_graph(name: str, graphs: Mapping[str, RuleGraph]) -> Compiled:
    """The CGA text of the graph `name`. Nodes that its Start node does not lead to are left out."""
    compiler = _Compiler(graphs)
    start_rules = _Passage(None, compiler.start_rules(name))
    rules = [start_rules, *compiler.rules]
    uses_library = any("std." in passage.text for passage in (*rules, *compiler.values))

    passages = [_Passage(None, _header(name, uses_library)), *compiler.values, _Passage(None, "")]
    passages += [_Passage(rule.spot, rule.text + "\n") for rule in rules]
    spots = [passage.spot for passage in passages for _line in passage.text.split("\n")]
    return Compiled("\n".join(passage.text for passage in passages), tuple(spots))


def _header(graph: str, uses_library: bool) -> str:
    lines = [f"// Compiled from the rule graph {quoted(graph)}.", 'version "2023.0"']
    if uses_library:
        lines.append('import std: "builtin:facades.cga"')
    lines.append("attr zoneHeight = 18 // set by the city, or by the volume")
    return "\n".join(lines) + "\n"


@dataclass
class _Compiler:
    """What has been written so far. It follows the links from the Start node, depth first."""

    graphs: Mapping[str, RuleGraph]
    names: dict[NodeRef, str] = field(default_factory=dict)  # what each node's rule or value is called in the text
    attributes: dict[str, str] = field(default_factory=dict)  # the kind of node that declared each
    rules: list[_Passage] = field(default_factory=list)
    values: list[_Passage] = field(default_factory=list)
    path: list[NodeRef] = field(default_factory=list)  # the nodes that are being written, from the Start node on

    def start_of(self, graph: str) -> NodeRef:
        starts = [name for name, node in self.graphs[graph].nodes.items() if node.kind == "start"]
        if len(starts) != 1:
            surplus_node = starts[1] if starts else ""
            raise GraphError(NodeRef(graph, surplus_node), "A graph needs one Start node, and no more.")
        return NodeRef(graph, starts[0])

    def start_rules(self, graph: str) -> str:
        """The rules Lot and Volume, by which shapes enter. Asking for them writes all the nodes that they lead to."""
        start = _NodeWriter(self, self.start_of(graph))
        self.path.append(start.spot)
        on_lot = start.next("lot", otherwise="")
        on_volume = start.next("volume", otherwise="")
        if on_volume:
            return f"Lot --> {on_lot or 'extrude(zoneHeight) Volume'}\nVolume --> {on_volume}"
        return f"Lot --> {on_lot or start.next('part')}"

    def name_of(self, spot: NodeRef) -> str:
        """The name of a node's rule or value, which is written when it is first asked for."""
        if spot in self.path:
            raise GraphError(self.path[-1], "This leads back to where it came from. A graph may have no cycle.")
        if spot in self.names:
            return self.names[spot]
        if len(self.path) > MOST_IN_A_ROW or len(self.names) > MOST_NODES:
            raise GraphError(spot, f"A ruleset may have {MOST_NODES:,} nodes, and {MOST_IN_A_ROW} in a row.")

        writer = _NodeWriter(self, spot)
        is_attribute = "attribute" in writer.kind.settings
        writer.name = _attribute_name(writer) if is_attribute else self._unused_name(writer)
        self.names[spot] = writer.name
        if is_attribute:
            # Those of one name are one attribute, also across graphs. The first gives its usual value.
            if writer.name in self.attributes:
                if self.attributes[writer.name] != writer.kind.name:
                    raise GraphError(spot, f"'{writer.name}' is both a number and a colour.")
                return writer.name
            self.attributes[writer.name] = writer.kind.name
        self._write(writer)
        return writer.name

    def _write(self, writer: "_NodeWriter") -> None:
        """Add a node's value after those that it uses, or its rule before those that it leads to."""
        spot = writer.spot
        rule_position = len(self.rules)
        self.path.append(spot)
        try:
            text = writer.kind.write(writer)
        except GraphError:
            raise  # it names its node already
        except CityloomError as error:
            raise GraphError(spot, str(error)) from None
        self.path.pop()
        if writer.kind.gives:
            self.values.append(_Passage(spot, text))
        else:
            is_long = "\n" in text or len(text) > LONGEST_INLINE
            gap = "\n\t" if is_long else " "
            self.rules.insert(rule_position, _Passage(spot, f"{writer.name} -->{gap}{text}"))

    def _unused_name(self, writer: "_NodeWriter") -> str:
        """A name from the node's label: `GroundFloor` for a rule, `groundFloor_` for a value, numbered if taken."""
        words = re.findall("[a-zA-Z0-9]+", writer.node.label or writer.spot.node)
        stem = "".join(word[0].upper() + word[1:] for word in words)
        if not stem[:1].isalpha():
            stem = f"Node{stem}"
        if writer.kind.gives:
            stem = f"{stem[0].lower()}{stem[1:]}_"
        taken = {*self.names.values(), *_RESERVED}
        name = stem
        number = 1
        while name in taken:
            number += 1
            name = f"{stem}{number}"
        return name


def _attribute_name(writer: "_NodeWriter") -> str:
    """The name that the user gave to an attribute node, if CGA allows it."""
    name = str(writer.raw("attribute"))
    if name in _RESERVED:
        raise GraphError(writer.spot, f"The name '{name}' is a word of CGA.")
    if not re.fullmatch(r"[a-z][a-zA-Z0-9]*", name):
        raise GraphError(writer.spot, f"The name '{name}' must be letters and digits, beginning in lower case.")
    return name


class _NodeWriter:
    """The `Writer` of one node. That protocol says what the public methods do."""

    def __init__(self, compiler: _Compiler, spot: NodeRef) -> None:
        self.compiler = compiler
        self.spot = spot
        self.graph = compiler.graphs[spot.graph]
        self.name = ""  # until the compiler has chosen one
        self.node = self.graph.nodes[spot.node]
        self.kind = self._kind_of(spot.node)
        self._values = self.kind.defaults | dict(self.node.values)
        self._idle = self.kind.idle(self._values)

    def _kind_of(self, node: str) -> Kind:
        if self.graph.nodes[node].kind not in KINDS:
            raise GraphError(
                NodeRef(self.spot.graph, node), "This kind of node is unknown. Is it from a newer Cityloom?"
            )
        return KINDS[self.graph.nodes[node].kind]

    def raw(self, key: str) -> Value:
        return self._values[key]

    def __getitem__(self, key: str) -> str:
        source = self._source_of(key)
        if source is None or key in self._idle:
            return literal(self.raw(key))
        gives = self._kind_of(source).gives
        takes_color = self.kind.inputs[key].unit == COLOR
        if gives is None or (gives.unit == COLOR) != takes_color:
            raise GraphError(self.spot, f"{label_of(key)} takes a {'colour' if takes_color else 'number'}.")
        return self.compiler.name_of(NodeRef(self.spot.graph, source))

    def _source_of(self, key: str) -> str | None:
        """The name of the node that is linked to an input, if there is one that is not muted."""
        for link in self.graph.links:
            if link.target == self.spot.node and link.input == key and not self.graph.nodes[link.source].is_muted:
                return link.source
        return None

    def next(self, output: str, otherwise: str = PLAIN) -> str:
        if output in self._idle:
            return otherwise
        links = [link for link in self.graph.links if link.source == self.spot.node and link.output == output]
        steps = [self._steps_along(link) for link in sorted(links)]
        return " ".join(steps) or otherwise

    def _steps_along(self, link: Link) -> str:
        """The rule of the node that a link leads to. A muted node hands the shape on by its first output."""
        target = NodeRef(self.spot.graph, link.target)
        if link.input != SHAPE:
            raise GraphError(target, f"{label_of(link.input)} takes a value, not a shape.")
        is_cycle = target in self.compiler.path  # which `name_of` reports
        if is_cycle or not self.graph.nodes[link.target].is_muted:
            return self.compiler.name_of(target)
        muted = _NodeWriter(self.compiler, target)
        first_output = next(iter(muted.kind.outputs), "")
        self.compiler.path.append(target)
        steps = muted.next(first_output)
        self.compiler.path.pop()
        return steps

    def declare(self, definition: str) -> None:
        passage = _Passage(self.spot, definition)
        if "-->" in definition:
            self.compiler.rules.append(passage)
        else:
            self.compiler.values.append(passage)

    def part_of(self, graph: str) -> str:
        return self.compiler.name_of(self.compiler.start_of(graph))
