"""A rule file, parsed and checked: every name is known before any shape is made."""

from collections.abc import Callable, Collection, Iterable
from functools import cached_property
from pathlib import Path

from ..base.errors import CityloomError, did_you_mean
from ..base.files import read_text
from .functions import FUNCTIONS
from .imports import Linked, link
from .limits import MAX_FILE_BYTES
from .materials import VARIATION
from .occlusion import QUESTIONS
from .operations import OPERATIONS, SELECTING, UNSUPPORTED
from .selectors import SELECTORS
from .source import Source
from .syntax import (
    SPLITS,
    START,
    Call,
    Choice,
    Definition,
    Expression,
    Gather,
    Group,
    Literal,
    Node,
    Operator,
    Part,
    Pattern,
    Select,
    Split,
    Steps,
    descendants,
)
from .words import WORDS, word_of

_OF_SHAPE = ("geometry.", "scope.", "pivot.", "comp.", "convert", "aboveGround")
_MAKES_VOLUMES = ("extrude", "taper", "roof", "envelope", "primitive", "label", "snapLines")


def load_rules(path: Path, style: str = "") -> "Program":
    return parse_rules(read_text(path, MAX_FILE_BYTES), str(path), style)


def parse_rules(text: str, name: str = "<rules>", style: str = "", home: str = "") -> "Program":
    """`home` is a file beside which the rules' own files lie, if `name` is none."""
    if len(text) > MAX_FILE_BYTES:
        raise CityloomError(f"{name}: rules may have {MAX_FILE_BYTES:,} characters at most.")
    return Program(name, link(Source(name, text, home), style))


