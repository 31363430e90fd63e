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
FORMAT = 1
MAX_BYTES = 100_000
Makers: TypeAlias = dict[str, Callable[[], Module]]


class Library(Mapping[str, Module]):
    """Modules by name, each made when it is first asked for."""

    def __init__(self, makers: Makers) -> None:
        self._makers = makers
        self._made = dict[str, Module]()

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
        """A mapping's own would make every module."""
        return self is other


class Assortment(NamedTuple):
    """Modules and colours to pick from. Naming one twice makes it twice as common."""

    modules: tuple[str, ...]
    colors: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Kit:
    """Rules, the modules that they insert, props by their role, and materials by the surface that they are for."""

    rules: Program
    modules: Mapping[str, Module]
    props: Mapping[str, Assortment]
    surfaces: Mapping[str, str]
    lawns: tuple[str, ...]  # the uses of lots that are green
    files: tuple[Path, ...]  # all that it was read from


def read_kit(folder: Path, library: Mapping[str, Module], defaults: Mapping[str, Any], style: str = "") -> Kit:
    """A kit is data only, so one from anywhere is safe to use. `defaults` has an entry for all that a manifest may."""
    path = folder / MANIFEST
    given = parse_json(read_text(path, MAX_BYTES), path)
    if not isinstance(given, dict) or not isinstance(given.get("rules"), str) or "format" not in given:
        raise CityloomError(f'{path}: a kit looks like {{"format": {FORMAT}, "rules": "mine.cga"}}.')
    if str(given.pop("format")) not in (str(FORMAT), f"{FORMAT}.0"):
        raise CityloomError(f"{path}: its format needs another Cityloom; this one reads format {FORMAT}.")
    manifest = _merged(defaults, given, f"{path}: ")
    meshes: dict[str, Module] = {}
    props = {}
    for role, entry in manifest["props"].items():
        for name in entry["modules"]:
            if name.lower().endswith(".obj"):
                meshes[name] = read_obj(folder / name)
            elif name not in library:
                raise CityloomError(f"{path}: there is no module '{name}'.{did_you_mean(name, library)}")
        colors = tuple(color for color in map(parse_hex, entry["colors"]) if color is not None)
        if len(colors) < max(len(entry["colors"]), 1):
            raise CityloomError(f'{path}: props.{role}.colors must list one colour or more, each as "#rrggbb".')
        props[role] = Assortment(tuple(entry["modules"]), colors)
    rules = load_rules(folder / manifest["rules"], style)
    files = (path, folder / manifest["rules"], *rules.imported, *(folder / name for name in meshes))
    modules = ChainMap(meshes, library) if meshes else library  # type: ignore[arg-type]
    return Kit(rules, modules, props, manifest["surfaces"], tuple(manifest["lawns"]), files)


def _merged(default: Any, given: Any, where: str) -> Any:
    """`given` over `default`, whose shape it must have."""
    if isinstance(default, Mapping) and isinstance(given, dict):
        for key in sorted(given.keys() - default.keys())[:1]:
            raise CityloomError(f"{where}{key} has no meaning here.{did_you_mean(key, default)}")
        return {
            key: _merged(own, given[key], f"{where}{key}.") if key in given else own for key, own in default.items()
        }
    if type(default) is not type(given) or (isinstance(given, list) and not all(isinstance(i, str) for i in given)):
        kinds: dict[type, str] = {dict: "an object", list: "a list of texts", str: "a text"}
        raise CityloomError(f"{where.rstrip('.')} must be {kinds.get(type(default), 'a whole number')}.")
    return given
