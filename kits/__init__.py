"""Styles of city, one a folder: a kit.json, rules in CGA, and modules made by code. Nothing here knows Blender.

A folder's package offers its modules as `MODULES`. They all go into one library, so any kit can use any module.

Each module is modelled by a function, on a `Sketch`, in metres, with z up and its front towards -y:

- A facade piece covers a tile of wall. The origin is the tile's lower left corner, and the wall's face is y = 0, so
  what stands out from the wall has a negative y, and what is recessed a positive one.
- Most other modules stand on their origin. Posts and trunks start a little below it, in case the ground slopes.
- Where there are two sketches, `near` is the full model, and `far` the plain one that stands in for it at a distance.
"""

import importlib
import json
from functools import cache
from pathlib import Path

from ..core.base.errors import CityloomError, did_you_mean
from ..core.base.files import file_stamp, with_home
from ..core.buildings.kit import MANIFEST, Kit, Makers, ModuleLibrary, read_kit

FOLDER = Path(__file__).resolve().parent
# By folder and style: each kit that has been read, with the stamps that its files had then.
_loaded_kits: dict[tuple[Path, str], tuple[Kit, object]] = {}


@cache
def library() -> ModuleLibrary:
    """The modules of all the packages in this folder, by name."""
    makers: Makers = {}
    for init_file in sorted(FOLDER.glob("*/__init__.py")):
        package = importlib.import_module(f".{init_file.parent.name}", __name__)
        makers |= package.MODULES
    return ModuleLibrary(makers)


def kit_folders(user_kits: str = "") -> dict[str, Path]:
    """The folder of each kit, by the kit's name.

    `user_kits` is the path of a folder of further kits. One of those takes the place of ours of the same name.
    """
    parents = (FOLDER, Path(user_kits)) if user_kits else (FOLDER,)
    folders = {}
    for parent in parents:
        for manifest in sorted(parent.glob(f"*/{MANIFEST}")):
            folders[_hyphenated(manifest.parent.name)] = manifest.parent
    return folders


def load_kit(name: str = "modern", user_kits: str = "", style: str = "") -> Kit:
    """The kit with this name or this folder's path. It is the same object for as long as its files are unchanged."""
    folder = _find_folder(name, user_kits)
    kit, stamps = _loaded_kits.get((folder, style), (None, None))
    if kit is None or stamps != _file_stamps(kit):
        defaults = json.loads((FOLDER / "common" / "defaults.json").read_text(encoding="utf-8"))
        kit = read_kit(folder, library(), defaults, style)
        _loaded_kits[folder, style] = kit, _file_stamps(kit)
    return kit


def kit_from(user_kits: str, name: str, style: str) -> Kit:
    """`load_kit` with the user's folder first, for `partial`. Unlike a lambda, that can be sent to another process."""
    return load_kit(name, user_kits, style)


def _find_folder(name: str, user_kits: str) -> Path:
    """The folder of the kit with this name. Failing that, a name with a slash in it is taken as a path."""
    known = kit_folders(user_kits)
    as_path = with_home(name)
    if _hyphenated(name) in known:
        return known[_hyphenated(name)]
    if "/" in name or "\\" in name:
        return as_path
    hint = did_you_mean(name, known)
    raise CityloomError(f"There is no kit '{name}'.{hint} Give one of {', '.join(known)}, or a folder's path.")


def _hyphenated(name: str) -> str:
    """A kit's name has hyphens where its folder, which may be a Python package, has underscores."""
    return name.replace("_", "-")


def _file_stamps(kit: Kit) -> list[object]:
    return [file_stamp(str(path)) for path in kit.files]
