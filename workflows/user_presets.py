"""The user's own presets: ordinary preset files, in a folder that outlasts upgrades."""

import json
import re
from pathlib import Path

import bpy

from ..core.base import schema
from ..core.base.errors import CityloomError, did_you_mean
from ..core.base.files import read_text, write_text
from ..core.inputs.presets import load_preset, preset_names
from ..core.settings import FORMAT_VERSION, Settings

DEFAULT_FILE = "default.txt"  # holds the name of the preset that a scene starts with
_MAX_DEFAULT_FILE_BYTES = 1000
# A name must make a file's name on every system.
_VALID_NAME = re.compile(
    r'[^<>:"/\\|?*.\s\x00-\x1f]'  # it starts with neither a dot nor a space,
    r'[^<>:"/\\|?*\x00-\x1f]{0,62}'  # has no character that Windows forbids,
    r"(?<![.\s])"  # and ends with neither a dot nor a space
)


def folder() -> Path:
    """Where they are kept. Only an installed extension is given a folder by Blender. It may not exist yet."""
    add_on = str(__package__).rpartition(".")[0]
    if add_on.startswith("bl_ext."):
        return Path(bpy.utils.extension_path_user(add_on), "presets")
    return Path(bpy.utils.user_resource("CONFIG"), "cityloom presets")


def names() -> list[str]:
    return sorted((path.stem for path in folder().glob("*.json")), key=str.casefold)


def _file_of(name: str) -> Path:
    return folder() / f"{name}.json"


def resolved(preset: str) -> str:
    """What `load_preset` takes: for a preset of the user's its file, and a shipped one's name or a path as it is."""
    return str(_file_of(preset)) if preset in names() else preset


def _check_exists(name: str) -> None:
    if name not in names():
        raise CityloomError(f"You have no preset '{name}'.{did_you_mean(name, names())}")


def _file_for_new(name: str, overwrite: bool) -> Path:
    """The file to save a preset to, in a folder that now exists. A shipped preset's name is never free."""
    if not _VALID_NAME.fullmatch(name):
        raise CityloomError(f"'{name}' cannot be a preset's name: it must be fit for a file, with 1 to 63 characters.")
    taken_names = preset_names() if overwrite else preset_names() + names()
    if any(name.casefold() == taken.casefold() for taken in taken_names):  # some file systems ignore case
        raise CityloomError(f"There already is a preset '{name}'.")
    try:
        folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CityloomError(f"{folder()}: {error.strerror}.") from None
    return _file_of(name)


def _write(path: Path, settings: Settings) -> None:
    """Write a preset file, without the objects and collections, which belong to one .blend file."""
    values = {key: value for key, declared, value in schema.walk(settings) if declared.unit not in schema.DATA_BLOCKS}
    text = json.dumps({"format": FORMAT_VERSION, "settings": values}, indent=2, ensure_ascii=False)
    write_text(path, text + "\n")


def save(name: str, settings: Settings, overwrite: bool = False) -> None:
    _write(_file_for_new(name, overwrite), settings)


def rename(name: str, new_name: str) -> None:
    """If it was the default, it still is."""
    was_default = default() == name
    _check_exists(name)
    changes_only_case = name.casefold() == new_name.casefold()
    _file_of(name).rename(_file_for_new(new_name, overwrite=changes_only_case))
    if was_default:
        set_default(new_name)


def delete(name: str) -> None:
    _check_exists(name)
    _file_of(name).unlink()


def import_file(path: Path) -> str:
    """Add a preset file to the user's, under the file's name, which is returned."""
    save(path.stem, load_preset(path))
    return path.stem


def export(name: str, path: Path) -> None:
    """Write one of the user's presets, or a shipped one, to a file."""
    _write(path, load_preset(resolved(name)))


def default() -> str:
    """The name of the preset that a scene starts with, or "" if none is chosen or the chosen one is gone."""
    try:
        name = read_text(folder() / DEFAULT_FILE, _MAX_DEFAULT_FILE_BYTES).strip()
    except CityloomError:
        return ""
    return name if name in (*names(), *preset_names()) else ""


def set_default(name: str) -> None:
    """Choose the preset that a scene starts with, or with "" none."""
    if name and name not in preset_names():
        _check_exists(name)
    folder().mkdir(parents=True, exist_ok=True)
    write_text(folder() / DEFAULT_FILE, name + "\n")
