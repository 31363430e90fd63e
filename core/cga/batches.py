"""Deriving any number of lots, chunk by chunk, past those on which the rules fail."""

from collections.abc import Callable, Mapping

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

CHUNK = 5000
SURVEY_SHARE = 0.25  # of the time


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
    """
    rule = program.start_rule(start)
    shared = Shared(Assets(modules))
    survey = Survey(len(lots))
    tell = progress or (lambda _: None)
    begun = SURVEY_SHARE * bool(program.asking_steps)

    def run(numbers: Ints, is_surveying: bool) -> Output:
        found = Survey(len(lots)) if is_surveying else survey
        try:
            with np.errstate(all="ignore"):
                output = Derivation(
                    program, lots.take(numbers), shared, Surroundings(found, numbers, is_surveying), rule
                ).run()
        except RecursionError:
            raise rule.location.error("Functions and attributes depend on each other too deeply.") from None
        if is_surveying:
            survey.volumes += found.volumes
            survey.lines += found.lines
            survey.labelled += found.labelled
        return output

    if program.asking_steps:
        _in_chunks(program, len(lots), chunk, lambda numbers: run(numbers, True), lambda done: tell(done * begun))
    outputs, failures = _in_chunks(
        program, len(lots), chunk, lambda numbers: run(numbers, False), lambda done: tell(begun + done * (1 - begun))
    )
    warnings = [*program.warnings, *(f"{place}: {message}" for message, place in shared.warnings.items())]
    if failures:
        empty = sum(count for _, count in failures)
        warnings.append(f"{empty} of {len(lots)} lots are left empty. The first error: {failures[0][0]}")
    return assemble(outputs, warnings, shared.modules, bool(failures))


def _in_chunks(
    program: Program, count: int, chunk: int, run: Callable[[Ints], Output], progress: Callable[[float], None]
) -> tuple[list[tuple[Ints, Output]], list[tuple[CityloomError, int]]]:
    """Each chunk's lots and output, and each error with the number of lots that it cost."""
    outputs: list[tuple[Ints, Output]] = []
    failures: list[tuple[CityloomError, int]] = []
    waiting = np.arange(count)
    made = 0
    end = 0
    while len(waiting):
        # Each whole chunk starts afresh, as it would in a worker, so that a crowded one does not slow the others.
        if waiting[0] >= end:
            end = (waiting[0] // chunk + 1) * chunk
            size = chunk
            most = chunk
        numbers = waiting[: min(size, np.searchsorted(waiting, end))]
        try:
            output = run(numbers)
        except TooMuch as crowd:
            if len(numbers) > 1:
                # The other limits take long to reach, and mostly a runaway rule does, so one lot is tried first.
                most = max(1, len(numbers) // 4)
                size = max(1, most // 4) if crowd.what == TOO_MANY_SHAPES else 1
                continue
            error = crowd.of_one_lot(program.start_rule().location)
            failed = np.arange(1)
            patience = MAX_EXPLOSIONS if outputs else 1
        except CityloomError as fault:
            # An error that does not say which lots it concerns is closed in on.
            failed = np.unique(fault.lots) if isinstance(fault, LotsFail) else np.arange(len(numbers) == 1)
            error = fault
            patience = MAX_FAILURES
            size = size if len(failed) else max(1, len(numbers) // 8)
        else:
            outputs.append((numbers, output))
            waiting = waiting[len(numbers) :]
            made = made + output.count
            size = min(size * 4, most)
            if made > MAX_OUTPUT:
                raise CityloomError(f"{program.name}: the rules make more than {MAX_OUTPUT:,} faces and instances.")
            progress(1 - len(waiting) / count)
            continue
        failures += [(error, len(failed))] * bool(len(failed))
        waiting = np.delete(waiting, failed)
        if sum(lost for _, lost in failures) > count / 2 or len(failures) > patience:
            raise CityloomError(str(failures[0][0]))
    return outputs, failures
