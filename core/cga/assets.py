"""The files that rules name: where they are looked for, and the meshes among them."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from itertools import islice
from pathlib import Path, PurePosixPath

from ..base.errors import CityloomError
from ..geometry.mesh import Module
from ..readers.obj import IMAGES, read_obj
from .source import Location

MESHES = (".obj",)
# Rules can learn of no other files, by name or by content.
READABLE = (".cga", *MESHES, *IMAGES)
LIBRARY = Path(__file__).with_name("facades.cga")
MAX_SEARCHED = 20_000


def _home(location: Location) -> Path:
    return Path(location.source.home or location.source.name)


def _folders(location: Location) -> list[Path]:
    """As in a CityEngine project: its assets, the project itself, and also the rule file's own folder."""
    own = _home(location).resolve().parent
    project = next((folder.parent for folder in (own, *own.parents) if folder.name.lower() == "rules"), own)
    return list(dict.fromkeys((project / "assets", project, own)))


def find_file(name: str, location: Location, suffixes: tuple[str, ...]) -> Path | None:
    """A name that starts with / is looked for in the workspace round the project, and then by its last part alone."""
    if name == f"builtin:{LIBRARY.name}" and LIBRARY.suffix in suffixes:
        return LIBRARY
    given = PurePosixPath(name.replace("\\", "/"))
    folders = _folders(location)
    if given.suffix.lower() not in suffixes or "\0" in name or not _home(location).is_file():
        return None
    candidates = [folder / given for folder in folders]
    if given.is_absolute():
        candidates += [folder.parent / given.relative_to(given.anchor) for folder in folders[1:]]
        candidates.append(folders[-1] / given.name)
    try:
        return next((path.resolve() for path in candidates if path.is_file()), None)
    except OSError:
        return None


def search_files(query: str, location: Location) -> list[str]:
    """The names, as rules would write them, that match a pattern with * and ?."""
    found: dict[Path, str] = {}
    for folder in _folders(location) if _home(location).is_file() else ():
        for path in islice(_files_under(folder), MAX_SEARCHED):
            name = path.relative_to(folder).as_posix()
            if fnmatchcase(name, query) and path.suffix.lower() in READABLE:
                found.setdefault(path, name)
    return sorted(found.values())


def _files_under(folder: Path) -> Iterator[Path]:
    try:
        yield from folder.rglob("*")
    except OSError:
        return


class Assets(ChainMap[str, Module]):
    """The kit's modules, and the meshes read so far by their file's name."""

    def __init__(self, kit: Mapping[str, Module]) -> None:
        super().__init__({}, kit)  # type: ignore[arg-type]
        self.kit = kit
        self._names: dict[Path, str | CityloomError] = {}

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(self._names)

    def named(self, name: str, location: Location) -> str | None:
        """What a module or mesh file is called here, if it exists."""
        if name in self.kit:
            return name
        path = find_file(name, location, MESHES)
        if path is None:
            return None
        if path not in self._names:
            try:
                label = path.name if path.name not in self else f"{len(self)} {path.name}"
                self[label], self._names[path] = read_obj(path), label
            except CityloomError as error:
                self._names[path] = error
        if isinstance(known := self._names[path], CityloomError):
            raise known
        return known
