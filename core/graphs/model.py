"""What a rule graph is, and how a kind of node is declared."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeAlias

from ..base.schema import COLOR, DEGREES, METRES, Setting, Value

FORMAT = 1  # the version of the graphs that files store
SHAPE = "shape"  # the input by which a node is given its shapes
VALUE = "value"  # the output of a node that gives a number or a colour
MAX_LENGTH = 10_000  # metres, for any length on a node

# The units of settings that name a module, a material or another graph.
MODULE = "module"
MATERIAL = "material"
GRAPH = "graph"

Values: TypeAlias = Mapping[str, Value]  # of a node's settings and inputs, by their keys


class GraphNode(NamedTuple):
    kind: str
    values: Values  # those left out have their defaults
    label: str = ""
    is_muted: bool = False


class Link(NamedTuple):
    """From an output of the node named `source` to an input of the node named `target`."""

    source: str
    output: str
    target: str
    input: str


class RuleGraph(NamedTuple):
    nodes: Mapping[str, GraphNode]  # by name
    links: tuple[Link, ...]


class Writer(Protocol):
    """One node, as the function of its kind sees it while writing its CGA text.

    Asking for an input or an output writes the nodes that are linked to it. So the order of asking decides the order
    of the rules in the text, and which of two nodes with one label gets a number after its name.
    """

    @property
    def name(self) -> str:
        """The name that the node's rule or value has in the text."""

    def __getitem__(self, key: str) -> str:
        """An input or a setting, as an expression."""

    def raw(self, key: str) -> Value:
        """An input or a setting as it was typed into the node, whatever is linked to it."""

    def next(self, output: str, otherwise: str = ...) -> str:
        """The rules that an output leads to, or `otherwise` if it leads nowhere. By default the shape then stays."""

    def declare(self, definition: str) -> None:
        """Add a further rule, constant or function that the node's text needs."""

    def part_of(self, graph: str) -> str:
        """The rule by which another graph takes a shape."""


def _nothing_idle(_: Values) -> set[str]:
    return set()


def _no_labels(_: Values) -> Mapping[str, str]:
    return {}


@dataclass(frozen=True)
class Kind:
    """A kind of node.

    Files store the names of kinds, settings and sockets, and the places of choices in their lists. They all stay.
    """

    name: str
    label: str
    group: str  # of the menu
    description: str
    write: Callable[[Writer], str]  # gives the body of a shape node's rule, or a value node's whole definition
    outputs: Mapping[str, str]  # with their labels
    settings: Mapping[str, Setting] = field(default_factory=dict)  # set on the node
    inputs: Mapping[str, Setting] = field(default_factory=dict)  # sockets, which a value node can be linked to
    gives: Setting | None = None  # an example of its value, if it is no shape node
    idle: Callable[[Values], set[str]] = _nothing_idle  # the settings and sockets that are out of use
    labels: Callable[[Values], Mapping[str, str]] = _no_labels  # of the outputs that settings name

    @property
    def takes_shapes(self) -> bool:
        return self.gives is None and self.name != "start"

    @property
    def defaults(self) -> dict[str, Value]:
        return {key: declared.default for key, declared in {**self.settings, **self.inputs}.items()}


KINDS: dict[str, Kind] = {}


def kind(
    group: str,
    *outputs: str,
    label: str = "",
    settings: Mapping[str, Setting] | None = None,
    inputs: Mapping[str, Setting] | None = None,
    gives: Setting | None = None,
    idle: Callable[[Values], set[str]] = _nothing_idle,
    labels: Callable[[Values], Mapping[str, str]] = _no_labels,
) -> Callable[[Callable[[Writer], str]], Kind]:
    """Declare a kind of node by the function that writes its text. The arguments are fields of `Kind`.

    The function's name is the kind's, less any underscore at its end, and its docstring is the tooltip.
    """

    def declare(write: Callable[[Writer], str]) -> Kind:
        name = write.__name__.rstrip("_")
        KINDS[name] = Kind(
            name=name,
            label=label or label_of(name),
            group=group,
            description=str(write.__doc__),
            write=write,
            outputs={output: label_of(output) for output in outputs},
            settings=settings or {},
            inputs=inputs or {},
            gives=gives,
            idle=idle,
            labels=labels,
        )
        return KINDS[name]

    return declare


def label_of(key: str) -> str:
    """A key as the editor shows it: `tile_width` is "Tile Width", and `color2` is "Colour 2"."""
    spaced = re.sub(r"(?<=[a-z])(?=\d)", " ", key).replace("_", " ")
    return spaced.title().replace("Color", "Colour")


def length(default: float, description: str, least: float = 0.0) -> Setting:
    return Setting(float(default), description, (least, MAX_LENGTH), METRES)


def angle(default: float, description: str, low: float = -360, high: float = 360) -> Setting:
    return Setting(float(default), description, (low, high), DEGREES)


def color(default: str, description: str) -> Setting:
    return Setting(default, description, unit=COLOR)


def choice(description: str, *choices: str) -> Setting:
    """A setting with a list of choices, of which the first is the default."""
    return Setting(choices[0], description, choices=choices)


def numbered(stem: str, first: int, last: int) -> list[str]:
    """Keys such as way1, way2 and way3, with the last number included."""
    return [f"{stem}{number}" for number in range(first, last + 1)]
