"""A rule file, parsed and checked: every name is known before any shape is made."""

from collections.abc import Collection
from functools import cached_property
from pathlib import Path

from ..errors import CityloomError, did_you_mean
from ..formats.files import read_text
from .functions import FUNCTIONS
from .limits import MAX_FILE_BYTES
from .operations import OPERATIONS, SELECTING, UNSUPPORTED
from .operations.arguments import word_of
from .operations.selectors import SELECTORS
from .parser import parse
from .source import Source
from .syntax import Call, Choice, Definition, Expression, Group, Operator, Pattern, Select, Split, Steps, descendants

# The arguments that an operation reads as bare words, by position, so they need not be defined anywhere.
_WORDS = {"split": (0, 1), "comp": (0,), "center": (0,), "innerRectangle": (0,), "set": (0,), "offset": (1,)}
_LEADING_WORD_FROM = {"r": 4, "extrude": 2}
_ROOF_WORDS = ("byAngle", "byHeight")


def load_rules(path: Path) -> "Program":
    return parse_rules(read_text(path, MAX_FILE_BYTES), str(path))


def parse_rules(text: str, name: str = "<rules>") -> "Program":
    return Program(name, parse(Source(name, text)))


class Program:
    def __init__(self, name: str, definitions: list[Definition]) -> None:
        self.name = name
        self.rules: dict[tuple[str, int], Definition] = {}
        self.values: dict[tuple[str, int], Definition] = {}
        self.warnings: list[str] = []
        for definition in definitions:
            self._add(definition)
        self.names_used = frozenset(node.name for node in descendants(tuple(definitions)) if isinstance(node, Call))
        self._callees: dict[Definition, list[Definition]] = {rule: [] for rule in self.rules.values()}
        self._arities = {name: list(function.arities) for name, function in FUNCTIONS.items()}
        for known, arity in self.values:
            self._arities.setdefault(known, []).append(arity)
        for definition in definitions:
            if definition.kind == "rule":
                self._check_steps(definition.steps, definition)
            else:
                self._check_expression(definition.expression, definition.parameters)

    @property
    def attributes(self) -> list[str]:
        return [definition.name for definition in self.values.values() if definition.kind == "attr"]

    def start_rule(self, name: str | None = None) -> Definition:
        """The named rule; else the one marked @StartRule; else Lot; else the first without parameters."""
        plain = {rule.name: rule for rule in self.rules.values() if not rule.parameters}
        if name is not None and name not in plain:
            raise CityloomError(
                f"{self.name}: there is no rule '{name}' without parameters.{did_you_mean(name, plain)}"
            )
        if not plain:
            raise CityloomError(f"{self.name}: there is no rule to start from. Write one such as: Lot --> extrude(10)")
        marked = [rule.name for rule in plain.values() if "StartRule" in rule.annotations]
        return next(plain[choice] for choice in (name, *marked, "Lot", *plain) if choice in plain)

    @cached_property
    def ranks(self) -> dict[Definition, int]:
        """An order in which, recursion apart, every rule comes before those that it calls."""
        finished: list[Definition] = []
        seen = set()
        stack = [(rule, False) for rule in reversed(self.rules.values())]
        while stack:
            rule, is_finished = stack.pop()
            if is_finished:
                finished.append(rule)
            elif rule not in seen:
                seen.add(rule)
                stack += [(rule, True), *((callee, False) for callee in self._callees[rule])]
        return {rule: rank for rank, rule in enumerate(reversed(finished))}

    def _add(self, definition: Definition) -> None:
        table = self.rules if definition.kind == "rule" else self.values
        key = definition.name, len(definition.parameters)
        if key in table:
            raise definition.place.error(f"'{definition.name}' is already defined at {table[key].place}.")
        if table is self.rules and definition.name in (*OPERATIONS, *SELECTING, "split", "NIL"):
            raise definition.place.error(f"'{definition.name}' is an operation, so it cannot be a rule's name.")
        table[key] = definition

    def _check_steps(self, steps: Steps, rule: Definition) -> None:
        for step in steps:
            if isinstance(step, Call):
                self._check_call(step, rule)
            elif isinstance(step, Group):
                self._check_steps(step.steps, rule)
            elif isinstance(step, Choice):
                for test in step.tests:
                    self._check_expression(test, rule.parameters)
                for branch in step.branches:
                    self._check_steps(branch, rule)
            elif isinstance(step, Split):
                self._check_operation(step.call, (1, 2), rule)
                self._check_pattern(step.pattern, rule)
            elif isinstance(step, Select):
                if step.call.name not in SELECTING:
                    raise _unknown_operation(step.call, SELECTING)
                self._check_operation(step.call, SELECTING[step.call.name].arities, rule)
                for selection in step.selections:
                    self._check_expression(selection.selector, (*rule.parameters, *SELECTORS))
                    self._check_steps(selection.steps, rule)

    def _check_pattern(self, pattern: Pattern, rule: Definition) -> None:
        for item in pattern.items:
            if isinstance(item, Pattern):
                self._check_pattern(item, rule)
            else:
                self._check_expression(item.size, rule.parameters)
                self._check_steps(item.steps, rule)

    def _check_call(self, call: Call, rule: Definition) -> None:
        name, callee = call.name, self.rules.get((call.name, len(call.arguments)))
        if name in OPERATIONS:
            self._check_operation(call, OPERATIONS[name].arities, rule)
            return
        if name in SELECTING:
            raise call.place.error(f"{name} needs its selections, as in {name}(…) {{ all : Next }}.")
        if callee:
            self._callees[rule].append(callee)
        elif name in UNSUPPORTED or (call.arguments and name[0].islower()):
            raise _unknown_operation(call, [*OPERATIONS, *(known for known, _ in self.rules)])
        elif name != "NIL":
            self._warn_of_leaf(call)
        for argument in call.arguments:
            self._check_expression(argument, rule.parameters)

    def _warn_of_leaf(self, call: Call) -> None:
        """An undefined rule leaves its shape as it is. That is usual, so only likely slips get a warning."""
        arities = [str(arity) for name, arity in self.rules if name == call.name]
        hint = did_you_mean(call.name, [name for name, _ in self.rules])
        if arities:
            hint = f" The rule of that name takes {' or '.join(arities)}."
        if hint or call.arguments:
            what = f"'{call.name}' with {len(call.arguments)} arguments" if arities else f"'{call.name}'"
            self.warnings.append(f"{call.place}: there is no rule {what}, so the shape is kept as it is.{hint}")

    def _check_operation(self, call: Call, arities: tuple[int, ...], rule: Definition) -> None:
        _check_arity(call, arities)
        leading = len(call.arguments) == _LEADING_WORD_FROM.get(call.name)
        leading |= call.name.startswith("roof") and word_of(call.arguments[0]) in _ROOF_WORDS
        for position, argument in enumerate(call.arguments):
            if position not in _WORDS.get(call.name, (0,) if leading else ()):
                self._check_expression(argument, rule.parameters)

    def _check_expression(self, expression: Expression, local_names: Collection[str]) -> None:
        parts: tuple[Expression, ...] = ()
        if isinstance(expression, Operator):
            parts = expression.operands
        elif isinstance(expression, Choice):
            parts = (*expression.tests, *expression.branches)
        elif isinstance(expression, Call):
            name, parts = expression.name, expression.arguments
            arities = self._arities.get(name, []) + [0] * (name in local_names)
            if not arities:
                hint = did_you_mean(name, [*local_names, *FUNCTIONS, *(known for known, _ in self.values)])
                raise expression.place.error(
                    f"'{name}' is not defined in this file, and not a supported built-in.{hint}"
                )
            _check_arity(expression, arities)
        for part in parts:
            self._check_expression(part, local_names)


def _check_arity(call: Call, arities: Collection[int]) -> None:
    if len(call.arguments) not in arities:
        allowed = " or ".join(map(str, sorted(set(arities))))
        raise call.place.error(
            f"{call.name} takes {allowed} argument{'s' * (allowed != '1')}, not {len(call.arguments)}."
        )


def _unknown_operation(call: Call, known: Collection[str]) -> CityloomError:
    if call.name in UNSUPPORTED:
        return call.place.error(f"The operation '{call.name}' is not supported.")
    return call.place.error(
        f"There is no operation or rule '{call.name}' of this form.{did_you_mean(call.name, known)}"
    )
