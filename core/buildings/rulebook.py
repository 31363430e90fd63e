"""The rules of each recipe, read once for as long as their text and their files are unchanged."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ..base.files import file_stamp
from ..cga import Program, load_rules, parse_rules
from ..cga.assets import BUILTIN_RULES
from ..inputs.edits import Recipe
from .kit import Kit

KitLoader = Callable[[str, str], Kit]  # from its name and a style
REMEMBERED_PROGRAMS = 64


@dataclass
class _CacheEntry:
    """The rules as they were last read, if they ever were, and the stamps that their files had then."""

    program: Program | None = None
    file_stamps: list[object] | None = None


def rules_of(recipe: Recipe, load_kit: KitLoader) -> Program:
    """The rules that a recipe names, or else its kit's. They are the same object until one of their files changes."""
    if not recipe.rules:
        return load_kit(recipe.kit, recipe.style).rules
    entry = _cache_entry(recipe.rules, recipe.style, recipe.text, recipe.home)
    if entry.program is None or entry.file_stamps != stamps_of(entry.program):
        entry.program = _read_rules(recipe)
        entry.file_stamps = stamps_of(entry.program)
    return entry.program


@lru_cache(maxsize=REMEMBERED_PROGRAMS)
def _cache_entry(_rules: str, _style: str, _text: str, _home: str) -> _CacheEntry:
    """An empty entry at first, and then the same one for the same arguments, which serve only as the cache's key."""
    return _CacheEntry()


def _read_rules(recipe: Recipe) -> Program:
    """From the recipe's text if it has one, and else from the file that it names."""
    if not recipe.text:
        return load_rules(Path(recipe.rules), recipe.style)
    # A file that was never saved has no folder, but its rules may still name others in full.
    home = recipe.home or str(BUILTIN_RULES)
    return parse_rules(recipe.text, recipe.rules, recipe.style, home)


def stamps_of(program: Program) -> list[object]:
    """The stamps of the rules' file, and of all that it imports."""
    return stamps(Path(program.name), *program.imported)


def stamps(*paths: Path) -> list[object]:
    """For each file, a value that changes when the file does."""
    return [file_stamp(str(path)) for path in paths]
