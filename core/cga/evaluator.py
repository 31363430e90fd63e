"""Deriving many lots at once. Shapes wait by rule, and a rule runs once for all that wait for it."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from .. import colors, keyed
from ..arrays import Ints
from ..errors import CityloomError, did_you_mean
from ..geometry.mesh import Module
from ..schema import Setting, Value
from .faces import plainest
from .frame import PARAMETER, Context, Frame
from .functions import COUNTERS
from .limits import MAX_OUTPUT, MAX_RULE_DEPTH, MAX_SHAPES, TooManyShapes
from .lots import StartShapes
from .operations import OPERATIONS, SELECTING
from .operations.appearance import COLOR, MATERIAL
from .operations.scope import MIDDLE
from .operations.split import split
from .output import Model, Output, assemble
from .program import Program
from .shapes import Shapes
from .syntax import Call, Choice, Definition, Group, Leaf, Select, Split, Step, Steps
from .values import NUMBER, STRING, TRUTH, Strings, type_of

CHUNK = 3000
DEFAULT_MATERIAL, DEFAULT_COLOR = "plaster", colors.WHITE
_EXAMPLES: dict[str, Value] = {NUMBER: 0.0, TRUTH: False, STRING: ""}


def derive(
    program: Program,
    lots: StartShapes,
    modules: Mapping[str, Module],
    start: str | None = None,
    progress: Callable[[float], None] | None = None,
    chunk: int = CHUNK,
) -> Model:
    """Run the start rule on every lot. The result does not depend on `chunk`, the lots derived at a time."""
    rule = program.start_rule(start)
    outputs: list[tuple[Ints, Output]] = []
    done = made = 0
    while done < len(lots):
        numbers = np.arange(done, min(done + chunk, len(lots)))
        try:
            with np.errstate(all="ignore"):
                output = _Derivation(program, lots.take(numbers), modules).run(rule)
        except TooManyShapes as overflow:
            if len(numbers) == 1:
                raise overflow.place.error(f"One lot makes more than {MAX_SHAPES:,} shapes here.") from None
            chunk = max(1, len(numbers) // 16)
            continue
        except RecursionError:
            raise rule.place.error("Functions and attributes depend on each other too deeply.") from None
        outputs.append((numbers, output))
        done, made = done + len(numbers), made + output.count
        if made > MAX_OUTPUT:
            raise CityloomError(f"{program.name}: the rules make more than {MAX_OUTPUT:,} faces and instances.")
        if progress:
            progress(done / len(lots))
    return assemble(outputs, program.warnings)


def typed_attributes(program: Program, lots: StartShapes, texts: Mapping[str, str]) -> StartShapes:
    """The lots with attributes given as text, each read as the type that the rules give it."""
    context, values = _Derivation(program, lots.take(np.arange(1)), {}).context, dict(lots.attributes)
    for name, text in texts.items():
        if name not in program.attributes:
            raise CityloomError(f"{program.name}: there is no attr '{name}'.{did_you_mean(name, program.attributes)}")
        with np.errstate(all="ignore"):
            example = _EXAMPLES[type_of(context.attribute(program.values[name, 0]))]
        quoted = isinstance(example, str) and len(text) > 1 and text[0] == text[-1] == '"'
        values[name] = Setting(example, "").checked(f"{program.name}: attr {name}", text[1:-1] if quoted else text)
    return replace(lots, attributes=values)


class _Derivation:
    def __init__(self, program: Program, lots: StartShapes, modules: Mapping[str, Module]) -> None:
        strings = Strings()
        state = {COLOR: np.asarray(DEFAULT_COLOR, np.uint32), MATERIAL: strings.column(DEFAULT_MATERIAL)}
        state |= {counter: np.asarray(0.0) for counter in COUNTERS if counter in program.names_used}
        self.program = program
        self.context = Context(program, modules, lots, lots.shapes(state), strings)
        self.output = Output(modules, strings, lots.levels)
        self.waiting: defaultdict[Definition, dict[Hashable, list[Shapes]]] = defaultdict(dict)
        self.waiting_count = 0
        self.depths: defaultdict[Definition, int] = defaultdict(int)
        self.depth = 0

    def run(self, start: Definition) -> Output:
        for batch in plainest(self.context.start):
            self._steps(start.steps, batch)
        while self.waiting:
            # Callers before the rules that they call, so that each rule meets all its shapes together.
            rule = min(self.waiting, key=self.program.ranks.__getitem__)
            self.depth = self.depths.pop(rule)
            if self.depth > MAX_RULE_DEPTH:
                raise rule.place.error(
                    f"Rules call each other more than {MAX_RULE_DEPTH} deep. Does '{rule.name}' ever end?"
                )
            for batches in self.waiting.pop(rule).values():
                shapes = Shapes.join(batches)
                batches.clear()
                self.waiting_count -= len(shapes)
                self._steps(rule.steps, shapes)
        return self.output

    def _steps(self, steps: Steps, shapes: Shapes) -> None:
        if not len(shapes):
            return
        if any(isinstance(step, Call) and step.name == "center" for step in steps):
            shapes = shapes.with_state({MIDDLE: shapes.centres()})
        batches = [shapes]
        for step in steps:
            if isinstance(step, Call) and step.name in OPERATIONS:
                apply = OPERATIONS[step.name].apply
                batches = [new for batch in batches for new in apply(Frame(self.context, batch), step) if len(new)]
            else:
                for batch in batches:
                    self._hand_on(step, batch)
            if self.waiting_count + self.output.count > MAX_SHAPES:
                raise TooManyShapes(step.place)
        if isinstance(steps[-1], Call) and steps[-1].name in OPERATIONS:
            for batch in batches:
                self.output.add(batch)

    def _hand_on(self, step: Step, shapes: Shapes) -> None:
        """Run a step that makes successors and leaves `shapes` as they are."""
        frame = Frame(self.context, shapes)
        pieces: Iterable[tuple[Steps, Shapes]] = ()
        if isinstance(step, Leaf):
            self.output.add(shapes)
        elif isinstance(step, Group):
            pieces = [(step.steps, shapes)]
        elif isinstance(step, Choice):
            pieces = (
                (steps, shapes if len(rows) == len(shapes) else shapes.take(rows))
                for steps, rows in frame.branches(step)
            )
        elif isinstance(step, Split):
            pieces = split(frame, step)
        elif isinstance(step, Select):
            self.output.note_masses(shapes)
            pieces = SELECTING[step.call.name].deal(frame, step)
        elif step.name != "NIL":
            self._call(step, frame)
        for steps, batch in pieces:
            self._steps(steps, batch)

    def _call(self, call: Call, frame: Frame) -> None:
        rule = self.program.rules.get((call.name, len(call.arguments)))
        if rule is None:
            self.output.add(frame.shapes)
            return
        arguments = {
            PARAMETER + name: frame.value(item) for name, item in zip(rule.parameters, call.arguments, strict=True)
        }
        shapes = frame.shapes.without_state(PARAMETER, MIDDLE).with_state(arguments)
        shapes = replace(shapes, key=keyed.derive(shapes.key, call.salt))
        self.waiting[rule].setdefault(shapes.kind(), []).append(shapes)
        self.waiting_count += len(shapes)
        self.depths[rule] = max(self.depths[rule], self.depth + 1)
