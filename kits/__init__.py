"""Styles of city, one a folder: a kit.json, rules in CGA, and modules made by code. Nothing here knows Blender.

A folder's package offers its modules as `MODULES`. They all go into one library, so any kit can use any module.
"""

import importlib
import json
from functools import cache
from pathlib import Path

from ..core.base.errors import CityloomError, did_you_mean
from ..core.base.files import file_stamp
from ..core.buildings.kit import MANIFEST, Kit, Library, Makers, read_kit

FOLDER = Path(__file__).resolve().parent
_read: dict[tuple[Path, str], tuple[Kit, object]] = {}


@cache
def library() -> Library:
    makers: Makers = {}
    for package in sorted(FOLDER.glob("*/__init__.py")):
        makers |= importlib.import_module(f".{package.parent.name}", __name__).MODULES
    return Library(makers)


def kit_folders(own_kits: str = "") -> dict[str, Path]:
    """By name. One of the user's takes the place of ours of the same name."""
    homes = (FOLDER, Path(own_kits)) if own_kits else (FOLDER,)
    return {
        path.parent.name.replace("_", "-"): path.parent for home in homes for path in sorted(home.glob(f"*/{MANIFEST}"))
    }


def load_kit(name: str = "modern", own_kits: str = "", style: str = "") -> Kit:
    """By its name or its folder's path. It is the same object for as long as its files are unchanged."""
    known = kit_folders(own_kits)
    folder = known.get(name.replace("_", "-"), Path(name).expanduser())
    if name.replace("_", "-") not in known and not any(mark in name for mark in "/\\"):
        hint = did_you_mean(name, known)
        raise CityloomError(f"There is no kit '{name}'.{hint} Give one of {', '.join(known)}, or a folder's path.")
    kit, stamps = _read.get((folder, style), (None, None))
    if kit is None or stamps != _stamps(kit):
        defaults = json.loads((FOLDER / "common" / "defaults.json").read_text(encoding="utf-8"))
        kit = read_kit(folder, library(), defaults, style)
        _read[folder, style] = kit, _stamps(kit)
    return kit


def kit_from(own_kits: str, name: str, style: str) -> Kit:
    """For `partial`, which can be sent to another process."""
    return load_kit(name, own_kits, style)


def _stamps(kit: Kit) -> list[object]:
    return [file_stamp(str(path)) for path in kit.files]
