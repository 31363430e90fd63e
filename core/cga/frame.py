"""What an expression can see, and how it is evaluated for many shapes at once."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, Keys
from .array_operators import ARITHMETIC, COMPARISONS, ON_ARRAYS
from .assets import Assets
from .functions import FUNCTIONS
from .limits import MAX_CALLS, MAX_PRINTED, MAX_SHAPES, MAX_WARNINGS, LotsFail, TooMuch
from .lots import StartShapes
from .shapes import Shapes
from .source import Location, Source
from .surroundings import Surroundings
from .syntax import Call, Choice, Definition, Expression, Gather, Literal, Node, Operator
from .values import ARRAY, NUMBER, STRING, TRUTH, Column, Strings, rows_of, type_of, written

if TYPE_CHECKING:
    from .program import Program

MAX_CALL_DEPTH = 100
ROWS_A_CALL = 2000
# The state of a shape holds rule parameters and the attributes that `set` changed under these prefixes.
PARAMETER = "$"
ATTRIBUTE = "@"
UNUSABLE = "This is not a usable number. Is something divided by zero?"
_NO_CALLS = np.uint64(0)


@dataclass(eq=False)
class Context:
    """What all shapes of one derivation share."""

    program: "Program"
    modules: Assets
    lots: StartShapes
    start: Shapes
    strings: Strings
    warnings: dict[str, str]  # the first place of each
    searches: dict[tuple[Source, str], str]
    surroundings: Surroundings
    start_rule: str
    gathered: Callable[["Frame", Gather], Column]  # the comp function, which is built on frames itself
    reports: defaultdict[str, Floats] = field(default_factory=lambda: defaultdict(lambda: np.zeros(2)))  # count and sum
    printed: list[str] = field(default_factory=list)
    calls: float = 0  # since a rule last called a function
    _attributes: dict[str, Column | None] = field(default_factory=dict)

    def warn(self, location: Location, message: str) -> None:
        if message not in self.warnings and len(self.warnings) < MAX_WARNINGS:
            self.warnings[message] = str(location)

    @property
    def room_to_print(self) -> int:
        return MAX_PRINTED - len(self.printed)

    def make_room(self, node: Node, count: float) -> None:
        if count > MAX_SHAPES:
            raise TooMuch(node.location)

    def attribute(self, definition: Definition) -> Column:
        """An `attr` or `const`, evaluated once a lot."""
        name = definition.name
        if name not in self._attributes:
            self._attributes[name] = None
            # An imported attr that the main file lacks takes the lot's value of its own name.
            own = name if (bare := name.rpartition(".")[2]) in self.program.attributes else bare
            given = self.lots.attributes.get(name, self.lots.attributes.get(own))
            if definition.kind == "attr" and given is not None:
                self._attributes[name] = self.strings.column(given)
            else:
                self._attributes[name] = Frame(self, self.start, arguments={}).body(definition)
        value = self._attributes[name]
        if value is None:
            raise definition.location.error(f"'{name}' depends on itself.")
        return value


@dataclass(frozen=True, eq=False)
class Frame:
    """Some rows of a batch. Columns are gathered only when an expression reads them."""

    context: Context
    shapes: Shapes
    rows: Ints | None = None
    arguments: Mapping[str, Column] | None = None  # of the function being evaluated; None in a rule
    selector: Callable[[str], Bools | None] | None = None  # inside the braces of comp and setback
    path: np.uint64 = _NO_CALLS  # the chain of function calls, so that each call draws anew
    depth: int = 0

    def __len__(self) -> int:
        return len(self.shapes if self.rows is None else self.rows)

    def of(self, column: Column) -> Column:
        return rows_of(column, self.rows)

    def own_shapes(self) -> Shapes:
        return self.shapes if self.rows is None else self.shapes.take(self.rows)

    def narrowed(self, rows: Ints) -> "Frame":
        if len(rows) == len(self):
            return self
        outer = self.selector

        def selector(name: str) -> Bools | None:
            chosen = outer(name) if outer else None
            return None if chosen is None else chosen[rows]

        arguments = self.arguments and {name: rows_of(value, rows) for name, value in self.arguments.items()}
        return replace(
            self, rows=rows if self.rows is None else self.rows[rows], arguments=arguments, selector=selector
        )

    def draw(self, salt: np.uint64) -> Floats:
        """A random number in [0, 1) for each row."""
        keys: Keys = self.of(self.shapes.key)
        return keyed.uniform(keys, salt ^ self.path)

    def body(self, definition: Definition) -> Column:
        frame = self
        for name, expression in definition.locals:
            frame = replace(frame, arguments={**(frame.arguments or {}), name: frame.value(expression)})
        return frame.value(definition.expression)

    def mapped(self, node: Node, function: Callable[..., Any], *columns: Column) -> Column:
        try:
            return self.context.strings.mapped(function, *columns)
        except (ValueError, TypeError, OverflowError) as error:
            raise node.location.error(f"This cannot be worked out: {error}.") from None

    def typed(self, expression: Expression, wanted: str) -> Column:
        if isinstance(expression, Call) and self.context.program.is_missing(expression):
            return self.mapped(expression, {NUMBER: float, TRUTH: bool, STRING: str, ARRAY: tuple}[wanted])
        value = self.value(expression)
        if type_of(value) != wanted:
            raise expression.location.error(f"Expected {wanted} here, but this is {type_of(value)}.")
        return value

    def measure(self, expression: Expression, whole: Floats | None = None) -> Floats:
        """A finite number for every row. Where `whole` is given, a ' makes the number a share of it."""
        if whole is not None and isinstance(expression, Operator) and expression.sign == "'":
            return self.measure(expression.operands[0]) * whole
        value = self.typed(expression, NUMBER)
        if not (usable := np.abs(value) < 1e9).all():
            raise self.failure(expression, UNUSABLE, ~usable)
        return value if value.ndim else np.full(len(self), value)

    def failure(self, node: Node, message: str, rows: Bools) -> LotsFail:
        """An error that only the lots of some rows meet."""
        return LotsFail(str(node.location.error(message)), self.of(self.shapes.lot)[np.broadcast_to(rows, len(self))])

    def value(self, expression: Expression) -> Column:
        if isinstance(expression, Literal):
            return self.context.strings.column(expression.value)
        if isinstance(expression, Call):
            return self._named(expression)
        if isinstance(expression, Operator):
            return np.asarray(self._operated(expression))
        if isinstance(expression, Gather):
            return self.context.gathered(self, expression)
        return self._chosen(expression)

    def branches(self, choice: Choice[Any]) -> Iterator[tuple[Any, Ints]]:
        """Each branch that some rows take, with those rows."""
        left = np.arange(len(self))
        luck = self.draw(choice.salt) * 100 if choice.by_chance else np.empty(0)
        for test, branch in zip(choice.tests, choice.branches, strict=False):
            if choice.by_chance:
                luck = luck - self.typed(test, NUMBER)
                taken = luck[left] < 0
            else:
                taken = np.broadcast_to(self.narrowed(left).typed(test, TRUTH), len(left))
            if taken.any():
                yield branch, left[taken]
                left = left[~taken]
            if not len(left):
                return
        yield choice.branches[-1], left

    def _chosen(self, choice: Choice[Expression]) -> Column:
        result = None
        for branch, rows in self.branches(choice):
            if len(rows) == len(self):
                return self.value(branch)
            if result is None:
                value = self.narrowed(rows).value(branch)
                result = np.empty(len(self), value.dtype)
            else:
                value = self.narrowed(rows).typed(branch, type_of(result))
            result[rows] = value
        assert result is not None
        return result

    def _named(self, call: Call) -> Column:
        name = call.name
        state = self.shapes.state
        if not call.arguments:
            if self.arguments is None and PARAMETER + name in state:
                return self.of(state[PARAMETER + name])
            if self.arguments and name in self.arguments:
                return self.arguments[name]
            if self.selector and call.bare and (selected := self.selector(name)) is not None:
                return selected
            if ATTRIBUTE + call.space + name in state:
                return self.of(state[ATTRIBUTE + call.space + name])
        definition = self.context.program.values.get((call.space + name, len(call.arguments)))
        if definition is None:
            if self.context.program.is_missing(call):
                return np.asarray(0.0)
            if name not in FUNCTIONS:
                raise call.location.error(f"The selector '{name}' has no meaning here.")
            return np.asarray(FUNCTIONS[name].evaluate(self, call))
        if definition.kind != "function":
            return rows_of(self.context.attribute(definition), self.of(self.shapes.lot))
        if self.depth >= MAX_CALL_DEPTH:
            raise call.location.error(f"Functions call each other more than {MAX_CALL_DEPTH} deep here.")
        # A call for a large batch counts as several, since it takes as long.
        self.context.calls = self.context.calls * bool(self.depth) + 1 + len(self) / ROWS_A_CALL
        if self.context.calls > MAX_CALLS:
            raise TooMuch(call.location, f"calls '{name}' and other functions too often for one value")
        arguments = dict(zip(definition.parameters, map(self.value, call.arguments), strict=True))
        inner = replace(self, arguments=arguments, path=keyed.key_of(self.path, call.salt), depth=self.depth + 1)
        return inner.body(definition)

    def _operated(self, node: Operator) -> Column:
        sign = node.sign
        first, *rest = node.operands
        if sign in ("'", "~"):
            raise node.location.error(f"A size with {sign} has no meaning here.")
        if sign in ON_ARRAYS:
            return self.mapped(node, ON_ARRAYS[sign], *map(self.value, node.operands))
        if not rest:
            if sign == "!":
                return ~self.typed(first, TRUTH)
            return self.typed(first, NUMBER) * (-1.0 if sign == "-" else 1.0)
        second = rest[0]
        if sign in ("&&", "||"):
            result = np.array(np.broadcast_to(self.typed(first, TRUTH), len(self)))
            # The second operand runs only where it decides, so that it can end a recursion.
            if len(undecided := np.flatnonzero(result == (sign == "&&"))):
                result[undecided] = self.narrowed(undecided).typed(second, TRUTH)
            return result
        left = self.value(first)
        if sign in ("==", "!="):
            return np.asarray((left == self.typed(second, type_of(left))) == (sign == "=="))
        right = self.value(second)
        types = {type_of(left), type_of(right)}
        if sign == "+" and STRING in types:
            return self.mapped(node, lambda one, other: written(one) + written(other), left, right)
        if types in ({STRING}, {ARRAY}) and sign in COMPARISONS:
            return self.mapped(node, COMPARISONS[sign], left, right)
        if types != {NUMBER}:
            hint = f" To work item by item, write '.{sign}'." * (ARRAY in types)
            raise node.location.error(f"'{sign}' needs two numbers, not {type_of(left)} and {type_of(right)}.{hint}")
        return np.asarray((ARITHMETIC.get(sign) or COMPARISONS[sign])(left, right))
