"""cityloom generate --seeds: the same command for many seeds, each in a process of its own."""

import argparse
import json
import re
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..core.base.errors import CityloomError
from ..core.base.files import file_stamp, write_text
from ..core.base.workers import as_done, executor_for
from . import common

PLACEHOLDER = "{seed}"
MOST_SEEDS = 1_000_000
JOURNAL = "cityloom-seeds.json"
_BATCH_FLAGS = ("--seeds", "--workers", "--scheduler")  # these are for the whole run, and each takes a value
_SEED_OR_RANGE = re.compile(r"\s*(?P<first>[0-9]{1,9})(?:-(?P<last>[0-9]{1,9}))?\s*")


def seed_list(text: str) -> list[int]:
    """The seeds in a text such as 1-50,77, each once."""
    ranges = [_seed_range(part) for part in text.split(",")]
    if not all(ranges) or sum(len(seeds) for seeds in ranges) > MOST_SEEDS:
        raise argparse.ArgumentTypeError(f"expected up to {MOST_SEEDS:,} seeds, as in 1-50,77, not '{text}'")
    return list(dict.fromkeys(seed for seeds in ranges for seed in seeds))


def _seed_range(text: str) -> range:
    """The seeds in a text such as 77 or 1-50. It is empty for any other text, and for a range that runs backwards."""
    match = _SEED_OR_RANGE.fullmatch(text)
    if not match:
        return range(0)
    return range(int(match["first"]), int(match["last"] or match["first"]) + 1)


def run_seeds(options: argparse.Namespace, outputs: Sequence[Path], inputs: Sequence[str]) -> None:
    """Run the command for each seed that is not done yet.

    A journal beside the first output lists the seeds that this same command has finished, with the same input files.
    """
    from ..core.base.digests import digest_of  # it needs numpy, which --help does without

    if not outputs or options.seed or any(PLACEHOLDER not in path.name for path in outputs):
        raise CityloomError(f"--seeds takes the place of --seed, and needs outputs with {PLACEHOLDER} in their names.")
    words = _without_batch_flags(options.words)
    digest = digest_of(words, [file_stamp(name) for name in inputs])
    journal = outputs[0].with_name(JOURNAL)
    done = set(_journalled_seeds(journal, digest))
    seeds_to_do = [seed for seed in options.seeds if not (seed in done and _outputs_exist(outputs, seed))]

    failures = []
    with executor_for(options.workers, options.scheduler) as executor:
        for seed, problem in as_done(_jobs(seeds_to_do, words), executor):
            common.say(f"seed {seed}: {problem or 'done'}")
            if problem:
                failures.append(seed)
            else:
                done.add(seed)
            write_text(journal, json.dumps({digest: sorted(done)}) + "\n")
    if failures:
        raise CityloomError(f"{len(failures)} of {len(options.seeds)} seeds failed, the first being {min(failures)}.")


def _without_batch_flags(words: Sequence[str]) -> list[str]:
    """A command line without those flags and their values, be they written `--flag value` or `--flag=value`."""
    kept = []
    previous = ""
    for word in words:
        flag, _, _ = word.partition("=")
        if flag not in _BATCH_FLAGS and previous not in _BATCH_FLAGS:
            kept.append(word)
        previous = word
    return kept


def _journalled_seeds(journal: Path, digest: str) -> list[int]:
    """The seeds that the command with this digest has finished. A missing or broken journal lists none."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        return [int(seed) for seed in json.loads(journal.read_bytes())[digest]]
    return []


def _outputs_exist(outputs: Sequence[Path], seed: int) -> bool:
    """A city in tiles has no file of the output's name, so the index of its tiles counts too."""
    paths = [path.with_name(path.name.replace(PLACEHOLDER, str(seed))) for path in outputs]
    return all(path.exists() or path.with_name(f"{path.name}.json").exists() for path in paths)


def _jobs(seeds: Sequence[int], words: Sequence[str]) -> Iterator[tuple[Any, ...]]:
    """A job for `as_done` for each seed."""
    blender_command = _blender_command()
    for seed in seeds:
        seed_words = [word.replace(PLACEHOLDER, str(seed)) for word in words]
        yield seed, _run_seed, blender_command, [*seed_words, f"--seed={seed}"], str(Path.cwd())


def _blender_command() -> list[str]:
    """The words that start `cityloom` in this Blender program, on the open file. There are none outside Blender."""
    bpy = sys.modules.get("bpy")
    if bpy is None or not bpy.app.binary_path:  # Blender as a Python module has no such path
        return []
    command = [bpy.app.binary_path, "-b"]
    if bpy.data.filepath:
        command.append(bpy.data.filepath)
    return [*command, "--command", "cityloom"]


def _run_seed(blender_command: list[str], words: list[str], folder: str) -> str:
    """Run `cityloom` in a new process. Returns what went wrong, or "" if nothing did."""
    # Chosen here, since a worker on another machine has its own Python.
    program = blender_command or [sys.executable, "-P", "-m", "cityloom.cli"]
    result = subprocess.run([*program, *words], cwd=folder, capture_output=True, text=True, errors="replace")
    if result.returncode == 0:
        return ""
    error_lines = result.stderr.strip().splitlines()
    return error_lines[-1] if error_lines else "it crashed"
