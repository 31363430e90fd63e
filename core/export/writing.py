"""Writing a city's tiles to disk as they are done, and taking up a run that was cut short."""

import json
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..base.errors import CityloomError
from ..base.files import read_text, replacing, write_text
from ..base.workers import as_done
from .formats import finished
from .tiles import Tile, Written

FORMAT = 1


def index_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.json")


def write_tiles(
    tiles: Iterable[Tile], path: Path, executor: Executor | None, progress: Callable[[int], None]
) -> tuple[dict[str, int], list[str]]:
    """Returns the counts and the warnings. A tile that the index lists as made from the same input is kept."""
    earlier: dict[str, Any] = {}
    with suppress(CityloomError, ValueError, KeyError, TypeError):
        earlier = {entry["file"]: entry for entry in json.loads(read_text(index_of(path), 10**8))["tiles"]}
    entries: dict[str, Any] = {}
    index: dict[str, Any] = {"format": FORMAT}

    def jobs() -> Iterable[tuple[dict[str, Any], Callable[..., Written], Tile, str, str]]:
        for tile in tiles:
            name = f"{path.stem}{tile.suffix}{path.suffix}"
            entry = {"file": name, "place": tile.place and list(tile.place), "made_from": tile.place and tile.digest()}
            index.update({"tile": tile.options.tile} | ({"attribution": tile.credit} if tile.credit else {}))
            old = earlier.get(name, {})
            if (
                tile.place
                and entry.items() <= old.items()
                and all((path.parent / own).exists() for own in old["files"])
            ):
                entries[name] = old
            else:
                yield entry, Tile.written, tile, path.stem, path.suffix

    def note() -> None:
        if index["tile"]:
            listed = [own for _, own in sorted((earlier | entries).items())]
            write_text(index_of(path), json.dumps(index | {"tiles": listed}, indent=1) + "\n")

    for entry, (files, counts, warnings) in as_done(jobs(), executor):
        for name, content in {name: finished(name, content) for name, content in files.items()}.items():
            _put(path.parent / name, content)
        entries[entry["file"]] = entry | {"files": list(files), "counts": counts, "warnings": warnings}
        note()
        progress(len(entries))
    earlier.clear()
    note()
    done = [own for _, own in sorted(entries.items())]
    totals = {name: sum(own["counts"][name] for own in done) for name in ("buildings", "instances", "faces")}
    return totals, list(dict.fromkeys(warning for own in done for warning in own["warnings"]))


def _put(path: Path, content: bytes) -> None:
    with suppress(OSError):  # the draft will say why
        path.parent.mkdir(exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(content)
