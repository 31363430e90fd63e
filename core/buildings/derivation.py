"""Running the rules on the lots whose assignments have changed, and keeping what stands on the others."""

import secrets
from collections import ChainMap
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base import keyed
from ..base.arrays import Ints, Keys, index_in_group
from ..base.errors import CityloomError
from ..base.workers import as_done
from ..cga import Model, Program, StartShapes, derive
from ..cga.batches import CHUNK
from ..cga.limits import MAX_OUTPUT
from ..cga.models import joined, renumbered
from ..geometry.mesh import Module
from ..inputs.edits import Recipe, UserModules
from .assignments import NO_RECIPE
from .built import GONE, Batch, Buildings
from .rulebook import REMEMBERED_PROGRAMS, KitLoader, rules_of, stamps
from .start_shapes import given_attributes

LEAST_SHARE_STANDING = 0.5  # of a batch's lots, below which the others' memory is given back
REMEMBERED_TOKENS = 2 * REMEMBERED_PROGRAMS
SIGNATURE_STEPS = 100  # to the metre, or to any other unit: a signature tells centimetres apart
TEXT_CODES = 2**30  # a text counts as a number below this, which a float holds exactly even in those steps

_tokens: dict[int, tuple[object, str]] = {}  # by the address of rules or of modules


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
    """A city's buildings, and what they were built from."""

    signatures: Keys  # (sites,): of each site together with its recipe
    keys: Keys  # (sites,)
    buildings: Buildings
    needs_all_lots: bool
    files: list[Path]  # the meshes that the rules read
    file_stamps: list[object]


class BuildingCache:
    """Remembers the last city's buildings, so that after an edit the rules run only on the lots that it changed.

    A lot is recognised by its signature, a hash of all that decides its building, since an edit may change its number.
    """

    def __init__(self) -> None:
        self.last: _Build | None = None

    def knows_few_of(self, start: StartShapes) -> bool:
        """Whether most of these lots were not in the last city."""
        return not self.last or np.isin(start.keys, self.last.keys).sum() < len(start) / 2

    def build(
        self,
        start: StartShapes,
        recipes: Mapping[Recipe, Program],
        recipe_of: Ints,
        modules: Mapping[str, Module],
        progress: Callable[[float], None],
        remote: RemoteBuilder | None = None,
    ) -> Buildings:
        """The buildings on all the sites. If nothing has changed, it is the very same object as last time.

        `recipe_of` is (sites,): the place of each site's recipe in `recipes`, or NO_RECIPE.
        """
        signatures = _told_apart(_lot_signatures(start) ^ _recipe_signatures(recipes, recipe_of, modules))
        needs_all_lots = any(map(_needs_all_lots, recipes.values()))
        if self.last and self.last.file_stamps != stamps(*self.last.files):
            self.last = None
        if self.last and np.array_equal(self.last.signatures, signatures):
            return self.last.buildings

        index = _SiteIndex(signatures)
        batches: list[Batch] = []
        if self.last and not (needs_all_lots or self.last.needs_all_lots):
            batches = _still_standing(self.last.buildings.batches, index)
        if not batches:
            self.last = None  # now, so that two cities are never held at once
        to_build = recipe_of != NO_RECIPE
        for batch in batches:
            standing = index.sites_of(batch)
            to_build[standing[standing != GONE]] = False

        runs = _runs(recipes, np.where(to_build, recipe_of, NO_RECIPE), is_remote=remote is not None)
        done = 0
        total = max(to_build.sum(), 1)
        for recipe, rows in runs:
            run_progress = partial(_report_part, progress, done / total, len(rows) / total)
            if remote and len(rows) > CHUNK and not _needs_all_lots(recipes[recipe]):
                model = remote.build(recipe, start.take(rows), modules, run_progress)
            else:
                model = build_lots(recipe, start.take(rows), recipes[recipe], modules, run_progress)
            batches.append(Batch(signatures[rows], model))
            _check_size(batches, recipes[recipe])
            done += len(rows)
        if not batches:  # there is always a model, if only for its modules and its warnings
            recipe, program = next(iter(recipes.items()))
            batches.append(Batch(signatures[:0], build_lots(recipe, start.take(np.arange(0)), program, modules)))

        files = list(dict.fromkeys(path for batch in batches for path in batch.model.files))
        file_stamps = stamps(*files)
        # A building also depends on the meshes that its rules read, and on every other lot if they ask about those.
        asks = any(program.asking_steps for program in recipes.values())
        context = keyed.key_of(file_stamps, signatures.sum() if asks else 0)
        sites = [index.sites_of(batch) for batch in batches]
        buildings = Buildings.of(batches, sites, signatures ^ context)
        self.last = _Build(signatures, start.keys, buildings, needs_all_lots, files, file_stamps)
        return buildings


