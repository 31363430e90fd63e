"""From a rule graph, and those that it uses, to one CGA text: a rule for each shape node, a value for each other."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..base.errors import CityloomError
from ..base.schema import COLOR, Value
from ..cga.functions import FUNCTIONS
from ..cga.selectors import SELECTORS
from ..cga.source import KEYWORDS
from ..cga.words import WORDS
from .catalogue import KINDS
from .facades import quoted
from .model import SHAPE, Kind, Link, RuleGraph, label_of

PLAIN = "Plain."
MOST_NODES = 2000
DEEPEST = 100
_RESERVED = {*FUNCTIONS, *SELECTORS, *KEYWORDS, *WORDS, "Lot", "Volume", "Plain", "NIL", "std", "zoneHeight"}


class Spot(NamedTuple):
    graph: str
    node: str


class GraphError(CityloomError):
    def __init__(self, spot: Spot, problem: str) -> None:
        super().__init__(f"{spot.graph}, node '{spot.node}': {problem}" if spot.node else f"{spot.graph}: {problem}")
        self.spot = spot
        self.problem = problem


class Compiled(NamedTuple):
    text: str
    spots: tuple[Spot | None, ...]  # the node of each line

    def spot_of(self, line: int) -> Spot | None:
        return self.spots[line - 1] if 0 < line <= len(self.spots) else None


def compile_graph(name: str, graphs: Mapping[str, RuleGraph]) -> Compiled:
    """Nodes that the Start node does not lead to are left out."""
    compiler = _Compiler(graphs)
    start = _NodeWriter(compiler, compiler.start_of(name))
    compiler.path.append(start.spot)
    lot = start.next("lot", "")
    volume = start.next("volume", "")
    rules = [f"Lot --> {lot or ('extrude(zoneHeight) Volume' if volume else start.next('part'))}"]
    rules += [f"Volume --> {volume}"] * bool(volume)
    body = [(None, "\n".join(rules)), *compiler.rules]
    head = [f"// Compiled from the rule graph {quoted(name)}.", 'version "2023.0"']
    head += ['import std: "builtin:facades.cga"'] * any("std." in text for _, text in (*body, *compiler.values))
    head += ["attr zoneHeight = 18 // set by the city, or by the volume"]
    blocks = [(None, "\n".join(head) + "\n"), *compiler.values, (None, ""), *((s, t + "\n") for s, t in body)]
    return Compiled(
        "\n".join(text for _, text in blocks), tuple(spot for spot, text in blocks for _ in range(text.count("\n") + 1))
    )


@dataclass
class _Compiler:
    graphs: Mapping[str, RuleGraph]
    names: dict[Spot, str] = field(default_factory=dict)
    attributes: dict[str, str] = field(default_factory=dict)  # with their kinds
    rules: list[tuple[Spot | None, str]] = field(default_factory=list)
    values: list[tuple[Spot | None, str]] = field(default_factory=list)
    path: list[Spot] = field(default_factory=list)

    def start_of(self, graph: str) -> Spot:
        starts = [name for name, node in self.graphs[graph].nodes.items() if node.kind == "start"]
        if len(starts) != 1:
            raise GraphError(Spot(graph, "".join(starts[1:2])), "A graph needs one Start node, and no more.")
        return Spot(graph, starts[0])

    def written(self, spot: Spot) -> str:
        """The name of a node's rule or value, which is written when it is first asked for."""
        if spot in self.path:
            raise GraphError(self.path[-1], "This leads back to where it came from. A graph may have no cycle.")
        if spot in self.names:
            return self.names[spot]
        if len(self.path) > DEEPEST or len(self.names) > MOST_NODES:
            raise GraphError(spot, f"A ruleset may have {MOST_NODES:,} nodes, and {DEEPEST} in a row.")
        writer = _NodeWriter(self, spot)
        self.names[spot] = writer.name = self._name_for(writer)
        if "attribute" in writer.kind.settings:
            # Those of one name are one attribute, also across graphs. The first gives its usual value.
            if self.attributes.get(writer.name, writer.kind.name) != writer.kind.name:
                raise GraphError(spot, f"'{writer.name}' is both a number and a colour.")
            if writer.name in self.attributes:
                return writer.name
            self.attributes[writer.name] = writer.kind.name
        place = len(self.rules)
        self.path.append(spot)
        try:
            text = writer.kind.write(writer)
        except GraphError:
            raise
        except CityloomError as error:
            raise GraphError(spot, str(error)) from None
        self.path.pop()
        if writer.kind.gives:
            self.values.append((spot, text))
        else:
            is_long = "\n" in text or len(text) > 90
            self.rules.insert(place, (spot, f"{writer.name} -->" + ("\n\t" if is_long else " ") + text))
        return writer.name

    def _name_for(self, writer: "_NodeWriter") -> str:
        if "attribute" in writer.kind.settings:
            name = str(writer.raw("attribute"))
            if not re.fullmatch(r"[a-z][a-zA-Z0-9]*", name) or name in _RESERVED:
                problem = (
                    "is a word of CGA" if name in _RESERVED else "must be letters and digits, beginning in lower case"
                )
                raise GraphError(writer.spot, f"The name '{name}' {problem}.")
            return name
        words = re.findall("[a-zA-Z0-9]+", writer.node.label or writer.spot.node)
        stem = "".join(word[0].upper() + word[1:] for word in words)
        stem = stem if stem[:1].isalpha() else f"Node{stem}"
        stem = f"{stem[0].lower()}{stem[1:]}_" if writer.kind.gives else stem
        taken = {*self.names.values(), *_RESERVED}
        return next(name for n in range(len(taken) + 1) if (name := f"{stem}{n + 1 if n else ''}") not in taken)


