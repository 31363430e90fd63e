"""What the generator needs of a style, and reading it from a kit's folder."""

from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from ..base.colors import parse_hex
from ..base.errors import CityloomError, did_you_mean
from ..base.files import parse_json, read_text
from ..cga import Program, load_rules
from ..geometry.mesh import Module
from ..readers.obj import read_obj

MANIFEST = "kit.json"
FORMAT = 1  # the version of the manifest that is read here
MAX_BYTES = 100_000  # of a manifest
_TYPE_NAMES: dict[type, str] = {dict: "an object", list: "a list of texts", str: "a text"}  # for messages

Makers: TypeAlias = dict[str, Callable[[], Module]]  # by a module's name, the function that makes it


class ModuleLibrary(Mapping[str, Module]):
    """Modules by name, each made when it is first asked for."""

    def __init__(self, makers: Makers) -> None:
        self._makers = makers
        self._made: dict[str, Module] = {}

    def __getitem__(self, name: str) -> Module:
        if name not in self._made:
            self._made[name] = self._makers[name]()
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return name in self._makers

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)

    def __eq__(self, other: object) -> bool:
        """By identity, since comparing the contents, as other mappings do, would make every module."""
        return self is other


class Assortment(NamedTuple):
    """Modules and colours to pick from. Naming one twice makes it twice as common."""

    modules: tuple[str, ...]
    colors: tuple[int, ...]  # 0xRRGGBB


@dataclass(frozen=True, eq=False)
class Kit:
    """One style of city."""

    rules: Program
    modules: Mapping[str, Module]  # all that the rules and the props may name
    props: Mapping[str, Assortment]  # by role, such as "lamps"
    surfaces: Mapping[str, str]  # the name of the material for each surface, such as "road"
    lawns: tuple[str, ...]  # the uses of lots that are green
    files: tuple[Path, ...]  # all that it was read from


def read_kit(folder: Path, library: Mapping[str, Module], defaults: Mapping[str, Any], style: str = "") -> Kit:
    """The kit in a folder. A kit is data only, so one from anywhere is safe to use.

    `defaults` has every entry that a manifest may have, and fills in those that this one leaves out.
    """
    path = folder / MANIFEST
    manifest = _read_manifest(path, defaults)

    obj_modules: dict[str, Module] = {}
    props = {}
    for role, entry in manifest["props"].items():
        for name in entry["modules"]:
            if name.lower().endswith(".obj"):
                obj_modules[name] = read_obj(folder / name)
            elif name not in library:
                raise CityloomError(f"{path}: there is no module '{name}'.{did_you_mean(name, library)}")
        colors = _parse_colors(entry["colors"], where=f"{path}: props.{role}.colors")
        props[role] = Assortment(tuple(entry["modules"]), colors)

    rules_path = folder / manifest["rules"]
    rules = load_rules(rules_path, style)
    obj_paths = [folder / name for name in obj_modules]
    return Kit(
        rules=rules,
        modules=ChainMap(obj_modules, library) if obj_modules else library,  # type: ignore[arg-type]
        props=props,
        surfaces=manifest["surfaces"],
        lawns=tuple(manifest["lawns"]),
        files=(path, rules_path, *rules.imported, *obj_paths),
    )


def _read_manifest(path: Path, defaults: Mapping[str, Any]) -> Any:
    """The checked contents of a kit.json, with the defaults filled in."""
    given = parse_json(read_text(path, MAX_BYTES), path)
    if not isinstance(given, dict) or not isinstance(given.get("rules"), str) or "format" not in given:
        raise CityloomError(f'{path}: a kit looks like {{"format": {FORMAT}, "rules": "mine.cga"}}.')
    given_format = str(given.pop("format"))
    if given_format not in (str(FORMAT), f"{FORMAT}.0"):
        raise CityloomError(f"{path}: its format needs another Cityloom; this one reads format {FORMAT}.")
    return _merged(defaults, given, where=f"{path}: ")


def _parse_colors(texts: list[str], where: str) -> tuple[int, ...]:
    """Colours as 0xRRGGBB. `where` names the list in the error for an empty or a faulty one."""
    colors = tuple(color for color in map(parse_hex, texts) if color is not None)
    if not texts or len(colors) < len(texts):
        raise CityloomError(f'{where} must list one colour or more, each as "#rrggbb".')
    return colors


def _merged(default: Any, given: Any, where: str) -> Any:
    """The JSON value `given`, with what its objects leave out taken from `default`, whose keys and types it must have.

    `where` begins an error's message: the file, and the keys that lead to this value, each followed by a dot.
    """
    if isinstance(default, Mapping) and isinstance(given, dict):
        unknown_keys = given.keys() - default.keys()
        if unknown_keys:
            key = min(unknown_keys)
            raise CityloomError(f"{where}{key} has no meaning here.{did_you_mean(key, default)}")
        merged = dict(default)
        for key in default:
            if key in given:
                merged[key] = _merged(default[key], given[key], f"{where}{key}.")
        return merged

    is_faulty_list = isinstance(given, list) and not all(isinstance(member, str) for member in given)
    if type(default) is not type(given) or is_faulty_list:
        expected = _TYPE_NAMES.get(type(default), "a whole number")
        raise CityloomError(f"{where.rstrip('.')} must be {expected}.")
    return given
