"""Deriving one chunk of lots. Shapes wait by rule, and a rule runs once for all that wait for it."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TypeGuard

import numpy as np

from ..base import colors, keyed
from .assets import Assets
from .faces import as_flat, plainest, without_instances
from .frame import PARAMETER, Context, Frame
from .functions import COUNTERS
from .limits import MAX_RECURSED, MAX_RULE_DEPTH, MAX_SHAPES, TooMuch, room_for_corners
from .lots import StartShapes
from .materials import COLOR, MATERIAL
from .operations import OPERATIONS, SELECTING, Needs
from .operations.components import gathered
from .operations.scope import MIDDLE
from .operations.split import split
from .output import Output
from .program import Program
from .selectors import SELECTED_BY
from .shapes import Asset, Profile, Shapes
from .source import Source
from .surroundings import LEAF, Surroundings, marked
from .syntax import Call, Choice, Definition, Group, Leaf, Select, Split, Step, Steps
from .systems import PIVOT_ORIGIN
from .uvs import carried
from .values import Strings
from .volumes import IS_FILL

DEFAULT_MATERIAL = "plaster"
DEFAULT_COLOR = colors.WHITE
_START = keyed.key_of("start")
_FINISH = keyed.key_of("finish")


@dataclass
class Shared:
    """What lasts from one chunk to the next."""

    modules: Assets
    warnings: dict[str, str] = field(default_factory=dict)
    searches: dict[tuple[Source, str], str] = field(default_factory=dict)


class Derivation:
    def __init__(
        self, program: Program, lots: StartShapes, shared: Shared, surroundings: Surroundings, rule: Definition
    ) -> None:
        strings = Strings()
        state = {COLOR: np.asarray(DEFAULT_COLOR, np.uint32), MATERIAL: strings.column(DEFAULT_MATERIAL)}
        state |= {
            counter: np.asarray(-1.0 if counter == "comp.index" else 0.0)
            for counter in COUNTERS
            if counter in program.names_used
        }
        state |= {SELECTED_BY: strings.column("")} if SELECTED_BY in program.names_used else {}
        start = lots.shapes(state)
        start = start.with_state({PIVOT_ORIGIN: start.origin}) if program.reads_pivot_origin else start
        self.program = program
        self.start_rule = rule
        self.is_surveying = surroundings.is_filling
        start = marked(start, _START) if program.asking_steps else start
        self.context = Context(
            program,
            shared.modules,
            lots,
            start,
            strings,
            shared.warnings,
            shared.searches,
            surroundings,
            rule.name,
            gathered,
        )
        self.output = Output(shared.modules, strings, lots.levels)
        self.output.reports, self.output.printed = self.context.reports, self.context.printed
        self.waiting: defaultdict[Definition, dict[Hashable, list[Shapes]]] = defaultdict(dict)
        self.waiting_count = self.waiting_corners = self.recursed = 0
        self.depths: defaultdict[Definition, int] = defaultdict(int)
        self.depth = self.rank = 0

    def run(self) -> Output:
        for batch in plainest(self.context.start):
            self._rule(self.start_rule, batch)
        while self.waiting:
            # Callers before the rules that they call, so that each rule meets all its shapes together.
            rule = min(self.waiting, key=self.program.ranks.__getitem__)
            self.depth = self.depths.pop(rule)
            if self.depth > MAX_RULE_DEPTH:
                raise rule.location.error(
                    f"Rules call each other more than {MAX_RULE_DEPTH} deep. Does '{rule.name}' ever end?"
                )
            for batches in self.waiting.pop(rule).values():
                shapes = Shapes.join(batches)
                batches.clear()
                self.waiting_count -= len(shapes)
                self.waiting_corners -= shapes.corners
                self._rule(rule, shapes)
        return self.output

    def _rule(self, rule: Definition, shapes: Shapes) -> None:
        self.rank = self.program.ranks[rule]
        if rule in self.program.asking_steps:
            shapes = marked(shapes, rule.salt)
        for name, expression in rule.locals if len(shapes) else ():
            shapes = shapes.with_state({PARAMETER + name: Frame(self.context, shapes).value(expression)})
        self._steps(rule.steps, shapes)

    def _suited(self, shapes: Shapes, needs: Needs) -> list[Shapes]:
        if needs in (Needs.ANY, Needs.MOVES):
            return [shapes]
        shapes = without_instances(shapes, self.context.modules)
        return list(filter(len, as_flat(shapes))) if needs == Needs.FLAT else [shapes]

    def _operate(self, call: Call, shapes: Shapes) -> Iterator[Shapes]:
        operation = OPERATIONS[call.name]
        for batch in self._suited(shapes, operation.needs):
            for new in filter(len, operation.apply(Frame(self.context, batch), call)):
                yield carried(batch, new) if operation.needs == Needs.MOVES else new

    def _is_operation(self, step: Step) -> TypeGuard[Call]:
        """A rule of the file's own may have an operation's name."""
        return (
            isinstance(step, Call)
            and step.name in OPERATIONS
            and (step.space + step.name, len(step.arguments)) not in self.program.rules
        )

    def _steps(self, steps: Steps, shapes: Shapes) -> None:
        if not len(shapes):
            return
        if any(isinstance(step, Call) and step.name == "center" for step in steps):
            shapes = shapes.with_state({MIDDLE: shapes.centres()})
        batches = [shapes]
        for step in steps:
            try:
                batches = self._step(step, batches)
                if step is steps[-1] and self._is_operation(step):
                    for batch in batches:
                        self._finish(batch)
                if self.waiting_count + self.output.count > MAX_SHAPES:
                    raise TooMuch(step.location)
            except TooMuch as excess:
                excess.location = excess.location or step.location
                raise

    def _step(self, step: Step, batches: list[Shapes]) -> list[Shapes]:
        if step in self.program.asking_steps:
            batches = [marked(batch, keyed.key_of(step.location.offset)) for batch in batches]
        if isinstance(step, Split) or (self._is_operation(step) and step.name == "i"):
            batches = list(filter(len, map(self._without_fill, batches)))
        if self._is_operation(step):
            return [new for batch in batches for new in self._operate(step, batch)]
        for batch in batches:
            self._hand_on(step, batch)
        return batches

    def _without_fill(self, shapes: Shapes) -> Shapes:
        if IS_FILL not in shapes.state or not (is_fill := shapes.state[IS_FILL]).any():
            return shapes
        self._finish(shapes.where(is_fill))
        return shapes.where(~is_fill)

    def _finish(self, shapes: Shapes) -> None:
        if not self.is_surveying:
            self.output.add(shapes)
        elif not isinstance(shapes.geometry, Asset):
            self.context.surroundings.note_volumes(marked(shapes, _FINISH), LEAF)

    def _hand_on(self, step: Step, shapes: Shapes) -> None:
        """Run a step that makes successors and leaves `shapes` as they are."""
        frame = Frame(self.context, shapes)
        pieces: Iterable[tuple[Steps, Shapes]] = ()
        if isinstance(step, Leaf):
            self._finish(shapes)
        elif isinstance(step, Group):
            pieces = [(step.steps, shapes)]
        elif isinstance(step, Choice):
            pieces = (
                (steps, shapes if len(rows) == len(shapes) else shapes.take(rows))
                for steps, rows in frame.branches(step)
            )
        elif isinstance(step, Split):
            pieces = split(Frame(self.context, self._suited(shapes, Needs.FACES)[0]), step)
        elif isinstance(step, Select):
            self.output.note_masses(shapes)
            if self.program.asking_steps and step.call.name == "comp" and shapes.size.all(axis=1).any():
                shapes = marked(shapes, step.call.salt)
                if self.is_surveying:
                    self.context.surroundings.note_volumes(shapes, "")
            _, deal, needs = SELECTING[step.call.name]
            pieces = (
                piece for batch in self._suited(shapes, needs) for piece in deal(Frame(self.context, batch), step)
            )
        elif step.name != "NIL":
            self._call(step, frame)
        for steps, batch in pieces:
            self._steps(steps, batch)

    def _call(self, call: Call, frame: Frame) -> None:
        rule = self.program.rules.get((call.space + call.name, len(call.arguments)))
        if rule is None:
            self._finish(frame.shapes)
            return
        is_flat = isinstance(frame.shapes.geometry, Profile) and not frame.shapes.geometry.solid
        if self.is_surveying and is_flat and rule not in self.program.surveying_rules:
            return
        arguments = {
            PARAMETER + name: frame.value(item) for name, item in zip(rule.parameters, call.arguments, strict=True)
        }
        shapes = frame.shapes.without_state(PARAMETER, MIDDLE).with_state(arguments)
        shapes = replace(shapes, key=keyed.derive(shapes.key, call.salt))
        self.waiting[rule].setdefault(shapes.kind(), []).append(shapes)
        self.waiting_count += len(shapes)
        self.waiting_corners += shapes.corners
        room_for_corners(self.waiting_corners)
        if self.program.ranks[rule] <= self.rank:
            self.recursed += max(len(shapes), shapes.corners // 4)
            if self.recursed > MAX_RECURSED:
                raise TooMuch(call.location, f"hands more than {MAX_RECURSED:,} shapes or faces back to '{rule.name}'")
        self.depths[rule] = max(self.depths[rule], self.depth + 1)
