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

DEFAULT_FILE = "default.txt"
_NAME = re.compile(r'[^<>:"/\\|?*.\s\x00-\x1f][^<>:"/\\|?*\x00-\x1f]{0,62}(?<![.\s])')


def folder() -> Path:
    add_on = str(__package__).rpartition(".")[0]
    if add_on.startswith("bl_ext."):
        return Path(bpy.utils.extension_path_user(add_on), "presets")
    return Path(bpy.utils.user_resource("CONFIG"), "cityloom presets")


def names() -> list[str]:
    return sorted((path.stem for path in folder().glob("*.json")), key=str.casefold)


def resolved(preset: str) -> str:
    """The file of one of these; anything else as it is."""
    return str(folder() / f"{preset}.json") if preset in names() else preset


def _existing(name: str) -> Path:
    if name not in names():
        raise CityloomError(f"You have no preset '{name}'.{did_you_mean(name, names())}")
    return folder() / f"{name}.json"


def _vacant(name: str, overwrite: bool = False) -> Path:
    if not _NAME.fullmatch(name):
        raise CityloomError(f"'{name}' cannot be a preset's name: it must be fit for a file, with 1 to 63 characters.")
    if name.casefold() in map(str.casefold, [*preset_names(), *(() if overwrite else names())]):
        raise CityloomError(f"There already is a preset '{name}'.")
    try:
        folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CityloomError(f"{folder()}: {error.strerror}.") from None
    return folder() / f"{name}.json"


def _write(path: Path, settings: Settings) -> None:
    """Without the objects and collections, which belong to one .blend file."""
    values = {key: value for key, declared, value in schema.walk(settings) if declared.unit not in schema.DATA_BLOCKS}
    write_text(path, json.dumps({"format": FORMAT_VERSION, "settings": values}, indent=2, ensure_ascii=False) + "\n")


def save(name: str, settings: Settings, overwrite: bool = False) -> None:
    _write(_vacant(name, overwrite), settings)


def rename(name: str, new_name: str) -> None:
    was_default = default() == name
    _existing(name).rename(_vacant(new_name, overwrite=name.casefold() == new_name.casefold()))
    if was_default:
        set_default(new_name)


def delete(name: str) -> None:
    _existing(name).unlink()


def import_file(path: Path) -> str:
    save(path.stem, load_preset(path))
    return path.stem


def export(name: str, path: Path) -> None:
    _write(path, load_preset(resolved(name)))


def default() -> str:
    """The preset that a scene starts with, or nothing."""
    try:
        name = read_text(folder() / DEFAULT_FILE, 1000).strip()
    except CityloomError:
        return ""
    return name if name in (*names(), *preset_names()) else ""


def set_default(name: str) -> None:
    if name and name not in preset_names():
        _existing(name)
    folder().mkdir(parents=True, exist_ok=True)
    write_text(folder() / DEFAULT_FILE, name + "\n")
