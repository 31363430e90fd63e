"""Writing a city's tiles to disk as they are done, and taking up a run that was cut short."""

import json
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from ..base.errors import CityloomError
from ..base.files import read_text, replacing, write_text
from ..base.workers import as_done
from .formats import finished
from .tiles import Tile, TileOutput

INDEX_FORMAT = 1  # the version of the index file's layout
LARGEST_INDEX = 10**8  # bytes

# What the index says of one tile. "file", "place" and "made_from" are known beforehand, and "files", "counts" and
# "warnings" once it is written.
IndexEntry: TypeAlias = dict[str, Any]
RESULT_KEYS = {"files", "counts", "warnings"}


class _TileIndex:
    """The JSON file beside a city's tiles, which lists those that are done and what each was made from."""

    def __init__(self, scene_path: Path) -> None:
        self.path = scene_path.with_name(f"{scene_path.name}.json")
        self.header: dict[str, Any] = {"format": INDEX_FORMAT}
        # Both are by the names of the tiles' files.
        self.done: dict[str, IndexEntry] = {}
        self.earlier: dict[str, IndexEntry] = {}  # from the last run
        with suppress(CityloomError, ValueError, KeyError, TypeError):  # a missing or broken index lists nothing
            entries = json.loads(read_text(self.path, LARGEST_INDEX))["tiles"]
            self.earlier = {entry["file"]: entry for entry in entries if set(entry) >= RESULT_KEYS}

    def take_header_from(self, tile: Tile) -> None:
        """Note what is the same for all tiles."""
        self.header["tile"] = tile.options.tile
        if tile.credit:
            self.header["attribution"] = tile.credit

    def is_up_to_date(self, entry: IndexEntry) -> bool:
        """Whether the last run made this tile from the same input, and its files are still there."""
        earlier = self.earlier.get(entry["file"], {})
        has_same_input = entry.items() <= earlier.items()
        return has_same_input and all((self.path.parent / name).exists() for name in earlier["files"])

    def save(self, with_earlier: bool) -> None:
        """Write the file, unless the city is not in tiles. `with_earlier` keeps the tiles that this run has not met."""
        if not self.header["tile"]:
            return
        entries = (self.earlier | self.done) if with_earlier else self.done
        write_text(self.path, json.dumps(self.header | {"tiles": _in_order(entries)}, indent=1) + "\n")


def write_tiles(
    tiles: Iterable[Tile], path: Path, executor: Executor | None, progress: Callable[[int], None]
) -> tuple[dict[str, int], list[str]]:
    """Write each tile that is not up to date, and return the counts and the warnings of all.

    `progress` is told how many tiles are done.
    """
    index = _TileIndex(path)
    for entry, output in as_done(_jobs(tiles, path, index), executor):
        _write_files(path.parent, output.files)
        results = {"files": list(output.files), "counts": output.counts, "warnings": output.warnings}
        index.done[entry["file"]] = entry | results
        index.save(with_earlier=True)
        progress(len(index.done))
    index.save(with_earlier=False)

    entries = _in_order(index.done)
    totals = {name: sum(entry["counts"][name] for entry in entries) for name in ("buildings", "instances", "faces")}
    warnings = [warning for entry in entries for warning in entry["warnings"]]
    return totals, list(dict.fromkeys(warnings))


def _jobs(
    tiles: Iterable[Tile], path: Path, index: _TileIndex
) -> Iterator[tuple[IndexEntry, Callable[..., TileOutput], Tile, str, str]]:
    """A job for `as_done` for each tile that must be written. The others go into the index as done."""
    for tile in tiles:
        index.take_header_from(tile)
        file_name = tile.file_name(path.stem, path.suffix)
        entry: IndexEntry = {"file": file_name}
        if tile.column_and_row is not None:  # a whole city is always written afresh
            entry["place"] = list(tile.column_and_row)
            entry["made_from"] = tile.digest()
            if index.is_up_to_date(entry):
                index.done[file_name] = index.earlier[file_name]
                continue
        yield entry, Tile.output, tile, path.stem, path.suffix


def _in_order(entries: dict[str, IndexEntry]) -> list[IndexEntry]:
    """By the names of their files, since workers finish in any order."""
    return [entries[file_name] for file_name in sorted(entries)]


def _write_files(folder: Path, files: dict[str, bytes]) -> None:
    # All are finished first, so that a last step that fails leaves nothing behind.
    contents = {name: finished(name, content) for name, content in files.items()}
    for name, content in contents.items():
        path = folder / name
        with suppress(OSError):  # writing the draft will say why
            path.parent.mkdir(exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(content)
