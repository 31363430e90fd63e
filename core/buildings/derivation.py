"""Running the rules on the lots whose assignments have changed, and keeping what stands on the others."""

from collections import ChainMap
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base import keyed
from ..base.arrays import Ints, Keys
from ..base.workers import as_done
from ..cga import Model, Program, StartShapes, derive
from ..cga.batches import CHUNK
from ..cga.models import joined, renumbered
from ..geometry.mesh import Module
from ..inputs.edits import Recipe, UserModules
from .assignments import NO_RECIPE
from .rulebook import KitLoader, rules_of, stamps
from .start_shapes import given_attributes

GONE = -1  # the new number of a lot that has changed or vanished; `renumbered` drops what stood on it
SIGNATURE_STEPS = 100  # to the metre, or to any other unit: a signature tells centimetres apart
TEXT_CODES = 2**30  # a text counts as a number below this, which a float holds exactly even in those steps


def build_lots(
    recipe: Recipe,
    lots: StartShapes,
    program: Program,
    modules: Mapping[str, Module],
    progress: Callable[[float], None] | None = None,
) -> Model:
    """Run a recipe's rules, `program`, on the lots, with the recipe's attributes and its start rule."""
    lots = given_attributes(lots, program, recipe.attributes)
    return derive(program, lots, modules, start=recipe.start or None, progress=progress)


class RemoteBuilder(NamedTuple):
    """Builds in worker processes. They take the same chunks of lots as a single process would, for the same result."""

    executor: Executor
    load_kit: KitLoader
    user_modules: UserModules

    def build(
        self, recipe: Recipe, lots: StartShapes, modules: Mapping[str, Module], progress: Callable[[float], None]
    ) -> Model:
        """The model that `build_lots` would give, from one job for each chunk of lots."""
        chunks = np.split(np.arange(len(lots)), range(CHUNK, len(lots), CHUNK))
        jobs = (
            (number, _build_in_worker, recipe, lots.take(rows), self.load_kit, self.user_modules)
            for number, rows in enumerate(chunks)
        )
        models = {}
        for number, model in as_done(jobs, self.executor):
            models[number] = renumbered(model, chunks[number])
            progress(len(models) / len(chunks))

        whole = joined([models[number] for number in sorted(models)])
        # The workers sent back only the modules that the rules read from files.
        file_modules = whole.modules.maps[0]
        return replace(whole, modules=ChainMap(file_modules, modules))  # type: ignore[arg-type]


def _build_in_worker(recipe: Recipe, lots: StartShapes, load_kit: KitLoader, user_modules: UserModules) -> Model:
    """The model of one chunk, without the kit's modules, which are made by code and cannot be sent back."""
    program = rules_of(recipe, load_kit)
    modules = user_modules.before(load_kit(recipe.kit, "").modules)
    model = build_lots(recipe, lots, program, modules)
    file_modules = model.modules.maps[0]
    return replace(model, modules=ChainMap(file_modules))


class _Build(NamedTuple):
    """A model, and what it was built from."""

    signatures: Keys  # (lots,): of each lot together with its recipe
    model: Model
    programs: list[Program]  # their ids are in the signatures, and holding them keeps other objects from taking those
    file_stamps: list[object]  # of the meshes that the rules read

    def has_stale_files(self) -> bool:
        return self.file_stamps != stamps(*self.model.files)

    def is_reusable_with(self, programs: list[Program]) -> bool:
        """Whether some of its buildings can be kept while `programs` build the rest."""
        if self.model.has_failures:
            return False
        return not any(_needs_all_lots(program) for program in [*programs, *self.programs])


