"""Deriving one chunk of lots. Shapes wait by rule, and a rule runs once for all that wait for it."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TypeGuard

import numpy as np

from ..base import colors, keyed
from ..base.records import replace
from .assets import Assets
from .faces import as_flat, plainest, without_instances
from .frame import PARAMETER, Context, Frame
from .functions import FUNCTIONS
from .limits import MAX_RECURSED, MAX_RULE_DEPTH, MAX_SHAPES, TooMuch, room_for_corners
from .lots import StartShapes
from .materials import COLOR, MATERIAL
from .operations import OPERATIONS, SELECTING, Needs
from .operations.components import gathered
from .operations.registry import Successors
from .operations.scope import MIDDLE
from .operations.split import split
from .output import Output
from .program import Program
from .selectors import SELECTED_BY
from .shapes import Asset, Profile, Shapes
from .source import Source
from .surroundings import LEAF, Surroundings, marked
from .syntax import Call, Choice, Definition, Group, Leaf, Select, Split, Step, Steps, is_nil
from .systems import PIVOT_ORIGIN
from .tables import COUNTERS
from .tiles import FacadeTiles
from .uvs import carried
from .values import Strings
from .volumes import IS_FILL

DEFAULT_MATERIAL = "plaster"
DEFAULT_COLOR = colors.WHITE
CORNERS_PER_SHAPE = 4  # so many stored corners weigh as much as a shape, against the limit on recursion
# The salts of the marks that a shape's lineage gets at the start, and when the shape is finished.
_START = keyed.key_of("start")
_FINISH = keyed.key_of("finish")
_OF_THE_CALLER = (PARAMETER, MIDDLE, *COUNTERS)  # how the names begin of the state that a rule does not hand on


@dataclass
class Shared:
    """What lasts from one chunk to the next. The fields are those of the same names in `Context`."""

    modules: Assets
    warnings: dict[str, str] = field(default_factory=dict)
    searches: dict[tuple[Source, str], str] = field(default_factory=dict)


class Derivation:
    """One run of the rules on one chunk of lots.

    If the surroundings are being filled, the run is the survey: it notes volumes there, and puts no shapes out.
    """

    def __init__(
        self, program: Program, lots: StartShapes, shared: Shared, surroundings: Surroundings, rule: Definition
    ) -> None:
        strings = Strings()
        self.program = program
        self.start_rule = rule
        self.is_surveying = surroundings.is_filling
        self.context = Context(
            program=program,
            modules=shared.modules,
            lots=lots,
            start=_start_shapes(program, lots, strings),
            strings=strings,
            warnings=shared.warnings,
            searches=shared.searches,
            surroundings=surroundings,
            start_rule=rule.name,
            functions=FUNCTIONS,
            comp_function=gathered,
        )
        self.output = Output(shared.modules, strings, lots.levels)
        self.output.reports = self.context.reports
        self.output.printed = self.context.printed

        self.waiting: defaultdict[Definition, list[Shapes]] = defaultdict(list)  # the batches that wait for each rule
        # For each of those rules, the longest chain of rule calls that has led to it.
        self.waiting_depths: defaultdict[Definition, int] = defaultdict(int)
        self.waiting_count = 0
        self.waiting_corners = 0
        self.recursed_count = 0
        # Of the rule that is running.
        self.depth = 0
        self.rank = 0

    def run(self) -> Output:
        """Run the start rule, and then the rules that shapes wait for until none do."""
        for batch in plainest(self.context.start):
            self._run_rule(self.start_rule, batch)
        while self.waiting:
            # Callers before the rules that they call, so that each rule meets all its shapes together.
            rule = min(self.waiting, key=self.program.ranks.__getitem__)
            self.depth = self.waiting_depths.pop(rule)
            if self.depth > MAX_RULE_DEPTH:
                raise rule.location.error(
                    f"Rules call each other more than {MAX_RULE_DEPTH} deep. Does '{rule.name}' ever end?"
                )
            for batches in _by_kind(self.waiting.pop(rule)):
                shapes = Shapes.join(batches)
                batches.clear()  # frees their memory before the rule runs
                self.waiting_count -= len(shapes)
                self.waiting_corners -= shapes.corners
                self._run_rule(rule, shapes)
        self.output.flush()
        return self.output

    def _run_rule(self, rule: Definition, shapes: Shapes) -> None:
        self.rank = self.program.ranks[rule]
        if rule in self.program.asking_steps:
            shapes = marked(shapes, rule.salt)
        if not len(shapes):
            return
        # Local variables are kept in the shapes' state, as parameters are.
        for name, expression in rule.locals:
            shapes = shapes.with_state({PARAMETER + name: Frame(self.context, shapes).value(expression)})
        self._run_steps(rule.steps, shapes)

    def _run_steps(self, steps: Steps, shapes: Shapes) -> None:
        """Run the steps in turn, each on what the one before left. What a final operation leaves is finished."""
        if not len(shapes):
            return
        if _has_center(steps):
            # `center` goes by the scope as it was before these steps.
            shapes = shapes.with_state({MIDDLE: shapes.centres()})
        batches = [shapes]
        for step in steps:
            try:
                batches = self._run_step(step, batches, is_last=step is steps[-1])
                if self.waiting_count + self.output.count > MAX_SHAPES:
                    raise TooMuch(step.location)
            except TooMuch as excess:
                excess.location = excess.location or step.location
                raise

    def _run_step(self, step: Step, batches: list[Shapes], is_last: bool) -> list[Shapes]:
        """Run one step, and give the batches that the next carries on with."""
        if step in self.program.asking_steps:
            batches = [marked(batch, keyed.key_of(step.location.offset)) for batch in batches]
        if self._is_operation(step):
            if step.name == "i":
                batches = _not_empty(map(self._finish_fill, batches))
            batches = [result for batch in batches for result in self._operate(step, batch)]
            if is_last:
                for batch in batches:
                    self._finish(batch)
            return batches
        if isinstance(step, Split):
            batches = _not_empty(map(self._finish_fill, batches))
        for batch in batches:
            self._hand_on(step, batch)
        return batches

    # Operations, which change shapes

    def _is_operation(self, step: Step) -> TypeGuard[Call]:
        """Whether a step calls one of `OPERATIONS`. A rule with the same name and number of arguments goes first."""
        return isinstance(step, Call) and step.name in OPERATIONS and step.signature not in self.program.rules

    def _operate(self, call: Call, shapes: Shapes) -> Iterator[Shapes]:
        """The batches that an operation turns the shapes into, without empty ones."""
        operation = OPERATIONS[call.name]
        for batch in self._converted(shapes, operation.needs):
            for result in _not_empty(operation.apply(Frame(self.context, batch), call)):
                if operation.needs == Needs.MOVES:
                    yield carried(batch, result)  # the texture moves with the geometry
                else:
                    yield result

    def _converted(self, shapes: Shapes, needs: Needs) -> list[Shapes]:
        """The shapes with the kind of geometry that an operation needs. Only FLAT can make it more than one batch."""
        if needs in (Needs.ANY, Needs.MOVES):
            return [shapes]
        shapes = without_instances(shapes, self.context.modules)
        if needs == Needs.FLAT:
            return _not_empty(as_flat(shapes))
        return [shapes]

    # Steps that make successors

    def _hand_on(self, step: Step, shapes: Shapes) -> None:
        """Run a step that makes successors and leaves `shapes` as they are."""
        if isinstance(step, Leaf):
            self._finish(shapes)
        elif isinstance(step, Call):
            if step.name != "NIL":
                self._call_rule(step, shapes)
        else:
            for steps, pieces in self._successors(step, shapes):
                if not isinstance(pieces, FacadeTiles):
                    self._run_steps(steps, pieces)
                elif not self.is_surveying:
                    self.output.add_tiles(pieces)

    def _successors(self, step: Group | Choice[Steps] | Split | Select, shapes: Shapes) -> Successors:
        """Each run of steps within a step, with the shapes that it gets. They are made only as they are asked for."""
        if isinstance(step, Group):
            yield step.steps, shapes
        elif isinstance(step, Choice):
            for steps, rows in Frame(self.context, shapes).branches(step):
                if not is_nil(steps):
                    is_taken_by_all = len(rows) == len(shapes)
                    yield steps, (shapes if is_taken_by_all else shapes.take(rows))
        elif isinstance(step, Split):
            (with_faces,) = self._converted(shapes, Needs.FACES)
            yield from split(Frame(self.context, with_faces), step)
        else:
            shapes = self._note_volumes(step, shapes)
            operation = SELECTING[step.call.name]
            for batch in self._converted(shapes, operation.needs):
                yield from operation.deal(Frame(self.context, batch), step)

    def _note_volumes(self, select: Select, shapes: Shapes) -> Shapes:
        """Note volumes before they are taken apart: for the building's footprint, and as what can block other shapes.

        Gives the shapes with a mark by which their components will know the volume that they came from.
        """
        if not self.is_surveying:
            self.output.note_masses(shapes)
        if self.program.asking_steps and select.call.name == "comp":
            has_volume = shapes.size.all(axis=1)
            if has_volume.any():
                shapes = marked(shapes, select.call.salt)
                if self.is_surveying:
                    self.context.surroundings.note_volumes(shapes, "")
        return shapes

    def _call_rule(self, call: Call, shapes: Shapes) -> None:
        """Let the shapes wait for a rule, with its arguments in their state. If there is no such rule, finish them."""
        rule = self.program.rules.get(call.signature)
        if rule is None:
            self._finish(shapes)
            return
        if self.is_surveying and _is_flat(shapes) and rule not in self.program.surveying_rules:
            return
        frame = Frame(self.context, shapes)
        # Every column of state is copied with its shapes, so those that the rule has no use for are left behind.
        counters = self.program.counters_read_by(rule)
        state = {
            name: column
            for name, column in shapes.state.items()
            if name in counters or not name.startswith(_OF_THE_CALLER)
        }
        for name, argument in zip(rule.parameters, call.arguments, strict=True):
            state[PARAMETER + name] = frame.value(argument)
        self._enqueue(rule, replace(shapes, key=keyed.derive(shapes.key, call.salt), state=state), call)

    def _enqueue(self, rule: Definition, shapes: Shapes, call: Call) -> None:
        """Add shapes to those that wait for a rule, within the limits on memory and recursion."""
        self.waiting[rule].append(shapes)
        self.waiting_count += len(shapes)
        self.waiting_corners += shapes.corners
        room_for_corners(self.waiting_corners)
        is_recursion = self.program.ranks[rule] <= self.rank
        if is_recursion:
            self.recursed_count += max(len(shapes), shapes.corners // CORNERS_PER_SHAPE)
            if self.recursed_count > MAX_RECURSED:
                raise TooMuch(call.location, f"hands more than {MAX_RECURSED:,} shapes or faces back to '{rule.name}'")
        self.waiting_depths[rule] = max(self.waiting_depths[rule], self.depth + 1)

    # Finished shapes

    def _finish(self, shapes: Shapes) -> None:
        if not self.is_surveying:
            self.output.add(shapes)
        elif not isinstance(shapes.geometry, Asset) and not _is_flat(shapes):
            self.context.surroundings.note_volumes(marked(shapes, _FINISH), LEAF)

    def _finish_fill(self, shapes: Shapes) -> Shapes:
        """Finish the fill faces of a start volume, which stay plain wall, and give the other shapes."""
        is_fill = shapes.state.get(IS_FILL)
        if is_fill is None or not is_fill.any():
            return shapes
        self._finish(shapes.where(is_fill))
        return shapes.where(~is_fill)


def _start_shapes(program: Program, lots: StartShapes, strings: Strings) -> Shapes:
    """A shape for each lot. Beside its colour and material, its state has only what these rules read."""
    state = {COLOR: np.asarray(DEFAULT_COLOR, np.uint32), MATERIAL: strings.column(DEFAULT_MATERIAL)}
    for counter in COUNTERS:
        if counter in program.names_used:
            state[counter] = np.asarray(-1.0 if counter == "comp.index" else 0.0)
    if SELECTED_BY in program.names_used:
        state[SELECTED_BY] = strings.column("")
    shapes = lots.shapes(state)
    if program.reads_pivot_origin:
        shapes = shapes.with_state({PIVOT_ORIGIN: shapes.origin})
    if program.asking_steps:
        shapes = marked(shapes, _START)
    return shapes


def _by_kind(batches: list[Shapes]) -> Iterable[list[Shapes]]:
    """The batches in groups that can be joined."""
    if len(batches) == 1:
        return [batches]
    groups: dict[Hashable, list[Shapes]] = {}
    for batch in batches:
        groups.setdefault(batch.kind(), []).append(batch)
    return groups.values()


def _is_flat(shapes: Shapes) -> bool:
    return isinstance(shapes.geometry, Profile) and not shapes.geometry.solid


def _has_center(steps: Steps) -> bool:
    return "center" in [step.name for step in steps if isinstance(step, Call)]


def _not_empty(batches: Iterable[Shapes]) -> list[Shapes]:
    return [batch for batch in batches if len(batch.lot)]
