"""The definitions of a linked rule file by name, and what can be told from their text without running them.

This is the part of a `Program` that functions and operations see, so it imports none of them.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property

from .imports import Linked
from .syntax import START, Call, Definition, Expression, Literal, Node, Select, Signature, calls_in, descendants

# State that split and comp write, but only for shapes that have it. Those are the ones whose rules may read it.
COUNTERS = ("split.index", "split.total", "comp.index", "comp.total")
# How the names of built-ins begin, whose values depend on a shape's geometry or on where its pivot stands,
_READS_GEOMETRY = ("geometry.", "scope.", "pivot.", "comp.", "convert", "aboveGround")
_READS_PIVOT_ORIGIN = ("scope.t", "pivot.", "convert")
# and of those that need to know the corners of a wall.
_NEEDS_CORNERS = ("corner.", "trim", "primitive")
_RANDOM_FUNCTIONS = ("rand", "p")
_MESH_ENDINGS = (".obj", ":cube", ":notex")  # of the names that insert a mesh, and not a kit's module


class RuleTables:
    """The rules, and apart from them the attrs, consts and functions, each by its signature."""

    def __init__(self, linked: Linked, reserved_names: Collection[str], is_question: Callable[[Call], bool]) -> None:
        """The last two are all that it knows of the tables of built-ins.

        No rule may have one of the `reserved_names`. `is_question` tells the calls that ask about the surroundings.
        """
        self.rules: dict[Signature, Definition] = {}
        self.values: dict[Signature, Definition] = {}
        for definition in linked.definitions:
            self._add(definition, reserved_names)
        self.missing_prefixes = tuple(linked.missing)
        self._is_question = is_question
        # Answers that have been worked out, for the methods of the same names.
        self._reads_shape: dict[Expression, bool] = {}
        self._needs_corners: dict[Select, bool] = {}
        self._counters_read: dict[Definition, frozenset[str]] = {}
        self._nodes_of = {definition: descendants(definition) for definition in linked.definitions}
        self._calls_of = {
            definition: [node for node in nodes if isinstance(node, Call)]
            for definition, nodes in self._nodes_of.items()
        }

        self.names_used = frozenset(call.name for calls in self._calls_of.values() for call in calls)
        # A pivot is carried along only by rules that can tell it from the scope.
        self.reads_pivot_origin = any(
            name.startswith(_READS_PIVOT_ORIGIN) or name == "pivot" for name in self.names_used
        )
        self.reads_pivot = self.reads_pivot_origin or any(
            name in ("r", "rotateScope") or name.startswith("scope.r") for name in self.names_used
        )

    def _add(self, definition: Definition, reserved_names: Collection[str]) -> None:
        table = self.rules if definition.is_rule else self.values
        if earlier := table.get(definition.signature):
            raise definition.location.error(f"'{definition.name}' is already defined at {earlier.location}.")
        if definition.is_rule and definition.name in reserved_names:
            raise definition.location.error(f"'{definition.name}' is an operation, so it cannot be a rule's name.")
        for name in _names_of(definition):
            table[name, len(definition.parameters)] = definition

    def _all_nodes(self) -> Iterator[Node]:
        return (node for nodes in self._nodes_of.values() for node in nodes)

    def _nodes_of_rules(self) -> Iterator[Node]:
        return (node for rule in self.rules.values() for node in self._nodes_of[rule])

    @cached_property
    def attributes(self) -> list[str]:
        """The full names of the attrs, in the order of their definitions."""
        return [definition.name for definition in self.values.values() if definition.kind == "attr"]

    def is_missing(self, call: Call) -> bool:
        """Whether it names something in an import that was not found."""
        return call.full_name.startswith(self.missing_prefixes)

    def reads_shape(self, expression: Expression) -> bool:
        """Whether its value can differ between the components of one shape, selectors apart."""
        if expression not in self._reads_shape:
            self._reads_shape[expression] = self._search_for_shape(expression)
        return self._reads_shape[expression]

    def _search_for_shape(self, expression: Expression) -> bool:
        waiting: list[Node] = [expression]
        seen_functions = set()
        while waiting:
            for call in calls_in(waiting.pop()):
                definition = self.values.get(call.signature)
                if definition is None:
                    if self._built_in_reads_shape(call):
                        return True
                elif definition.kind == "function" and definition not in seen_functions:
                    seen_functions.add(definition)
                    waiting.append(definition)
        return False

    def _built_in_reads_shape(self, call: Call) -> bool:
        return call.name.startswith(_READS_GEOMETRY) or call.name in _RANDOM_FUNCTIONS or self._is_question(call)

    def needs_corners(self, select: Select) -> bool:
        """Whether the successors of a selecting step may ask for their corners, or be trimmed at them."""
        if select not in self._needs_corners:
            self._needs_corners[select] = self._corner_search.is_reached_from(select)
        return self._needs_corners[select]

    @cached_property
    def _corner_search(self) -> "CallSearch":
        literals = (node for node in self._all_nodes() if isinstance(node, Literal))
        names_meshes = any(str(literal.value).lower().endswith(_MESH_ENDINGS) for literal in literals)

        def needs_corners(call: Call) -> bool:
            return call.name.startswith(_NEEDS_CORNERS) or (call.name == "i" and names_meshes)

        return self._search_for(needs_corners, through=[*self.rules.values(), *self.values.values()])

    def counters_read_by(self, rule: Definition) -> frozenset[str]:
        """Those of COUNTERS that a rule, or anything that it leads to, may read."""
        if rule not in self._counters_read:
            searches = self._counter_searches.items()
            self._counters_read[rule] = frozenset(name for name, search in searches if search.leads_from(rule))
        return self._counters_read[rule]

    @cached_property
    def _counter_searches(self) -> dict[str, "CallSearch"]:
        def search_for(counter: str) -> CallSearch:
            return self._search_for(lambda call: call.name == counter, through=self._calls_of)

        return {counter: search_for(counter) for counter in COUNTERS if counter in self.names_used}

    def _search_for(self, is_wanted: Callable[[Call], bool], through: Iterable[Definition]) -> "CallSearch":
        """A search for the wanted calls, which follows calls into the definitions in `through` and no others."""
        return CallSearch(is_wanted, self._calls_of, self._callers, set(through))

    @cached_property
    def _callers(self) -> dict[str, list[Definition]]:
        """For each full name, the definitions that call it."""
        callers: dict[str, list[Definition]] = {}
        for definition, calls in self._calls_of.items():
            for name in {call.full_name for call in calls}:
                callers.setdefault(name, []).append(definition)
        return callers


class CallSearch:
    """Tells which syntax leads to a kind of call: by holding one, or by calling a definition that leads to one."""

    def __init__(
        self,
        is_wanted: Callable[[Call], bool],
        calls_of: dict[Definition, list[Call]],
        callers: dict[str, list[Definition]],
        through: set[Definition],
    ) -> None:
        holders = {definition for definition, calls in calls_of.items() if any(map(is_wanted, calls))}
        self.occurs = bool(holders)  # anywhere in the rule file
        self._is_wanted = is_wanted

        # Begin with the definitions that hold a wanted call, and add their callers until there are no more.
        self._leading = holders & through
        waiting = list(self._leading)
        while waiting:
            for name in _names_of(waiting.pop()):
                found = through.intersection(callers.get(name, ())) - self._leading
                self._leading |= found
                waiting += found
        self._leading_names = {name for definition in self._leading for name in _names_of(definition)}

    def leads_from(self, definition: Definition) -> bool:
        """The same as `is_reached_from`, for one of the definitions that the search goes through."""
        return definition in self._leading

    def is_reached_from(self, tree: object) -> bool:
        """`tree` is a node, or nested tuples of them."""
        if not self.occurs:
            return False
        return any(self._is_wanted(call) or call.full_name in self._leading_names for call in calls_in(tree))


def _names_of(definition: Definition) -> list[str]:
    """The full names by which it can be called. A rule that is marked `start` answers to that word too."""
    if not definition.annotation(START):
        return [definition.name]
    space, dot, _ = definition.name.rpartition(".")
    return [definition.name, space + dot + START]
