"""The tree that a rule file is parsed into."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

import numpy as np

from .source import Location

Branch = TypeVar("Branch")
START = "start"  # marks a rule, and is then a second name for it
SPLITS = {"split": (1, 2, 3), "splitArea": (1, 2, 3), "splitSnapped": (2,)}  # and how many arguments each takes


@dataclass(frozen=True, eq=False)
class Node:
    location: Location


@dataclass(frozen=True, eq=False)
class Literal(Node):
    value: float | bool | str


@dataclass(frozen=True, eq=False)
class Call(Node):
    """A name with its arguments, if any: a parameter, attribute, function, operation or rule.

    `salt` keys the randomness of this one use. It comes from the enclosing definition alone, so editing one
    rule does not reshuffle the others.
    """

    name: str
    arguments: tuple["Expression", ...]
    salt: np.uint64
    space: str = ""  # the prefix of the file that it stands in, if that is imported
    bare: bool = False  # written without brackets


@dataclass(frozen=True, eq=False)
class Operator(Node):
    """A sign and its operands. ' marks a size relative to the scope and ~ a floating one; [] makes an array,
    : a sequence in one, and [ takes an item of one."""

    sign: str
    operands: tuple["Expression", ...]


@dataclass(frozen=True, eq=False)
class Choice(Node, Generic[Branch]):
    """`case` conditions, or percentages; then one branch for each, and a last for `else`."""

    by_chance: bool
    tests: tuple["Expression", ...]
    branches: tuple[Branch, ...]
    salt: np.uint64


@dataclass(frozen=True, eq=False)
class Leaf(Node):
    """A terminal symbol, written `Name.`"""


@dataclass(frozen=True, eq=False)
class Group(Node):
    """Steps between `[` and `]`."""

    steps: "Steps"


@dataclass(frozen=True, eq=False)
class Successor(Node):
    """What becomes of the pieces that an operation deals out."""

    steps: "Steps"

    @property
    def discards(self) -> bool:
        """True for a lone NIL, whose pieces need not be made at all."""
        return len(self.steps) == 1 and isinstance(self.steps[0], Call) and self.steps[0].name == "NIL"


@dataclass(frozen=True, eq=False)
class Part(Successor):
    """One `size : steps` of a split."""

    size: "Expression"
    floating: bool


@dataclass(frozen=True, eq=False)
class Pattern(Node):
    """The braces of a split."""

    items: tuple["Part | Pattern", ...]
    repeats: bool


@dataclass(frozen=True, eq=False)
class Split(Node):
    call: Call
    pattern: Pattern


@dataclass(frozen=True, eq=False)
class Selection(Successor):
    """One `selector : steps`, or with `=` for `:` one that merges what it selects."""

    selector: "Expression"
    merges: bool
    by_patch: bool = False  # written =:, which merges only faces that are joined


@dataclass(frozen=True, eq=False)
class Select(Node):
    """An operation that deals out pieces by selectors, as `comp` and `setback` do."""

    call: Call
    selections: tuple[Selection, ...]


@dataclass(frozen=True, eq=False)
class Gather(Node):
    """The comp function, with a value where the operation has steps."""

    call: Call
    selectors: tuple["Expression", ...]
    merges: tuple[bool, ...]
    values: tuple["Expression", ...]


@dataclass(frozen=True)
class Annotation:
    name: str
    arguments: tuple[tuple[str, float | bool | str], ...] = ()  # each with its keyword, or ""


@dataclass(frozen=True, eq=False)
class Definition(Node):
    """A rule, whose body is steps, or an `attr`, `const` or function, whose body is an expression."""

    kind: str
    name: str
    parameters: tuple[str, ...]
    body: "Steps | Expression"
    annotations: tuple[Annotation, ...]
    salt: np.uint64
    locals: tuple[tuple[str, "Expression"], ...] = ()  # given by `with`
    style: str = ""

    @property
    def signature(self) -> tuple[bool, str, int]:
        return self.kind == "rule", self.name, len(self.parameters)

    def annotation(self, name: str) -> Annotation | None:
        return next((annotation for annotation in self.annotations if annotation.name == name), None)

    @property
    def steps(self) -> "Steps":
        assert isinstance(self.body, tuple)
        return self.body

    @property
    def expression(self) -> "Expression":
        assert not isinstance(self.body, tuple)
        return self.body


@dataclass(frozen=True, eq=False)
class Import(Node):
    name: str
    path: str
    styles: tuple[str, ...]
    protected: tuple[str, ...] | None  # an empty tuple protects all attrs
    overrides: tuple[Definition, ...]


@dataclass
class RuleFile:
    definitions: list[Definition]
    imports: list[Import]
    styles: dict[str, str]  # the base of each


Expression: TypeAlias = Literal | Call | Operator | Gather | Choice["Expression"]
Step: TypeAlias = Call | Leaf | Group | Split | Select | Choice["Steps"]
Steps: TypeAlias = tuple[Step, ...]


def descendants(item: object) -> Iterator[Node]:
    """Every node in a node or a tuple of them, parents first."""
    if isinstance(item, Node):
        yield item
        for member in vars(item).values():
            if isinstance(member, Node) or type(member) is tuple:
                yield from descendants(member)
    elif isinstance(item, tuple):
        for child in item:
            yield from descendants(child)
