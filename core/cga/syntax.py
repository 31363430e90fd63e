"""The tree that a rule file is parsed into.

A file is a list of definitions. The body of a rule is steps, which make shapes; any other body is an expression, which
gives a value. Nodes compare and hash by identity, so a set of them tells apart two uses of the same text.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np

from ..base import keyed
from ..base.records import cached_property, replace
from .source import Location

Branch = TypeVar("Branch")
Signature: TypeAlias = tuple[str, int]  # a name with its import's prefix, and a number of parameters
START = "start"  # marks a rule, and is then a second name for it
SPLITS = {"split": (1, 2, 3), "splitArea": (1, 2, 3), "splitSnapped": (2,)}  # and how many arguments each takes


@dataclass(frozen=True, eq=False)
class Node:
    location: Location


@dataclass(frozen=True, eq=False)
class Literal(Node):
    """A number, a string, `true` or `false`."""

    value: float | bool | str


@dataclass(frozen=True, eq=False, kw_only=True)
class Salted(Node):
    """A node that has randomness of its own."""

    space: str  # the prefix of the file that it stands in, if that is imported
    label: str  # the definition that it stands in, as name/parameters
    number: int  # among the salted nodes of that definition

    @cached_property
    def salt(self) -> np.uint64:
        """It comes from the enclosing definition alone, so editing one rule does not reshuffle the others."""
        return keyed.key_of(self.space + self.label, self.number)


@dataclass(frozen=True, eq=False)
class Call(Salted):
    """A name with its arguments, if any: a parameter, attribute, function, operation or rule."""

    name: str
    arguments: tuple["Expression", ...]
    bare: bool = False  # written without brackets

    @cached_property
    def full_name(self) -> str:
        return self.space + self.name

    @cached_property
    def signature(self) -> Signature:
        """That of the definition which it calls, if there is one."""
        return self.space + self.name, len(self.arguments)


@dataclass(frozen=True, eq=False)
class Operator(Node):
    """A sign and its operands. Beside those of arithmetic, comparison and logic, the signs are:

    '    a size relative to the scope, as in '0.5
    ~    a floating size, as in ~3
    []   an array of the operands, as in [1, 2, 3]
    :    a sequence within an array, as in [1:5] or [0:2:10]
    [    an item of an array, as in heights[2]
    .+   and any other sign after a dot: the same operator, item by item
    """

    sign: str
    operands: tuple["Expression", ...]


@dataclass(frozen=True, eq=False)
class Choice(Salted, Generic[Branch]):
    """`case` conditions, or percentages; then one branch for each, and a last for `else`."""

    by_chance: bool  # the tests are percentages
    tests: tuple["Expression", ...]
    branches: tuple[Branch, ...]  # steps in a rule, and expressions in an expression

    @cached_property
    def is_lottery(self) -> bool:
        """Whether it draws a literal by plain percentages, and all are of one type, as in a palette of colours."""
        percentages = [test.value for test in self.tests if isinstance(test, Literal) and type(test.value) is float]
        types = [type(branch.value) for branch in self.branches if isinstance(branch, Literal)]
        are_all_literals = len(percentages) == len(self.tests) and len(types) == len(self.branches)
        return self.by_chance and are_all_literals and len(set(types)) == 1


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

    @cached_property
    def discards(self) -> bool:
        """True for a lone NIL, whose pieces need not be made at all."""
        return is_nil(self.steps)


@dataclass(frozen=True, eq=False)
class Part(Successor):
    """One `size : steps` of a split."""

    size: "Expression"
    floating: bool  # written with ~, so it stretches to fill the room that the others leave


@dataclass(frozen=True, eq=False)
class Pattern(Node):
    """The braces of a split."""

    items: tuple["Part | Pattern", ...]
    repeats: bool  # written with a * after the braces


@dataclass(frozen=True, eq=False)
class Split(Node):
    """One of `SPLITS` with its pattern, as in `split(y) { 4 : Shop | ~3 : Floor }`."""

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
    """The comp function, as in `comp(f) { side : geometry.area }`. It has a value where the operation has steps.

    The three tuples have one entry for each selection in the braces.
    """

    call: Call
    selectors: tuple["Expression", ...]
    merges: tuple[bool, ...]
    values: tuple["Expression", ...]


@dataclass(frozen=True)
class Annotation:
    """A note before a definition, such as `@Range(min=1, max=9)`."""

    name: str
    arguments: tuple[tuple[str, float | bool | str], ...] = ()  # each with its keyword, or ""


@dataclass(frozen=True, eq=False)
class Definition(Node):
    """A rule, whose body is steps, or an `attr`, `const` or function, whose body is an expression."""

    kind: str  # "rule", "attr", "const" or "function"
    name: str  # with the prefix of its file, if that is imported
    parameters: tuple[str, ...]
    body: "Steps | Expression"
    annotations: tuple[Annotation, ...]
    locals: tuple[tuple[str, "Expression"], ...] = ()  # given by `with`
    style: str = ""  # the style in whose section of the file it stands

    @property
    def is_rule(self) -> bool:
        return self.kind == "rule"

    @property
    def signature(self) -> Signature:
        return self.name, len(self.parameters)

    @cached_property
    def salt(self) -> np.uint64:
        return keyed.key_of(f"{self.name}/{len(self.parameters)}")

    def annotation(self, name: str) -> Annotation | None:
        """The first of that name."""
        return next((annotation for annotation in self.annotations if annotation.name == name), None)

    @property
    def steps(self) -> "Steps":
        """The body of a rule."""
        assert isinstance(self.body, tuple)
        return self.body

    @property
    def expression(self) -> "Expression":
        """The body of anything but a rule."""
        assert not isinstance(self.body, tuple)
        return self.body


@dataclass(frozen=True, eq=False)
class Import(Node):
    """`import name(styles) : "path" (protected attrs, overrides)`. Both brackets may be left out."""

    name: str
    path: str
    styles: tuple[str, ...]
    protected: tuple[str, ...] | None  # the names in the last bracket, or None without one
    overrides: tuple[Definition, ...]

    def protects(self, attribute: str) -> bool:
        """Whether an imported attr is kept from taking the importer's value. An empty bracket protects them all."""
        if self.protected is None:
            return False
        return not self.protected or attribute in self.protected


@dataclass
class RuleFile:
    """One file as it is written: with all of its styles, and before its imports are read."""

    definitions: list[Definition]
    imports: list[Import]
    styles: dict[str, str]  # the base of each


Expression: TypeAlias = Literal | Call | Operator | Gather | Choice["Expression"]
Step: TypeAlias = Call | Leaf | Group | Split | Select | Choice["Steps"]
Steps: TypeAlias = tuple[Step, ...]
_MAY_HOLD_SALTS = {tuple, Call, Operator, Choice, Group, Part, Pattern, Split, Selection, Select, Gather, Definition}


def in_space(file: RuleFile, old: str, new: str) -> RuleFile:
    """A file that was parsed with the prefix `old`, as if it had been with `new`. Nothing may have read its salts."""

    def moved(tree: Any) -> Any:
        if type(tree) is tuple:
            return tuple([moved(member) if type(member) in _MAY_HOLD_SALTS else member for member in tree])
        copy = replace(tree)
        fields = vars(copy)
        for name, member in fields.items():
            if type(member) in _MAY_HOLD_SALTS:
                fields[name] = moved(member)
        if isinstance(copy, Salted):
            fields["space"] = new
        return copy

    definitions = [replace(moved(old_one), name=new + old_one.name.removeprefix(old)) for old_one in file.definitions]
    return RuleFile(definitions, [moved(statement) for statement in file.imports], file.styles)


def is_nil(steps: Steps) -> bool:
    return len(steps) == 1 and isinstance(steps[0], Call) and steps[0].name == "NIL"


def descendants(tree: object) -> list[Node]:
    """Every node in a node or in nested tuples of them, parents first."""
    nodes: list[Node] = []
    _collect(tree if isinstance(tree, tuple) else (tree,), nodes)
    return nodes


def _collect(members: Iterable[object], nodes: list[Node]) -> None:
    """Append the nodes among `members`, each followed by its descendants."""
    for member in members:
        # The exact type, because a Location is a tuple too, and holds no nodes.
        if type(member) is tuple:
            _collect(member, nodes)
        elif isinstance(member, Node):
            nodes.append(member)
            if isinstance(member, Call):
                _collect(member.arguments, nodes)
            elif not isinstance(member, Literal):
                _collect(tuple(vars(member).values()), nodes)  # a copy, since another thread may cache a property


def calls_in(tree: object) -> Iterator[Call]:
    """Every call in a node or in nested tuples of them, whether it is a step or part of an expression."""
    return (node for node in descendants(tree) if isinstance(node, Call))


def parts_of(pattern: Pattern) -> Iterator[Part]:
    """The parts of a split in their order, through any inner braces."""
    for entry in pattern.items:
        if isinstance(entry, Pattern):
            yield from parts_of(entry)
        else:
            yield entry


def step_calls(steps: Steps) -> Iterator[Call]:
    """The calls that are whole steps, and so name rules or operations, at any depth and in their order."""
    for step in steps:
        if isinstance(step, Call):
            yield step
        elif isinstance(step, Group):
            yield from step_calls(step.steps)
        elif isinstance(step, Choice):
            for branch in step.branches:
                yield from step_calls(branch)
        elif isinstance(step, Split):
            for part in parts_of(step.pattern):
                yield from step_calls(part.steps)
        elif isinstance(step, Select):
            for selection in step.selections:
                yield from step_calls(selection.steps)