class Program:
    def __init__(self, name: str, linked: Linked) -> None:
        definitions = linked.definitions
        self.name = name
        self.imported = linked.files
        self._missing = tuple(linked.missing)
        self.rules: dict[tuple[str, int], Definition] = {}
        self.values: dict[tuple[str, int], Definition] = {}
        self.warnings = linked.warnings
        for definition in definitions:
            self._add(definition)
        self._nodes = {definition: list(descendants(definition)) for definition in definitions}
        nodes = [node for own in self._nodes.values() for node in own]
        self.names_used = frozenset(node.name for node in nodes if isinstance(node, Call))
        # A pivot is carried along only by rules that can tell it from the scope.
        self.reads_pivot_origin = any(
            name.startswith(("scope.t", "pivot.", "convert")) or name == "pivot" for name in self.names_used
        )
        self.reads_pivot = self.reads_pivot_origin or any(
            name in ("r", "rotateScope") or name.startswith("scope.r") for name in self.names_used
        )
        self._names_meshes = any(
            isinstance(node, Literal) and str(node.value).lower().endswith((".obj", ":cube", ":notex"))
            for node in nodes
        )
        self._callees: dict[Definition, list[Definition]] = {rule: [] for rule in self.rules.values()}
        self._arities: dict[str, list[int]] = {}
        for known, arity in self.values:
            self._arities.setdefault(known, []).append(arity)
        for definition in definitions:
            for _, expression in definition.locals:
                self._check_expression(expression, _variables(definition))
            if definition.kind == "rule":
                self._check_steps(definition.steps, definition)
            else:
                self._check_expression(definition.expression, _variables(definition))

    @property
    def attributes(self) -> list[str]:
        return [definition.name for definition in self.values.values() if definition.kind == "attr"]

    @cached_property
    def variations(self) -> list[str]:
        """The names that the rules compare `variation` with."""
        tests = (node for nodes in self._nodes.values() for node in nodes if isinstance(node, Operator))
        pairs = (test.operands for test in tests if test.sign in ("==", "!="))
        return sorted(
            {
                name.value
                for pair in pairs
                for asked, name in (pair, pair[::-1])
                if isinstance(asked, Call) and asked.name == VARIATION
                if isinstance(name, Literal) and isinstance(name.value, str)
            }
        )

    def is_missing(self, call: Call) -> bool:
        """Whether it names something in an import that was not found."""
        return (call.space + call.name).startswith(self._missing)

    def reads_shape(self, expression: Expression) -> bool:
        """Whether its value can differ between the components of one shape, selectors apart."""
        waiting: list[Node] = [expression]
        seen = set()
        while waiting:
            for call in (node for node in descendants(waiting.pop()) if isinstance(node, Call)):
                own = self.values.get((call.space + call.name, len(call.arguments)))
                if not own and (call.name.startswith(_OF_SHAPE) or call.name in ("rand", "p") or _is_question(call)):
                    return True
                if own and own.kind == "function" and own not in seen:
                    seen.add(own)
                    waiting.append(own)
        return False

    def start_rule(self, name: str | None = None) -> Definition:
        """The named rule; else the one marked @StartRule; else Lot; else the first without parameters."""
        plain = {rule.name: rule for rule in self.rules.values() if not rule.parameters}
        if name is not None and name not in plain:
            raise CityloomError(
                f"{self.name}: there is no rule '{name}' without parameters.{did_you_mean(name, plain)}"
            )
        if not plain:
            raise CityloomError(f"{self.name}: there is no rule to start from. Write one such as: Lot --> extrude(10)")
        marked = [rule.name for rule in plain.values() if rule.annotation("StartRule") and "." not in rule.name]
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

    @cached_property
    def asking_steps(self) -> frozenset[Node]:
        """The steps that ask about the surroundings themselves, not just through their successors."""
        asks = self._leads_to(_is_question, self.values)
        return frozenset(node for node in self._steps() if asks(_own_expressions(node))) if asks else frozenset()

    @cached_property
    def surveying_rules(self) -> frozenset[Definition]:
        """The rules that can lead from a flat shape to a volume or a snap line. A survey need run no others on one."""
        makes_volume = self._leads_to(lambda call: call.name.startswith(_MAKES_VOLUMES), self.rules)
        return frozenset(filter(makes_volume, self.rules.values())) if makes_volume else frozenset()

    @cached_property
    def cornered_steps(self) -> frozenset[Node]:
        """The selections whose successors may ask for their corners, or be trimmed at them."""

        def needs_corners(call: Call) -> bool:
            return call.name.startswith(("corner.", "trim", "primitive")) or (call.name == "i" and self._names_meshes)

        leads = self._leads_to(needs_corners, self.rules, self.values)
        return frozenset(node for node in self._steps() if isinstance(node, Select) and leads and leads(node))

    def _steps(self) -> Iterable[Node]:
        return (node for rule in self.rules.values() for node in self._nodes[rule])

    def _leads_to(
        self, wanted: Callable[[Call], bool], *tables: dict[tuple[str, int], Definition]
    ) -> Callable[[object], bool] | None:
        """A test of whether a piece of syntax holds such a call, itself or through the definitions in `tables`.

        None if the rules have no such call at all.
        """
        calls = {item: [node for node in nodes if isinstance(node, Call)] for item, nodes in self._nodes.items()}
        direct = {item for item, own in calls.items() if any(map(wanted, own))}
        callees = {
            item: {call.space + call.name for call in calls[item]} for table in tables for item in table.values()
        }
        names = {item.name for item in direct.intersection(callees)}
        while more := {item.name for item, own in callees.items() if own & names} - names:
            names |= more

        def leads(item: object) -> bool:
            found = (node for node in descendants(item) if isinstance(node, Call))
            return any(wanted(call) or call.space + call.name in names for call in found)

        return leads if direct else None

    def _add(self, definition: Definition) -> None:
        table = self.rules if definition.kind == "rule" else self.values
        key = definition.name, len(definition.parameters)
        if key in table:
            raise definition.location.error(f"'{definition.name}' is already defined at {table[key].location}.")
        if table is self.rules and definition.name in (*SELECTING, *SPLITS, "NIL"):
            raise definition.location.error(f"'{definition.name}' is an operation, so it cannot be a rule's name.")
        table[key] = definition
        if definition.annotation(START):
            table["".join(definition.name.rpartition(".")[:2]) + START, key[1]] = definition

    def _check_steps(self, steps: Steps, rule: Definition) -> None:
        for step in steps:
            if isinstance(step, Call):
                self._check_call(step, rule)
            elif isinstance(step, Group):
                self._check_steps(step.steps, rule)
            elif isinstance(step, Choice):
                for test in step.tests:
                    self._check_expression(test, _variables(rule))
                for branch in step.branches:
                    self._check_steps(branch, rule)
            elif isinstance(step, Split):
                self._check_operation(step.call, SPLITS[step.call.name], rule)
                self._check_pattern(step.pattern, rule)
            elif isinstance(step, Select):
                if step.call.name not in SELECTING:
                    raise _unknown_operation(step.call, SELECTING)
                self._check_operation(step.call, SELECTING[step.call.name].arities, rule)
                for selection in step.selections:
                    self._check_expression(selection.selector, (*_variables(rule), *SELECTORS))
                    self._check_steps(selection.steps, rule)

    def _check_pattern(self, pattern: Pattern, rule: Definition) -> None:
        for item in pattern.items:
            if isinstance(item, Pattern):
                self._check_pattern(item, rule)
            else:
                self._check_expression(item.size, _variables(rule))
                self._check_steps(item.steps, rule)

    def _check_call(self, call: Call, rule: Definition) -> None:
        name = call.name
        callee = self.rules.get((call.space + call.name, len(call.arguments)))
        if name in OPERATIONS and not callee:
            self._check_operation(call, OPERATIONS[name].arities, rule)
            return
        if name in SELECTING:
            raise call.location.error(f"{name} needs its selections, as in {name}(…) {{ all : Next }}.")
        if callee:
            self._callees[rule].append(callee)
        elif self.is_missing(call):
            pass
        elif name in UNSUPPORTED or (
            call.arguments and name[0].islower() and did_you_mean(name, [*OPERATIONS, *SELECTING])
        ):
            raise _unknown_operation(call, [*OPERATIONS, *(known for known, _ in self.rules)])
        elif name != "NIL":
            self._warn_of_leaf(call)
        for argument in call.arguments:
            self._check_expression(argument, _variables(rule))

    def _warn_of_leaf(self, call: Call) -> None:
        """An undefined rule leaves its shape as it is. That is usual, so only likely slips get a warning."""
        arities = [str(arity) for name, arity in self.rules if name == call.space + call.name]
        hint = did_you_mean(call.name, [name for name, _ in self.rules])
        if arities:
            hint = f" The rule of that name takes {' or '.join(arities)}."
        if hint or call.arguments:
            what = f"'{call.name}' with {len(call.arguments)} arguments" if arities else f"'{call.name}'"
            self.warnings.append(f"{call.location}: there is no rule {what}, so the shape is kept as it is.{hint}")

    def _check_operation(self, call: Call, arities: tuple[int, ...], rule: Definition) -> None:
        _check_arity(call, arities)
        for argument in call.arguments[call.name == "set" :]:
            if not _is_word(argument):
                self._check_expression(
                    argument, (*_variables(rule), *(SELECTORS if call.name == "setbackPerEdge" else ()))
                )

    def _check_expression(self, expression: Expression, local_names: Collection[str]) -> None:
        parts: tuple[Expression, ...] = ()
        if isinstance(expression, Operator):
            parts = expression.operands
        elif isinstance(expression, Choice):
            parts = (*expression.tests, *expression.branches)
        elif isinstance(expression, Gather):
            _check_arity(expression.call, SELECTING["comp"].arities)
            parts = (*expression.selectors, *expression.values)
            local_names = (*local_names, *SELECTORS)
        elif isinstance(expression, Call):
            name = expression.name
            parts = expression.arguments
            if self.is_missing(expression):
                return
            arities = self._arities.get(expression.space + name, []) + [0] * (name in local_names)
            if name in FUNCTIONS and len(parts) not in arities:
                arities += FUNCTIONS[name].arities
                parts = tuple(part for part in parts if not _is_word(part))
            if not arities:
                hint = did_you_mean(name, [*local_names, *FUNCTIONS, *(known for known, _ in self.values)])
                raise expression.location.error(
                    f"'{name}' is not defined in this file, and not a supported built-in.{hint}"
                )
            _check_arity(expression, arities)
        for part in parts:
            self._check_expression(part, local_names)


