"""The files that rules name: where they are looked for, and the meshes among them."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from itertools import islice
from pathlib import Path, PurePosixPath

from ..base.errors import CityloomError
from ..geometry.mesh import Module
from ..readers.obj import IMAGE_SUFFIXES, read_obj
from .source import Location

MESHES = (".obj",)
# Rules can learn of no other files, by name or by content.
READABLE = (".cga", *MESHES, *IMAGE_SUFFIXES)
BUILTIN_RULES = Path(__file__).with_name(
    "facades.cga"
)  # the built-in rules, which are imported as "builtin:facades.cga"
MAX_SEARCHED = 20_000  # files and folders under each folder that is searched


def _home(location: Location) -> Path:
    """The file beside which the files lie that the rules at this location name."""
    return Path(location.source.home or location.source.name)


def _search_folders(location: Location) -> list[Path]:
    """As in a CityEngine project: its assets, the project itself, and last the rule file's folder if that is another.

    The project is the folder that holds the nearest one called "rules", or else the rule file's folder.
    """
    rule_folder = _home(location).resolve().parent
    project = rule_folder
    for folder in (rule_folder, *rule_folder.parents):
        if folder.name.lower() == "rules":
            project = folder.parent
            break
    return list(dict.fromkeys((project / "assets", project, rule_folder)))


def find_file(name: str, location: Location, suffixes: tuple[str, ...]) -> Path | None:
    """The file that the rules at `location` mean by a name, if it exists and has one of the suffixes.

    A name that starts with / is also looked for in the workspace round the project, and then by its last part alone.
    """
    if name == f"builtin:{BUILTIN_RULES.name}" and BUILTIN_RULES.suffix in suffixes:
        return BUILTIN_RULES
    given = PurePosixPath(name.replace("\\", "/"))
    folders = _search_folders(location)
    if given.suffix.lower() not in suffixes or "\0" in name or not _home(location).is_file():
        return None
    candidates = [folder / given for folder in folders]
    if given.is_absolute():
        without_slash = given.relative_to(given.anchor)
        candidates += [folder.parent / without_slash for folder in folders[1:]]
        rule_folder = folders[-1]
        candidates.append(rule_folder / given.name)
    try:
        return next((path.resolve() for path in candidates if path.is_file()), None)
    except OSError:
        return None


def search_files(pattern: str, location: Location) -> list[str]:
    """The names, as rules would write them, that match a pattern with * and ?."""
    if not _home(location).is_file():
        return []
    # The folders lie within each other, so a file can match under two names. The first is kept.
    names: dict[Path, str] = {}
    for folder in _search_folders(location):
        for path in islice(_files_under(folder), MAX_SEARCHED):
            name = path.relative_to(folder).as_posix()
            if fnmatchcase(name, pattern) and path.suffix.lower() in READABLE:
                names.setdefault(path, name)
    return sorted(names.values())


def _files_under(folder: Path) -> Iterator[Path]:
    """All that a folder holds at any depth, as far as it can be read."""
    try:
        yield from folder.rglob("*")
    except OSError:
        return


class Assets(ChainMap[str, Module]):
    """The kit's modules, and the meshes read so far by their file's name."""

    def __init__(self, kit: Mapping[str, Module]) -> None:
        super().__init__({}, kit)  # type: ignore[arg-type]
        self.kit = kit
        # For each mesh file that was read: its name here, or why it could not be read.
        self._outcomes: dict[Path, str | CityloomError] = {}

    @property
    def files(self) -> tuple[Path, ...]:
        """The mesh files that were read, even in vain."""
        return tuple(self._outcomes)

    def named(self, name: str, location: Location) -> str | None:
        """What a module or mesh file is called here, if it exists. A file is read when it is first asked for."""
        if name in self.kit:
            return name
        path = find_file(name, location, MESHES)
        if path is None:
            return None
        if path not in self._outcomes:
            try:
                self._outcomes[path] = self._add_mesh(path)
            except CityloomError as error:
                self._outcomes[path] = error
        outcome = self._outcomes[path]
        if isinstance(outcome, CityloomError):
            raise outcome
        return outcome

    def _add_mesh(self, path: Path) -> str:
        """Read a mesh, and give its name here: that of its file, after a number if that is taken."""
        name = path.name
        if name in self:
            name = f"{len(self)} {name}"
        self[name] = read_obj(path)
        return name