class _NodeWriter:
    def __init__(self, compiler: _Compiler, spot: Spot) -> None:
        self.compiler = compiler
        self.spot = spot
        self.graph = compiler.graphs[spot.graph]
        self.name = ""
        self.node = self.graph.nodes[spot.node]
        self.kind = self._kind_of(spot.node)
        self._values = self.kind.defaults | dict(self.node.values)
        self._idle = self.kind.idle(self._values)

    def _kind_of(self, node: str) -> Kind:
        if self.graph.nodes[node].kind not in KINDS:
            raise GraphError(Spot(self.spot.graph, node), "This kind of node is unknown. Is it from a newer Cityloom?")
        return KINDS[self.graph.nodes[node].kind]

    def raw(self, key: str) -> Value:
        return self._values[key]

    def __getitem__(self, key: str) -> str:
        links = (link for link in self.graph.links if (link.target, link.input) == (self.spot.node, key))
        link = next((link for link in links if not self.graph.nodes[link.source].is_muted), None)
        if link is None or key in self._idle:
            value = self.raw(key)
            return quoted(value) if isinstance(value, str) else f"{value:.6g}" if value >= 0 else f"({value:.6g})"
        gives = self._kind_of(link.source).gives
        is_color = self.kind.inputs[key].unit == COLOR
        if gives is None or (gives.unit == COLOR) != is_color:
            raise GraphError(self.spot, f"{label_of(key)} takes a {'colour' if is_color else 'number'}.")
        return self.compiler.written(Spot(self.spot.graph, link.source))

    def next(self, output: str, otherwise: str = PLAIN) -> str:
        links = [link for link in self.graph.links if (link.source, link.output) == (self.spot.node, output)]
        steps = [self._step(link) for link in sorted(links)] if output not in self._idle else []
        return " ".join(steps) or otherwise

    def _step(self, link: Link) -> str:
        target = Spot(self.spot.graph, link.target)
        if link.input != SHAPE:
            raise GraphError(target, f"{label_of(link.input)} takes a value, not a shape.")
        if not self.graph.nodes[link.target].is_muted or target in self.compiler.path:
            return self.compiler.written(target)
        muted = _NodeWriter(self.compiler, target)
        self.compiler.path.append(target)
        steps = muted.next(next(iter(muted.kind.outputs), ""))
        self.compiler.path.pop()
        return steps

    def declare(self, definition: str) -> None:
        (self.compiler.rules if "-->" in definition else self.compiler.values).append((self.spot, definition))

    def part_of(self, graph: str) -> str:
        return self.compiler.written(self.compiler.start_of(graph))