def _is_question(call: Call) -> bool:
    """A bare `inside` is the selector."""
    return call.name == "splitSnapped" or (call.name in QUESTIONS and not (call.bare and call.name in SELECTORS))


def _own_expressions(node: Node) -> object:
    if isinstance(node, Split):
        return node.call, tuple(part.size for part in descendants(node.pattern) if isinstance(part, Part))
    if isinstance(node, Select):
        return node.call, tuple(selection.selector for selection in node.selections)
    return node.tests if isinstance(node, Choice) else node if isinstance(node, Call) else getattr(node, "locals", ())


def _variables(definition: Definition) -> tuple[str, ...]:
    return (*definition.parameters, *(name for name, _ in definition.locals))


def _is_word(argument: Expression) -> bool:
    return word_of(argument) in WORDS or word_of(argument) in SELECTORS


def _check_arity(call: Call, arities: Collection[int]) -> None:
    if len(call.arguments) not in arities:
        allowed = " or ".join(map(str, sorted(set(arities))))
        raise call.location.error(
            f"{call.name} takes {allowed} argument{'s' * (allowed != '1')}, not {len(call.arguments)}."
        )


def _unknown_operation(call: Call, known: Collection[str]) -> CityloomError:
    if call.name in UNSUPPORTED:
        return call.location.error(f"The operation '{call.name}' is not supported.")
    return call.location.error(
        f"There is no operation or rule '{call.name}' of this form.{did_you_mean(call.name, known)}"
    )
