"""Presets: settings stored as JSON, shipped by name or given as a file."""

import json
import os
import re
from pathlib import Path

from ..base import schema
from ..base.errors import CityloomError, did_you_mean
from ..base.files import parse_json, read_text, with_home
from ..settings import FORMAT_VERSION, Settings

FOLDER = Path(__file__).resolve().parents[2] / "presets"
DEFAULT = "metropolis"
MAX_BYTES = 1_000_000


def preset_names() -> list[str]:
    """The shipped presets: the default, and then the others in the order of the alphabet."""
    return sorted((path.stem for path in FOLDER.glob("*.json")), key=lambda name: (name != DEFAULT, name))


def load_preset(preset: str | os.PathLike[str]) -> Settings:
    """The settings of a shipped preset, or of a preset file."""
    names = preset_names()
    if preset in names:
        return _read(FOLDER / f"{preset}.json")
    path = with_home(preset)
    if not path.suffix and not path.is_file():
        hint = did_you_mean(str(preset), names)
        raise CityloomError(f"There is no preset '{preset}'.{hint} Give one of {', '.join(names)}, or a .json file.")
    return _read(path)


def stored_form(settings: Settings) -> str:
    """The settings as the text of a preset file."""
    return json.dumps({"format": FORMAT_VERSION, "settings": schema.as_values(settings)})


def _read(path: Path) -> Settings:
    return parse_preset(read_text(path, MAX_BYTES), path, is_of_a_city=False)


def parse_preset(text: str, path: Path, is_of_a_city: bool = True) -> Settings:
    """The settings in a preset's text. Messages name it by `path`, and the files that it names are found from there.

    A city of format 1 was planned with its controls, and not mended. A preset file has no controls to keep a plan for.
    """
    stored = parse_json(text, path)
    version = _format_version(stored)
    if version < 1 or not isinstance(stored.get("settings"), dict):
        raise CityloomError(f'{path}: a preset looks like {{"format": {FORMAT_VERSION}, "settings": {{"size": 800}}}}.')
    if version > FORMAT_VERSION:
        raise CityloomError(f"{path}: format {version} needs a newer Cityloom; this one reads {FORMAT_VERSION}.")
    migrated = {"streets.mend": False} if version == 1 and is_of_a_city else {}
    try:
        settings = schema.updated(Settings(), migrated | stored["settings"])
    except CityloomError as error:
        raise CityloomError(f"{path}: {error}") from None
    return _with_paths_from(path.parent, settings)


def _format_version(stored: object) -> int:
    """The format that a preset's JSON states, whether as 1, 1.0 or "1"; or 0 if it states no whole number."""
    if not isinstance(stored, dict):
        return 0
    written = str(stored.get("format"))
    return int(float(written)) if re.fullmatch(r"[0-9]{1,9}(\.0*)?", written) else 0


def _with_paths_from(folder: Path, settings: Settings) -> Settings:
    """A preset names its files from its own folder, so that it can be moved together with them."""

    def from_folder(name: str) -> Path:
        return folder / with_home(name)

    settings = schema.with_paths(settings, from_folder)
    kit = settings.buildings.kit
    kit_is_path = len(Path(kit).parts) > 1 or kit.startswith(".")  # and not the name of a shipped one
    if kit_is_path:
        return schema.updated(settings, {"buildings.kit": from_folder(kit).absolute()})
    return settings
