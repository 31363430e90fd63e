"""The rules of each recipe, read once for as long as their text and their files are unchanged."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from ..base.files import file_stamp
from ..cga import Program, load_rules, parse_rules
from ..cga.assets import LIBRARY
from ..inputs.edits import Recipe
from .kit import Kit

KitLoader = Callable[[str, str], Kit]  # from its name and a style


def rules_of(recipe: Recipe, load_kit: KitLoader) -> Program:
    if not recipe.rules:
        return load_kit(recipe.kit, recipe.style).rules
    slot = _slot(recipe.rules, recipe.style, recipe.text, recipe.home)
    if not slot or slot[0][1] != stamps_of(slot[0][0]):
        # A file that was never saved has no folder, but its rules may still name others in full.
        home = recipe.home or str(LIBRARY)
        program = (
            parse_rules(recipe.text, recipe.rules, recipe.style, home)
            if recipe.text
            else load_rules(Path(recipe.rules), recipe.style)
        )
        slot[:] = [(program, stamps_of(program))]
    return slot[0][0]


@lru_cache(maxsize=64)
def _slot(*_source: str) -> list[tuple[Program, list[object]]]:
    return []


def stamps_of(program: Program) -> list[object]:
    return stamps(Path(program.name), *program.imported)


def stamps(*paths: Path) -> list[object]:
    return [file_stamp(str(path)) for path in paths]
