"""What an expression can see, and how it is evaluated for many shapes at once.

Functions in the rules recurse on Python's stack. So a further method between one `Frame.value` and the next lowers the
depth that they can reach, which is meant to be MAX_CALL_DEPTH.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, Keys
from ..base.records import replace
from .array_operators import ARITHMETIC, COMPARISONS, ON_ARRAYS
from .assets import Assets
from .limits import MAX_CALL_DEPTH, MAX_CALLS, MAX_PRINTED, MAX_SHAPES, MAX_WARNINGS, LotsFail, TooMuch
from .lots import StartShapes
from .shapes import Shapes
from .source import Location, Source
from .surroundings import Surroundings
from .syntax import Call, Choice, Definition, Expression, Gather, Literal, Node, Operator
from .tables import RuleTables
from .values import ARRAY, NUMBER, STRING, TRUTH, Column, Strings, filled, rows_of, type_of, written

# The state of a shape holds rule parameters and the attributes that `set` changed under these prefixes.
PARAMETER = "$"
ATTRIBUTE = "@"

ROWS_PER_CALL = 2000  # a function takes as long for so many rows as it takes to be called at all
MAX_MEASURE = 1e9  # a size or an angle must stay below this
UNUSABLE = "This is not a usable number. Is something divided by zero?"
_NO_CALLS = np.uint64(0)  # the call path of an expression that stands in a rule
_PYTHON_TYPES = {NUMBER: float, TRUTH: bool, STRING: str, ARRAY: tuple}


class Function(NamedTuple):
    """A built-in function. It gets the call as it is written, and evaluates the arguments itself."""

    arities: tuple[int, ...]  # the numbers of arguments that it may have
    evaluate: Callable[["Frame", Call], Column]


def _path_through(path: np.uint64, call: Call) -> np.uint64:
    """The call path inside the function that `call` enters."""
    return keyed.key_of(int(path), int(call.salt))  # plain integers are the quickest to write out


def _no_reports() -> defaultdict[str, Floats]:
    """By the name of each report, its count and its sum, (2,). Both begin at zero."""
    return defaultdict(lambda: np.zeros(2))


@dataclass(eq=False)
class Context:
    """What all shapes of one derivation share."""

    program: RuleTables
    modules: Assets
    lots: StartShapes
    start: Shapes  # the shape that each lot began as
    strings: Strings
    warnings: dict[str, str]  # each message, and the location that first gave it
    searches: dict[tuple[Source, str], str]  # for a rule file and a pattern, the string list of the files that match
    surroundings: Surroundings
    start_rule: str
    # The built-in functions and the comp function are written with frames, so the evaluator hands them in.
    functions: Mapping[str, Function]
    comp_function: Callable[["Frame", Gather], Column]
    reports: defaultdict[str, Floats] = field(default_factory=_no_reports)  # (2,) each: the count and the sum
    printed: list[str] = field(default_factory=list)
    calls: float = 0  # of functions, since a rule last called one
    _attributes: dict[str, Column | None] = field(default_factory=dict)  # None while one is being evaluated

    def warn(self, location: Location, message: str) -> None:
        if message not in self.warnings and len(self.warnings) < MAX_WARNINGS:
            self.warnings[message] = str(location)

    @property
    def room_to_print(self) -> int:
        """How many more lines the rules may print."""
        return MAX_PRINTED - len(self.printed)

    def make_room(self, node: Node, count: float) -> None:
        """Raise `TooMuch` if `count` shapes are too many. Call it before `node` makes them."""
        if count > MAX_SHAPES:
            raise TooMuch(node.location)

    def attribute(self, definition: Definition) -> Column:
        """The value of an `attr` or `const`, with a row for each lot. It is evaluated when it is first read."""
        name = definition.name
        if name not in self._attributes:
            self._attributes[name] = None
            given = self._given_with_lots(name)
            if definition.kind == "attr" and given is not None:
                self._attributes[name] = self.strings.column(given)
            else:
                self._attributes[name] = Frame(self, self.start, arguments={}).body(definition)
        value = self._attributes[name]
        if value is None:
            raise definition.location.error(f"'{name}' depends on itself.")
        return value

    def _given_with_lots(self, name: str) -> Any:
        """The value that the lots bring for an attr, or None."""
        if name in self.lots.attributes:
            return self.lots.attributes[name]
        # An imported attr that the main file lacks also answers to its name without the prefix.
        short_name = name.rpartition(".")[2]
        if short_name in self.program.attributes:
            return None
        return self.lots.attributes.get(short_name)


@dataclass(eq=False)
class Frame:
    """Some rows of a batch, and the names that an expression can read there.

    Every column that goes into or comes out of a frame has the frame's rows, not the batch's. The batch's columns are
    cut down to these rows only when an expression reads them.
    """

    context: Context
    shapes: Shapes  # the whole batch
    rows: Ints | None = None  # (rows,): the index in `shapes` of each, which may repeat; None for all in their order
    arguments: Mapping[str, Column] | None = None  # and local variables of the function being evaluated; None in a rule
    # Inside the braces of comp and setback: from a name such as "top" to whether it selects each row, (rows,).
    # It gives None for a name that is no selector there.
    selector: Callable[[str], Bools | None] | None = None
    path: np.uint64 = _NO_CALLS  # a key for the chain of function calls that led here, so that each call draws anew
    depth: int = 0  # the length of that chain

    def __len__(self) -> int:
        return len(self.shapes.lot if self.rows is None else self.rows)

    # Rows

    def of(self, column: Column) -> Column:
        """The frame's rows of a column of the whole batch."""
        return rows_of(column, self.rows)

    def row_shapes(self) -> Shapes:
        """The frame's rows as a batch of shapes."""
        return self.shapes if self.rows is None else self.shapes.take(self.rows)

    def narrowed(self, rows: Ints) -> "Frame":
        """A frame of some of this one's rows. `rows` is (chosen,), ascending and without repeats."""
        if len(rows) == len(self):
            return self
        outer_selector = self.selector

        def selector(name: str) -> Bools | None:
            """The outer frame's answer for the chosen rows, (chosen,)."""
            selected = outer_selector(name) if outer_selector else None
            return None if selected is None else selected[rows]

        arguments = self.arguments
        if arguments:
            arguments = {name: rows_of(column, rows) for name, column in arguments.items()}
        rows_in_batch = rows if self.rows is None else self.rows[rows]
        return replace(self, rows=rows_in_batch, arguments=arguments, selector=selector if outer_selector else None)

    def draw(self, salt: np.uint64) -> Floats:
        """A random number in [0, 1) for each row, (rows,)."""
        keys: Keys = self.of(self.shapes.key)
        return keyed.uniform(keys, salt ^ self.path)

    def failure(self, node: Node, message: str, rows: Bools) -> LotsFail:
        """An error that only the lots of some rows meet. `rows` is (rows,), or one truth for all."""
        lots = self.of(self.shapes.lot)[np.broadcast_to(rows, len(self))]
        return LotsFail(str(node.location.error(message)), lots)

    # Evaluating

    def value(self, expression: Expression) -> Column:
        """The expression's value in each row, of whatever type."""
        if isinstance(expression, Call):
            return self._value_of_call(expression)
        if isinstance(expression, Literal):
            constant = expression.value
            return self.context.strings.column(constant) if isinstance(constant, str) else np.array(constant)
        if isinstance(expression, Operator):
            return np.asarray(self._value_of_operator(expression))
        if isinstance(expression, Gather):
            return self.context.comp_function(self, expression)
        return self._value_of_choice(expression)

    def typed(self, expression: Expression, wanted: str) -> Column:
        """The expression's value, which must be of the type `wanted`: NUMBER, TRUTH, STRING or ARRAY."""
        program = self.context.program
        if program.missing_prefixes and isinstance(expression, Call) and program.is_missing(expression):
            # What a missing import would have given is taken as 0, false or empty: `float()`, `bool()` and so on.
            return self.mapped(expression, _PYTHON_TYPES[wanted])
        value = self.value(expression)
        if type_of(value) != wanted:
            raise expression.location.error(f"Expected {wanted} here, but this is {type_of(value)}.")
        return value

    def measure(self, expression: Expression, whole: Floats | None = None) -> Floats:
        """The expression as a finite number for every row, (rows,), even if it is the same for all.

        Where `whole` is given, (rows,), a ' before the number makes it a share of that.
        """
        return filled(np.asarray(self.amount(expression, whole)), len(self))

    def amount(self, expression: Expression, whole: Floats | None = None) -> Floats | float:
        """As `measure`, (rows,), but a plain float where all rows agree, which is far quicker to calculate with."""
        if whole is not None and isinstance(expression, Operator) and expression.sign == "'":
            return self.amount(expression.operands[0]) * whole
        numbers = self.typed(expression, NUMBER)
        if not numbers.ndim and abs(float(numbers)) < MAX_MEASURE:
            return float(numbers)
        is_usable = np.abs(numbers) < MAX_MEASURE  # which NaN is not either
        if np.count_nonzero(is_usable) < is_usable.size:
            raise self.failure(expression, UNUSABLE, ~is_usable)
        return numbers

    def body(self, definition: Definition) -> Column:
        """The value of a function, attr or const. Its local variables come first, each seeing those before it."""
        frame = self
        for name, expression in definition.locals:
            variables = dict(frame.arguments or {})
            variables[name] = frame.value(expression)
            frame = replace(frame, arguments=variables)
        return frame.value(definition.expression)

    def mapped(self, node: Node, function: Callable[..., Any], *columns: Column) -> Column:
        """A Python function of each row, as in `Strings.mapped`. What it refuses becomes an error at `node`."""
        try:
            return self.context.strings.mapped(function, *columns)
        except (ValueError, TypeError, OverflowError) as error:
            raise node.location.error(f"This cannot be worked out: {error}.") from None

    # Choices

    def branches(self, choice: Choice[Any]) -> Iterator[tuple[Any, Ints]]:
        """Each branch that some rows take, with those rows of the frame, (takers,)."""
        undecided = np.arange(len(self))
        # By chance, each row draws once from 0 to 100. It takes the branch whose percentage brings that below zero.
        roll = self.draw(choice.salt) * 100 if choice.by_chance else np.empty(0)
        for test, branch in zip(choice.tests, choice.branches[:-1], strict=True):
            if choice.by_chance:
                roll -= self.typed(test, NUMBER)
                takes_branch = roll[undecided] < 0
            else:
                takes_branch = self.narrowed(undecided).typed(test, TRUTH)
            takers = np.count_nonzero(takes_branch)
            if not len(undecided):
                return
            if takers == takes_branch.size:
                yield branch, undecided
                return
            if takers:
                yield branch, undecided[takes_branch]
                undecided = undecided[~takes_branch]
        yield choice.branches[-1], undecided

    def _value_of_choice(self, choice: Choice[Expression]) -> Column:
        """Each row's value from the branch that it takes. The first branch that is taken decides the type."""
        if choice.is_lottery:
            return self._value_of_lottery(choice)
        result = None
        for branch, rows in self.branches(choice):
            if len(rows) == len(self):
                return self.value(branch)
            frame = self if isinstance(branch, Literal) else self.narrowed(rows)
            if result is None:
                value = frame.value(branch)
                result = np.empty(len(self), value.dtype)
            else:
                value = frame.typed(branch, type_of(result))
            result[rows] = value
        assert result is not None
        return result

    def _value_of_lottery(self, choice: Choice[Expression]) -> Column:
        """The same as for any choice by chance, but for all its branches at once."""
        rolls = np.empty((len(choice.branches), len(self)))
        rolls[0] = self.draw(choice.salt) * 100
        rolls[1:] = [[self.value(test)] for test in choice.tests]
        taken = np.add.reduce(np.subtract.accumulate(rolls)[1:] >= 0)
        return np.array([self.value(branch) for branch in choice.branches])[taken]

    # Names

    def _value_of_call(self, call: Call) -> Column:
        """What a name stands for: a variable, else a definition in the rule file, else a built-in function."""
        context = self.context
        if not call.arguments:
            variable = self._variable(call)
            if variable is not None:
                return variable

        definition = context.program.values.get(call.signature)
        if definition is None:
            if context.program.is_missing(call):
                return np.asarray(0.0)
            if call.name not in context.functions:  # the checks let no other name through but a selector
                raise call.location.error(f"The selector '{call.name}' has no meaning here.")
            return np.asarray(context.functions[call.name].evaluate(self, call))
        if definition.kind != "function":
            by_lot = context.attribute(definition)
            return by_lot[self.of(self.shapes.lot)] if by_lot.ndim else by_lot

        self._count_call(call)
        arguments = dict(zip(definition.parameters, map(self.value, call.arguments), strict=True))
        inner = replace(self, arguments=arguments, path=_path_through(self.path, call), depth=self.depth + 1)
        return inner.body(definition)

    def _variable(self, call: Call) -> Column | None:
        """The value of a parameter, a local variable, a selector or an attr that was `set`. None for any other name."""
        name = call.name
        state = self.shapes.state
        is_in_rule = self.arguments is None
        if is_in_rule and PARAMETER + name in state:
            return self.of(state[PARAMETER + name])
        if self.arguments and name in self.arguments:
            return self.arguments[name]
        if self.selector and call.bare:
            selected = self.selector(name)
            if selected is not None:
                return selected
        changed_attribute = state.get(ATTRIBUTE + call.full_name)
        return None if changed_attribute is None else self.of(changed_attribute)

    def _count_call(self, call: Call) -> None:
        """Stop functions that call each other too deeply, or too often for one value."""
        if self.depth >= MAX_CALL_DEPTH:
            raise call.location.error(f"Functions call each other more than {MAX_CALL_DEPTH} deep here.")
        earlier_calls = self.context.calls if self.depth else 0
        # A call for a large batch counts as several, since it takes as long.
        self.context.calls = earlier_calls + 1 + len(self) / ROWS_PER_CALL
        if self.context.calls > MAX_CALLS:
            raise TooMuch(call.location, f"calls '{call.name}' and other functions too often for one value")

    # Operators

    def _value_of_operator(self, operator: Operator) -> Column:
        """The operator's result in each row. Where all rows agree, it may be a numpy scalar and not yet an array."""
        sign = operator.sign
        if sign in ("'", "~"):
            raise operator.location.error(f"A size with {sign} has no meaning here.")
        if sign in ON_ARRAYS:
            return self.mapped(operator, ON_ARRAYS[sign], *map(self.value, operator.operands))
        if sign == "!":
            return ~self.typed(operator.operands[0], TRUTH)
        if len(operator.operands) == 1:
            factor = -1.0 if sign == "-" else 1.0
            return self.typed(operator.operands[0], NUMBER) * factor

        first, second = operator.operands
        if sign in ("&&", "||"):
            result = filled(self.typed(first, TRUTH), len(self)).copy()
            # The second operand runs only where it decides, so that it can end a recursion.
            undecided = (result if sign == "&&" else ~result).nonzero()[0]
            if len(undecided):
                result[undecided] = self.narrowed(undecided).typed(second, TRUTH)
            return result
        left = self.value(first)
        if sign in ("==", "!="):
            is_equal = np.asarray(left == self.typed(second, type_of(left)))
            return is_equal if sign == "==" else ~is_equal
        return self._calculated(operator, left, self.value(second))

    def _calculated(self, operator: Operator, left: Column, right: Column) -> Column:
        """Arithmetic on two columns, or a comparison of their order. A + with a string on either side joins text."""
        sign = operator.sign
        if left.dtype.kind == right.dtype.kind == "f":
            calculate = ARITHMETIC.get(sign) or COMPARISONS[sign]
            return np.asarray(calculate(left, right))
        types = {type_of(left), type_of(right)}
        if sign == "+" and STRING in types:
            return self.mapped(operator, lambda head, tail: written(head) + written(tail), left, right)
        if types in ({STRING}, {ARRAY}) and sign in COMPARISONS:
            return self.mapped(operator, COMPARISONS[sign], left, right)
        hint = f" To work item by item, write '.{sign}'." if ARRAY in types else ""
        raise operator.location.error(f"'{sign}' needs two numbers, not {type_of(left)} and {type_of(right)}.{hint}")
