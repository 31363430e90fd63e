"""Checking that every name in a rule file is defined or built in, and is given the right number of arguments."""

from collections.abc import Collection, Iterable

from ..base.errors import CityloomError, did_you_mean
from .functions import FUNCTIONS
from .operations import OPERATION_WORDS, OPERATIONS, SELECTING, UNSUPPORTED
from .selectors import SELECTORS
from .syntax import (
    SPLITS,
    Call,
    Choice,
    Definition,
    Expression,
    Gather,
    Group,
    Operator,
    Select,
    Split,
    Steps,
    parts_of,
)
from .tables import RuleTables
from .words import WORDS, word_of


def check_definitions(definitions: Iterable[Definition], tables: RuleTables) -> list[str]:
    """Raise an error at the first fault. Otherwise give the warnings of likely slips."""
    checker = _Checker(tables)
    for definition in definitions:
        checker.check_definition(definition)
    return checker.warnings


class _Checker:
    """Walks the tree. `variables` are always the names that have a value at that point without being defined."""

    def __init__(self, tables: RuleTables) -> None:
        self.tables = tables
        self.warnings: list[str] = []
        self.rule_names = [name for name, _ in tables.rules]
        # For the name of each attr, const and function, the numbers of arguments that it is defined with.
        self.value_arities: dict[str, list[int]] = {}
        for name, arity in tables.values:
            self.value_arities.setdefault(name, []).append(arity)

    def check_definition(self, definition: Definition) -> None:
        local_names = [name for name, _ in definition.locals]
        variables = (*definition.parameters, *local_names)
        for _, expression in definition.locals:
            self.check_expression(expression, variables)
        if definition.is_rule:
            self.check_steps(definition.steps, variables)
        else:
            self.check_expression(definition.expression, variables)

    # Steps

    def check_steps(self, steps: Steps, variables: Collection[str]) -> None:
        for step in steps:
            if isinstance(step, Call):
                self.check_step_call(step, variables)
            elif isinstance(step, Group):
                self.check_steps(step.steps, variables)
            elif isinstance(step, Choice):
                for test in step.tests:
                    self.check_expression(test, variables)
                for branch in step.branches:
                    self.check_steps(branch, variables)
            elif isinstance(step, Split):
                self.check_split(step, variables)
            elif isinstance(step, Select):
                self.check_select(step, variables)

    def check_split(self, split: Split, variables: Collection[str]) -> None:
        self.check_operation(split.call, SPLITS[split.call.name], variables)
        for part in parts_of(split.pattern):
            self.check_expression(part.size, variables)
            self.check_steps(part.steps, variables)

    def check_select(self, select: Select, variables: Collection[str]) -> None:
        if select.call.name not in SELECTING:
            raise _unknown_operation(select.call, SELECTING)
        self.check_operation(select.call, SELECTING[select.call.name].arities, variables)
        for selection in select.selections:
            self.check_expression(selection.selector, (*variables, *SELECTORS))
            self.check_steps(selection.steps, variables)

    def check_step_call(self, call: Call, variables: Collection[str]) -> None:
        """A step without braces: a rule, else an operation, else a leaf that no rule is defined for."""
        name = call.name
        is_rule = call.signature in self.tables.rules
        if name in OPERATIONS and not is_rule:
            self.check_operation(call, OPERATIONS[name].arities, variables)
            return
        if name in SELECTING:
            raise call.location.error(f"{name} needs its selections, as in {name}(…) {{ all : Next }}.")
        if not is_rule and not self.tables.is_missing(call):
            if name in UNSUPPORTED or _resembles_operation(call):
                raise _unknown_operation(call, [*OPERATIONS, *self.rule_names])
            if name != "NIL":
                self.warn_of_leaf(call)
        for argument in call.arguments:
            self.check_expression(argument, variables)

    def warn_of_leaf(self, call: Call) -> None:
        """An undefined rule leaves its shape as it is. That is usual, so only likely slips get a warning."""
        arities = [str(arity) for name, arity in self.tables.rules if name == call.full_name]
        if arities:
            what = f"'{call.name}' with {len(call.arguments)} arguments"
            hint = f" The rule of that name takes {' or '.join(arities)}."
        else:
            what = f"'{call.name}'"
            hint = did_you_mean(call.name, self.rule_names)
        if hint or call.arguments:
            self.warnings.append(f"{call.location}: there is no rule {what}, so the shape is kept as it is.{hint}")

    def check_operation(self, call: Call, arities: Collection[int], variables: Collection[str]) -> None:
        _check_arity(call, arities)
        arguments = call.arguments
        if call.name == "set":
            arguments = arguments[1:]  # the first names what is set, which the operation checks itself
        if call.name == "setbackPerEdge":
            variables = (*variables, *SELECTORS)  # its distance is worked out for each edge
        for argument in arguments:
            if not _is_word(argument):
                self.check_expression(argument, variables)

    # Expressions

    def check_expression(self, expression: Expression, variables: Collection[str]) -> None:
        children: Iterable[Expression] = ()
        if isinstance(expression, Operator):
            children = expression.operands
        elif isinstance(expression, Choice):
            children = (*expression.tests, *expression.branches)
        elif isinstance(expression, Gather):
            _check_arity(expression.call, SELECTING["comp"].arities)
            children = (*expression.selectors, *expression.values)
            variables = (*variables, *SELECTORS)
        elif isinstance(expression, Call) and not self.tables.is_missing(expression):
            children = self.check_value_call(expression, variables)
        for child in children:
            self.check_expression(child, variables)

    def check_value_call(self, call: Call, variables: Collection[str]) -> Iterable[Expression]:
        """Check a name within an expression, and give those of its arguments that are expressions in turn."""
        name = call.name
        arities = list(self.value_arities.get(call.full_name, ()))
        if name in variables:
            arities.append(0)
        if len(call.arguments) in arities:
            return call.arguments

        if name in FUNCTIONS:
            arities += FUNCTIONS[name].arities
        if not arities:
            hint = did_you_mean(name, [*variables, *FUNCTIONS, *self.value_arities])
            raise call.location.error(f"'{name}' is not defined in this file, and not a supported built-in.{hint}")
        _check_arity(call, arities)
        # Only a built-in function is left, and those take bare words too.
        return [argument for argument in call.arguments if not _is_word(argument)]


def _is_word(argument: Expression) -> bool:
    word = word_of(argument)
    return word in WORDS or word in OPERATION_WORDS or word in SELECTORS


def _resembles_operation(call: Call) -> bool:
    """Whether it looks like a misspelt operation, such as `extrud(3)`, more than like a leaf."""
    if not call.arguments or not call.name[0].islower():
        return False
    return bool(did_you_mean(call.name, [*OPERATIONS, *SELECTING]))


def _check_arity(call: Call, arities: Collection[int]) -> None:
    if len(call.arguments) not in arities:
        allowed = " or ".join(map(str, sorted(set(arities))))
        noun = "argument" if allowed == "1" else "arguments"
        raise call.location.error(f"{call.name} takes {allowed} {noun}, not {len(call.arguments)}.")


def _unknown_operation(call: Call, known_names: Collection[str]) -> CityloomError:
    if call.name in UNSUPPORTED:
        return call.location.error(f"The operation '{call.name}' is not supported.")
    hint = did_you_mean(call.name, known_names)
    return call.location.error(f"There is no operation or rule '{call.name}' of this form.{hint}")
