"""Running the rules on the lots whose assignments have changed, and keeping what stands on the others."""

from collections import ChainMap
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..base import keyed
from ..base.arrays import Ints, Keys
from ..base.workers import as_done
from ..cga import Model, Program, StartShapes, derive
from ..cga.batches import CHUNK
from ..cga.models import joined, renumbered
from ..geometry.mesh import Module
from ..inputs.edits import Recipe, UserModules
from .rulebook import KitLoader, rules_of, stamps
from .start_shapes import given_attributes


def build_lots(
    recipe: Recipe,
    lots: StartShapes,
    program: Program,
    modules: Mapping[str, Module],
    progress: Callable[[float], None] | None = None,
) -> Model:
    return derive(program, given_attributes(lots, program, recipe.attributes), modules, recipe.start or None, progress)


class RemoteBuilder(NamedTuple):
    """Other processes, which take the same chunks of lots that one would."""

    executor: Executor
    load_kit: KitLoader
    own: UserModules

    def build(
        self, recipe: Recipe, lots: StartShapes, modules: Mapping[str, Module], progress: Callable[[float], None]
    ) -> Model:
        chunks = np.split(np.arange(len(lots)), range(CHUNK, len(lots), CHUNK))
        models = {}
        jobs = (
            (n, _build_elsewhere, recipe, lots.take(rows), self.load_kit, self.own) for n, rows in enumerate(chunks)
        )
        for number, model in as_done(jobs, self.executor):
            models[number] = renumbered(model, chunks[number])
            progress(len(models) / len(chunks))
        whole = joined([model for _, model in sorted(models.items())])
        return replace(whole, modules=ChainMap(whole.modules.maps[0], modules))  # type: ignore[arg-type]


def _build_elsewhere(recipe: Recipe, lots: StartShapes, load_kit: KitLoader, own: UserModules) -> Model:
    """Without the kit's modules, which are made by code and cannot be sent back."""
    model = build_lots(recipe, lots, rules_of(recipe, load_kit), own.before(load_kit(recipe.kit, "").modules))
    return replace(model, modules=ChainMap(model.modules.maps[0]))


class BuildingCache:
    def __init__(self) -> None:
        self.last: tuple[Keys, Model, list[Program], object] | None = None

    def build(
        self,
        start: StartShapes,
        recipes: Mapping[Recipe, Program],
        recipe_of: Ints,
        modules: Mapping[str, Module],
        progress: Callable[[float], None],
        remote: RemoteBuilder | None = None,
    ) -> Model:
        programs = list(recipes.values())
        marks = np.array(
            [keyed.key_of(id(program), id(modules), recipe) for recipe, program in recipes.items()] + [0], np.uint64
        )
        signatures = _signatures(start) ^ marks[recipe_of]
        parts = []
        wanted = recipe_of >= 0
        # What rules report, print or ask of their neighbours depends on all lots at once.
        if self.last and self.last[3] == stamps(*self.last[1].files):
            before, model, earlier, _ = self.last
            if np.array_equal(before, signatures):
                return model
            if not any(map(_is_collective, (*programs, *earlier))) and not model.has_failures and len(signatures):
                order = np.argsort(signatures)
                now = order[np.searchsorted(signatures[order], before).clip(None, len(order) - 1)]
                now[signatures[now] != before] = -1
                wanted[now[now >= 0]] = False
                parts = [renumbered(model, now)] * bool((now >= 0).any())
        done = 0
        total = max(wanted.sum(), 1)
        for number, (recipe, program) in enumerate(recipes.items()):
            rows = np.flatnonzero(wanted & (recipe_of == number))
            if len(rows) or not (number or parts):
                lots = start.take(rows)
                tell = partial(_tell, progress, done / total, len(rows) / total)
                if remote and len(rows) > CHUNK and not _is_collective(program):
                    parts.append(renumbered(remote.build(recipe, lots, modules, tell), rows))
                else:
                    parts.append(renumbered(build_lots(recipe, lots, program, modules, tell), rows))
                done += len(rows)
        model = joined(parts) if len(parts) > 1 else replace(parts[0])
        # The programs are held, so that no other object can take their ids.
        self.last = signatures, model, programs, stamps(*model.files)
        return model


def _tell(progress: Callable[[float], None], before: float, share: float, done: float) -> None:
    progress(before + share * done)


def _is_collective(program: Program) -> bool:
    return bool(program.names_used & {"report", "print"} or program.asking_steps)


def _signatures(start: StartShapes) -> Keys:
    """Equal for lots on which the same rules build the same, to the centimetre."""
    outlines = start.outlines
    corners = keyed.numbered(np.uint64(0), np.arange(len(outlines.points)) - outlines.starts[outlines.run])
    for column in (*outlines.points.T * 100, outlines.labels):
        corners = keyed.numbered(corners, np.rint(column))
    signatures = outlines.reduce(np.bitwise_xor, corners) ^ start.keys
    for column in (start.levels, *start.attributes.values()):
        if column.dtype.kind == "U":
            names, index = np.unique(column, return_inverse=True)
            column = np.array([int(keyed.key_of(name)) % 2**30 for name in names], int)[index]
        signatures = keyed.numbered(signatures, np.rint(column * 100))
    return np.asarray(signatures)