class BuildingCache:
    """Remembers the last city's buildings, so that after an edit the rules run only on the lots that it changed.

    A lot is recognised by its signature, a hash of all that decides its building, since an edit may change its number.
    """

    def __init__(self) -> None:
        self.last: _Build | None = None

    def build(
        self,
        start: StartShapes,
        recipes: Mapping[Recipe, Program],
        recipe_of: Ints,
        modules: Mapping[str, Module],
        progress: Callable[[float], None],
        remote: RemoteBuilder | None = None,
    ) -> Model:
        """The buildings on all the lots. If nothing has changed, it is the very same object as last time.

        `recipe_of` is (lots,): the place of each lot's recipe in `recipes`, or NO_RECIPE.
        """
        programs = list(recipes.values())
        signatures = _lot_signatures(start) ^ _recipe_signatures(recipes, recipe_of, modules)
        last = self.last
        if last and last.has_stale_files():
            last = None
        if last and np.array_equal(last.signatures, signatures):
            return last.model

        parts = []
        to_build = recipe_of != NO_RECIPE
        if last and len(start) and last.is_reusable_with(programs):
            new_numbers = _new_lot_numbers(last.signatures, signatures)
            unchanged = new_numbers[new_numbers != GONE]
            to_build[unchanged] = False
            if len(unchanged):
                parts.append(renumbered(last.model, new_numbers))

        done = 0
        total = max(to_build.sum(), 1)
        for number, (recipe, program) in enumerate(recipes.items()):
            rows = np.flatnonzero(to_build & (recipe_of == number))
            # The first part is built even from no lots, so that there is always a model.
            if parts and not len(rows):
                continue
            lots = start.take(rows)
            part_progress = partial(_report_part, progress, done / total, len(rows) / total)
            if remote and len(rows) > CHUNK and not _needs_all_lots(program):
                parts.append(renumbered(remote.build(recipe, lots, modules, part_progress), rows))
            else:
                parts.append(renumbered(build_lots(recipe, lots, program, modules, part_progress), rows))
            done += len(rows)

        model = joined(parts) if len(parts) > 1 else parts[0]
        self.last = _Build(signatures, model, programs, stamps(*model.files))
        return model


def _report_part(progress: Callable[[float], None], start: float, share: float, done: float) -> None:
    """Report the whole's progress when a part, which begins at `start` and is `share` of it, is so far `done`."""
    progress(start + share * done)


def _needs_all_lots(program: Program) -> bool:
    """Whether the rules report, print or ask about their neighbours. What comes of that depends on all lots at once."""
    return bool(program.names_used & {"report", "print"} or program.asking_steps)


def _new_lot_numbers(old_signatures: Keys, signatures: Keys) -> Ints:
    """For each of `old_signatures`, (old lots,): its index in `signatures`, (lots,), or GONE if it is not there."""
    order = np.argsort(signatures)
    ranks = np.searchsorted(signatures[order], old_signatures)
    candidates = order[ranks.clip(None, len(order) - 1)]
    return np.where(signatures[candidates] == old_signatures, candidates, GONE)


def _recipe_signatures(recipes: Mapping[Recipe, Program], recipe_of: Ints, modules: Mapping[str, Module]) -> Keys:
    """A hash, (lots,), of the recipe, the rules and the modules that build each lot. `recipe_of` is (lots,)."""
    by_recipe = [keyed.key_of(id(program), id(modules), recipe) for recipe, program in recipes.items()]
    signatures = np.array([*by_recipe, 0], np.uint64)  # as an index, NO_RECIPE picks the 0 at the end
    return np.asarray(signatures[recipe_of])


def _lot_signatures(start: StartShapes) -> Keys:
    """A hash, (lots,), of each lot's outline, key, level and attributes: of all that the rules are told of it."""
    outlines = start.outlines
    # Each corner's hash begins with its place in the ring, so that their order counts.
    places_in_ring = np.arange(len(outlines.points)) - outlines.starts[outlines.run]
    corners = keyed.numbered(np.uint64(0), places_in_ring)
    for coordinates in outlines.points.T:
        corners = keyed.numbered(corners, np.rint(coordinates * SIGNATURE_STEPS))
    corners = keyed.numbered(corners, outlines.labels)

    signatures = outlines.reduce(np.bitwise_xor, corners) ^ start.keys
    for column in (start.levels, *start.attributes.values()):
        is_text = column.dtype.kind == "U"
        numbers = _text_codes(column) if is_text else column
        signatures = keyed.numbered(signatures, np.rint(numbers * SIGNATURE_STEPS))
    return np.asarray(signatures)


def _text_codes(texts: NDArray[np.str_]) -> Ints:
    """A whole number for each text, which depends on that text alone. Both are (lots,)."""
    distinct, index = np.unique(texts, return_inverse=True)
    codes = np.array([int(keyed.key_of(text)) % TEXT_CODES for text in distinct], int)
    return np.asarray(codes[index])
