"""A rule file, parsed and checked: every name is known before any shape is made."""

from functools import cached_property
from pathlib import Path

from ..base.errors import CityloomError, did_you_mean
from ..base.files import read_text
from .asset_queries import ASSET_QUERIES
from .checks import check_definitions
from .imports import Linked, link
from .limits import MAX_FILE_BYTES
from .materials import COLORMAP, VARIATION
from .occlusion import QUESTIONS
from .operations import OPERATIONS, SELECTING
from .selectors import SELECTORS
from .source import Source
from .syntax import (
    SPLITS,
    Call,
    Choice,
    Definition,
    Literal,
    Node,
    Operator,
    Part,
    Select,
    Split,
    descendants,
    step_calls,
)
from .tables import RuleTables

# A rule may have the name of any other operation, and is then called in its place.
_RESERVED_NAMES = (*SELECTING, *SPLITS, "NIL")


def load_rules(path: Path, style: str = "") -> "Program":
    """Read and check a rule file, with all that it imports."""
    return parse_rules(read_text(path, MAX_FILE_BYTES), str(path), style)


def parse_rules(text: str, name: str = "<rules>", style: str = "", home: str = "") -> "Program":
    """The same from text. If `name` is no file, the files that the rules name are looked for beside the file `home`."""
    if len(text) > MAX_FILE_BYTES:
        raise CityloomError(f"{name}: rules may have {MAX_FILE_BYTES:,} characters at most.")
    try:
        return Program(name, link(Source(name, text, home), style))
    except RecursionError:  # long chains within brackets, each of which keeps to the parser's limit
        raise CityloomError(f"{name}: an expression is nested too deeply. Give its parts names.") from None


class Program(RuleTables):
    """Tables that have passed the checks, with what the evaluator needs to plan its work."""

    def __init__(self, name: str, linked: Linked) -> None:
        super().__init__(linked, _RESERVED_NAMES, _is_question)
        self.name = name
        self.imported = linked.files
        self.warnings = linked.warnings + check_definitions(linked.definitions, self)

    def start_rule(self, name: str | None = None) -> Definition:
        """The named rule; else the one marked @StartRule; else Lot; else the first without parameters."""
        candidates = {rule.name: rule for rule in self.rules.values() if not rule.parameters}
        if name is not None:
            if name not in candidates:
                hint = did_you_mean(name, candidates)
                raise CityloomError(f"{self.name}: there is no rule '{name}' without parameters.{hint}")
            return candidates[name]
        if not candidates:
            raise CityloomError(f"{self.name}: there is no rule to start from. Write one such as: Lot --> extrude(10)")
        for rule in candidates.values():
            is_imported = "." in rule.name
            if rule.annotation("StartRule") and not is_imported:
                return rule
        first = next(iter(candidates.values()))
        return candidates.get("Lot", first)

    @cached_property
    def variations(self) -> list[str]:
        """The names that the rules compare `variation` with."""
        names = set()
        for node in self._all_nodes():
            if not isinstance(node, Operator) or node.sign not in ("==", "!="):
                continue
            if any(isinstance(operand, Call) and operand.name == VARIATION for operand in node.operands):
                constants = [operand.value for operand in node.operands if isinstance(operand, Literal)]
                names |= {constant for constant in constants if isinstance(constant, str)}
        return sorted(names)

    @property
    def asks_about_files(self) -> bool:
        """Whether what it builds may depend on files that it does not insert, such as pictures."""
        return not self.names_used.isdisjoint((*ASSET_QUERIES, "texture", COLORMAP))

    @cached_property
    def ranks(self) -> dict[Definition, int]:
        """An order in which, recursion apart, every rule comes before those that it calls.

        It is the reverse of the order in which a depth-first search finishes them.
        """
        finished: list[Definition] = []
        seen = set()
        # Each rule is on the stack twice: to be entered, and then, under its callees, to be finished.
        stack = [(rule, False) for rule in reversed(self.rules.values())]
        while stack:
            rule, is_finished = stack.pop()
            if is_finished:
                finished.append(rule)
            elif rule not in seen:
                seen.add(rule)
                stack.append((rule, True))
                stack += [(callee, False) for callee in self._callees(rule)]
        return {rule: rank for rank, rule in enumerate(reversed(finished))}

    def _callees(self, rule: Definition) -> list[Definition]:
        return [self.rules[call.signature] for call in step_calls(rule.steps) if call.signature in self.rules]

    @cached_property
    def asking_steps(self) -> frozenset[Node]:
        """The steps that ask about the surroundings themselves, not just through their successors.

        A rule is among them if its local variables ask. If there are none, the rules need no survey.
        """
        search = self._search_for(_is_question, through=self.values.values())
        if not search.occurs:
            return frozenset()
        return frozenset(node for node in self._nodes_of_rules() if search.is_reached_from(_evaluated_by(node)))

    @cached_property
    def surveying_rules(self) -> frozenset[Definition]:
        """The rules that can lead from a flat shape to a volume or a snap line. A survey need run no others on one."""
        search = self._search_for(_is_surveyed, through=self.rules.values())
        return frozenset(rule for rule in self.rules.values() if search.leads_from(rule))


def _is_surveyed(call: Call) -> bool:
    return call.name in OPERATIONS and OPERATIONS[call.name].is_surveyed


def _is_question(call: Call) -> bool:
    """Whether a call asks about the shape's surroundings. `inside()` does, but a bare `inside` is the selector."""
    if call.bare and call.name in SELECTORS:
        return False
    return call.name in QUESTIONS or call.name == "splitSnapped"


def _evaluated_by(node: Node) -> tuple[object, ...]:
    """The calls and expressions that a step or a rule works out before it hands shapes on, as nested tuples."""
    if isinstance(node, Split):
        sizes = tuple(part.size for part in descendants(node.pattern) if isinstance(part, Part))
        return node.call, sizes
    if isinstance(node, Select):
        selectors = tuple(selection.selector for selection in node.selections)
        return node.call, selectors
    if isinstance(node, Choice):
        return node.tests
    if isinstance(node, Call):
        return (node,)
    if isinstance(node, Definition):
        return node.locals
    return ()
