"""What a rule graph is, and how a kind of node is declared."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeAlias

from ..base.schema import COLOR, DEGREES, METRES, Setting, Value

FORMAT = 1
SHAPE = "shape"  # the input by which a node is given its shapes
VALUE = "value"  # the output of a node that gives a number or a colour
MODULE, MATERIAL, GRAPH = "module", "material", "graph"  # units of settings that name one of these


class GraphNode(NamedTuple):
    kind: str
    values: Mapping[str, Value]  # of its settings and inputs; those left out have their defaults
    label: str = ""
    is_muted: bool = False


class Link(NamedTuple):
    source: str
    output: str
    target: str
    input: str


class RuleGraph(NamedTuple):
    nodes: Mapping[str, GraphNode]
    links: tuple[Link, ...]


class Writer(Protocol):
    """What a kind of node writes its text with."""

    @property
    def name(self) -> str:
        """Of the node's own rule or value."""

    def __getitem__(self, key: str) -> str:
        """An input or a setting, as an expression."""

    def raw(self, key: str) -> Value: ...

    def next(self, output: str, otherwise: str = ...) -> str:
        """The rules that an output leads to. A shape that is led nowhere stays as it is."""

    def declare(self, definition: str) -> None: ...

    def part_of(self, graph: str) -> str: ...


Values: TypeAlias = Mapping[str, Value]


@dataclass(frozen=True)
class Kind:
    """Files store the names of kinds, settings and sockets, and the places of choices in their lists. They all stay."""

    name: str
    label: str
    group: str
    description: str
    write: Callable[[Writer], str]
    outputs: Mapping[str, str]  # with their labels
    settings: Mapping[str, Setting] = field(default_factory=dict)
    inputs: Mapping[str, Setting] = field(default_factory=dict)
    gives: Setting | None = None  # an example of its value, if it is no shape node
    idle: Callable[[Values], set[str]] = lambda _: set()  # the settings and sockets that are out of use
    labels: Callable[[Values], Mapping[str, str]] = lambda _: {}  # of the outputs that settings name

    @property
    def takes_shapes(self) -> bool:
        return self.gives is None and self.name != "start"

    @property
    def defaults(self) -> dict[str, Value]:
        return {key: declared.default for key, declared in {**self.settings, **self.inputs}.items()}


KINDS: dict[str, Kind] = {}


def kind(group: str, *outputs: str, label: str = "", **more: object) -> Callable[[Callable[[Writer], str]], Kind]:
    """Declare a kind of node by the function that writes its text. Its docstring is the tooltip."""

    def declared(write: Callable[[Writer], str]) -> Kind:
        name = write.__name__.rstrip("_")
        labelled = {output: label_of(output) for output in outputs}
        KINDS[name] = Kind(name, label or label_of(name), group, str(write.__doc__), write, labelled, **more)  # type: ignore[arg-type]
        return KINDS[name]

    return declared


def label_of(key: str) -> str:
    return re.sub(r"(?<=[a-z])(?=\d)", " ", key).replace("_", " ").title().replace("Color", "Colour")


def length(default: float, description: str, least: float = 0.0) -> Setting:
    return Setting(float(default), description, (least, 10_000), METRES)


def angle(default: float, description: str, low: float = -360, high: float = 360) -> Setting:
    return Setting(float(default), description, (low, high), DEGREES)


def color(default: str, description: str) -> Setting:
    return Setting(default, description, unit=COLOR)


def choice(description: str, *choices: str) -> Setting:
    return Setting(choices[0], description, choices=choices)


def numbered(stem: str, first: int, last: int) -> list[str]:
    return [f"{stem}{number}" for number in range(first, last + 1)]