def _still_standing(batches: tuple[Batch, ...], index: "_SiteIndex") -> list[Batch]:
    """The batches that have any of a city's sites. One that is mostly gone is cut down.

    A batch in which the rules failed is built again, so that its warning counts the lots that there are now.
    """
    standing = []
    for batch in batches:
        lots = np.flatnonzero(index.sites_of(batch) != GONE)
        if len(lots) and not batch.model.has_failures:
            standing.append(batch.take(lots) if len(lots) < LEAST_SHARE_STANDING * len(batch.signatures) else batch)
    return standing


def _runs(recipes: Mapping[Recipe, Program], recipe_of: Ints, is_remote: bool) -> list[tuple[Recipe, Ints]]:
    """The sites to build at a time, (sites in the run,), with their recipe. `recipe_of` is (sites,).

    Putting a run's model together takes twice its memory, so a large city goes in several.
    """
    runs = []
    for number, (recipe, program) in enumerate(recipes.items()):
        rows = np.flatnonzero(recipe_of == number)
        length = len(recipe_of) if is_remote or _needs_all_lots(program) else CHUNK
        runs += [(recipe, rows[first : first + length]) for first in range(0, len(rows), max(length, 1))]
    return runs


def _check_size(batches: list[Batch], program: Program) -> None:
    if sum(batch.face_counts.sum() + batch.instance_counts.sum() for batch in batches) > MAX_OUTPUT:
        raise CityloomError(f"{program.name}: the rules make more than {MAX_OUTPUT:,} faces and instances.")


def _report_part(progress: Callable[[float], None], start: float, share: float, done: float) -> None:
    """Report the whole's progress when a part, which begins at `start` and is `share` of it, is so far `done`."""
    progress(start + share * done)


def _needs_all_lots(program: Program) -> bool:
    """Whether the rules report, print or ask about their neighbours. What comes of that depends on all lots at once."""
    return bool(program.names_used & {"report", "print"} or program.asking_steps)


class _SiteIndex:
    """Finds a city's sites by their signatures."""

    def __init__(self, signatures: Keys) -> None:
        """`signatures` is (sites,)."""
        self._order = np.argsort(signatures)
        self._sorted = signatures[self._order]

    def sites_of(self, batch: Batch) -> Ints:
        """The site of each of a batch's lots, or GONE: (batch lots,)."""
        if not len(self._order):
            return np.full(len(batch.signatures), GONE)
        ranks = np.searchsorted(self._sorted, batch.signatures).clip(max=len(self._order) - 1)
        return np.where(self._sorted[ranks] == batch.signatures, self._order[ranks], GONE)


def _told_apart(signatures: Keys) -> Keys:
    """The `signatures`, (sites,), made unique: two duplicates of a building are built alike, and yet are two."""
    order = np.argsort(signatures, kind="stable")
    repeats = np.empty(len(order), int)
    repeats[order] = index_in_group(signatures[order])
    return keyed.numbered(signatures, repeats)


def _recipe_signatures(recipes: Mapping[Recipe, Program], recipe_of: Ints, modules: Mapping[str, Module]) -> Keys:
    """A hash, (sites,), of the recipe, the rules and the modules that build each site. `recipe_of` is (sites,)."""
    by_recipe = [keyed.key_of(_token_of(program), _token_of(modules), recipe) for recipe, program in recipes.items()]
    signatures = np.array([*by_recipe, 0], np.uint64)  # as an index, NO_RECIPE picks the 0 at the end
    return np.asarray(signatures[recipe_of])


def _token_of(rules_or_modules: object) -> str:
    """A random name that stands for this very object. No other gets it, in this process or in one that saved a file."""
    # The table holds the object too, so that no other can take its address while it is listed.
    entry = _tokens.pop(id(rules_or_modules), None) or (rules_or_modules, secrets.token_hex(8))
    _tokens[id(rules_or_modules)] = entry
    if len(_tokens) > REMEMBERED_TOKENS:
        del _tokens[next(iter(_tokens))]  # the one that was asked for longest ago
    return entry[1]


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
    letters = np.ascontiguousarray(texts).view(np.uint32).reshape(len(texts), texts.itemsize // 4)  # padded with zeros
    weights = keyed.numbered(np.uint64(0), np.arange(letters.shape[1])).astype(np.uint32)
    return np.asarray(letters @ weights % TEXT_CODES).astype(int)
