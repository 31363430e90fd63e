"""What several groups of properties need, for paths, colours, kits and graphs."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import bpy

from .. import preferences
from ..core.base.files import with_home
from ..scene.graphs import TREE

# Blender keeps numbers in single precision. Rounding to the digits that survive makes the sidebar and the
# command line agree.
SIGNIFICANT_DIGITS = 6
_FULL_LEVEL = 255  # of a channel of a colour that is written as text


def as_typed(number: float) -> float:
    """A number from a property, without the noise that single precision adds: 0.1 and not 0.10000000149."""
    return float(f"{number:.{SIGNIFICANT_DIGITS}g}")


def path_options() -> set[str]:
    """The `options` of a property that may hold a `//` path. Blender wants that declared from 4.5 on."""
    return {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def absolute_path(path: object) -> Path:
    """The path in full, also if it begins with `~`, or with Blender's `//`, which is the .blend file's folder."""
    return with_home(bpy.path.abspath(str(path))).absolute()


def color_levels(text: str) -> list[float]:
    """The red, green and blue of "#rrggbb", each from 0 to 1. Any other text is black."""
    if not re.match("#[0-9a-fA-F]{6}", text):
        return [0, 0, 0]
    return [int(digits, 16) / _FULL_LEVEL for digits in (text[1:3], text[3:5], text[5:7])]


def color_text(levels: Iterable[float]) -> str:
    """Red, green and blue, each from 0 to 1, as "#rrggbb"."""
    return "#" + "".join(f"{round(level * _FULL_LEVEL):02x}" for level in levels)


def kit_names() -> list[str]:
    """The names of the shipped kits and of the user's."""
    from ..kits import kit_folders

    return list(kit_folders(preferences.user_kits_folder()))


def search_kits(_group: Any, _context: bpy.types.Context, _typed: str) -> list[str]:
    """The `search` callback of a property that names a kit. Blender filters the names by what is typed."""
    return kit_names()


def is_rule_graph(_owner: Any, tree: bpy.types.NodeTree) -> bool:
    """The `poll` callback of a property that points at a rule graph."""
    return bool(tree.bl_idname == TREE)
