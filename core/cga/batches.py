"""Deriving any number of lots, chunk by chunk, past those on which the rules fail."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints
from ..base.errors import CityloomError
from ..geometry.mesh import Module
from .assets import Assets
from .evaluator import Derivation, Shared
from .limits import MAX_EXPLOSIONS, MAX_FAILURES, MAX_OUTPUT, TOO_MANY_SHAPES, LotsFail, TooMuch
from .lots import StartShapes
from .output import Model, Output, assemble
from .program import Program
from .surroundings import Surroundings, Survey

CHUNK = 5000  # lots
SURVEY_SHARE = 0.25  # of the time
SIZE_FACTOR = 4  # by which a run of lots shrinks when it outgrows a limit, and grows again when it fits
SEARCH_FACTOR = 8  # by which it shrinks to find the lot that an error comes from


class _Failure(NamedTuple):
    error: CityloomError
    lots_lost: int


def derive(
    program: Program,
    lots: StartShapes,
    modules: Mapping[str, Module],
    start: str | None = None,
    progress: Callable[[float], None] | None = None,
    chunk: int = CHUNK,
) -> Model:
    """Run the start rule on every lot. The result does not depend on `chunk`, the lots derived at a time.

    A lot on which the rules fail is left empty, with a warning. If they fail on most, that is an error.
    Rules that ask about their surroundings run on all lots twice: first for the survey, and then for the model.
    """
    rule = program.start_rule(start)
    shared = Shared(Assets(modules))
    survey = Survey(len(lots))
    report = progress or (lambda _: None)
    survey_share = SURVEY_SHARE if program.asking_steps else 0.0

    def run(numbers: Ints, surroundings: Surroundings) -> Output:
        """Run the rules on some lots. `numbers` is (lots in the run,): their indices in `lots`."""
        try:
            with np.errstate(all="ignore"):
                return Derivation(program, lots.take(numbers), shared, surroundings, rule).run()
        except RecursionError:
            raise rule.location.error("Functions and attributes depend on each other too deeply.") from None

    def survey_lots(numbers: Ints) -> Output:
        """Add some lots, (lots in the run,), to the survey. A run that fails adds nothing."""
        found = Survey(len(lots))
        output = run(numbers, Surroundings(found, numbers, is_filling=True))
        survey.volumes += found.volumes
        survey.lines += found.lines
        survey.labelled += found.labelled
        return output

    def build_lots(numbers: Ints) -> Output:
        """Derive some lots, (lots in the run,), with the survey to answer their questions."""
        return run(numbers, Surroundings(survey, numbers, is_filling=False))

    if program.asking_steps:
        _in_chunks(program, len(lots), chunk, survey_lots, lambda done: report(done * survey_share))
    outputs, failures = _in_chunks(
        program, len(lots), chunk, build_lots, lambda done: report(survey_share + done * (1 - survey_share))
    )

    warnings = program.warnings + [f"{location}: {message}" for message, location in shared.warnings.items()]
    if failures:
        warnings.append(
            f"{_lots_lost(failures)} of {len(lots)} lots are left empty. The first error: {failures[0].error}"
        )
    return assemble(outputs, warnings, shared.modules, bool(failures))


def _in_chunks(
    program: Program, count: int, chunk: int, run: Callable[[Ints], Output], progress: Callable[[float], None]
) -> tuple[list[tuple[Ints, Output]], list[_Failure]]:
    """Call `run` on all `count` lots, as many at a time as fit, and leave out those on which it fails.

    Gives the failures, and before them the output of each run with the numbers of its lots, (lots in the run,).
    """
    outputs: list[tuple[Ints, Output]] = []
    failures: list[_Failure] = []
    queue = _LotQueue(count, chunk)
    output_count = 0
    while len(queue):
        numbers = queue.next_run()
        try:
            output = run(numbers)
        except TooMuch as excess:
            if len(numbers) > 1:
                queue.shrink_to_fit(len(numbers), excess)
                continue
            error = excess.of_one_lot(program.start_rule().location)
            failed = np.array([0])
            max_failures = MAX_EXPLOSIONS if outputs else 1
        except CityloomError as fault:
            failed = _lots_to_blame(fault, len(numbers))
            if not len(failed):
                queue.shrink_to_search(len(numbers))
                continue
            error = fault
            max_failures = MAX_FAILURES
        else:
            outputs.append((numbers, output))
            queue.finish(len(numbers))
            output_count += output.count
            if output_count > MAX_OUTPUT:
                raise CityloomError(f"{program.name}: the rules make more than {MAX_OUTPUT:,} faces and instances.")
            progress(1 - len(queue) / count)
            continue

        failures.append(_Failure(error, len(failed)))
        queue.drop(failed)
        if _lots_lost(failures) > count / 2 or len(failures) > max_failures:
            raise CityloomError(str(failures[0].error))
    return outputs, failures


def _lots_to_blame(error: CityloomError, run_length: int) -> Ints:
    """The lots that an error is known to come from, (failed,), by their indices in the run. There may be none."""
    if isinstance(error, LotsFail):
        return np.unique(error.lots)
    return np.array([0] if run_length == 1 else [], int)


def _lots_lost(failures: list[_Failure]) -> int:
    return sum(failure.lots_lost for failure in failures)


class _LotQueue:
    """The lots that are still to be derived, and how many of them to try in the next run.

    A run is a whole chunk while all goes well, and never reaches into the next chunk.
    """

    def __init__(self, count: int, chunk: int) -> None:
        self.waiting = np.arange(count)  # (waiting lots,): their numbers, ascending
        self.chunk = chunk
        self.chunk_end = 0  # the number of the first lot of the next chunk
        self.run_length = chunk
        self.max_run_length = chunk

    def __len__(self) -> int:
        return len(self.waiting)

    def next_run(self) -> Ints:
        """The numbers of the lots to try next, (lots in the run,). They wait until they are finished or dropped."""
        first = self.waiting[0]
        if first >= self.chunk_end:
            # Each whole chunk starts afresh, as it would in a worker, so that a crowded one does not slow the others.
            self.chunk_end = (first // self.chunk + 1) * self.chunk
            self.run_length = self.chunk
            self.max_run_length = self.chunk
        left_in_chunk = int(np.searchsorted(self.waiting, self.chunk_end))
        return self.waiting[: min(self.run_length, left_in_chunk)]

    def finish(self, count: int) -> None:
        """Take off a run of `count` lots that went well, and try more at a time."""
        self.waiting = self.waiting[count:]
        self.run_length = min(self.run_length * SIZE_FACTOR, self.max_run_length)

    def drop(self, failed: Ints) -> None:
        """Give up some lots of the last run. `failed` is (failed,): their indices in that run."""
        self.waiting = np.delete(self.waiting, failed)

    def shrink_to_fit(self, tried: int, excess: TooMuch) -> None:
        """After `tried` lots have outgrown a limit together, stay well below that many for the rest of the chunk."""
        self.max_run_length = max(1, tried // SIZE_FACTOR)
        if excess.what == TOO_MANY_SHAPES:
            self.run_length = max(1, self.max_run_length // SIZE_FACTOR)
        else:
            # The other limits take long to reach, and mostly a runaway rule does, so one lot is tried first.
            self.run_length = 1

    def shrink_to_search(self, tried: int) -> None:
        """After an error that may come from any of `tried` lots, close in on it."""
        self.run_length = max(1, tried // SEARCH_FACTOR)
