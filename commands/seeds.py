"""cityloom generate --seeds: the same command for many seeds, each in a process of its own."""

import argparse
import json
import re
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..core.base.digests import digest_of
from ..core.base.errors import CityloomError
from ..core.base.files import file_stamp, write_text
from ..core.base.workers import as_done, executor_for
from . import common

MARK = "{seed}"
MOST_SEEDS = 1_000_000
JOURNAL = "cityloom-seeds.json"
_OWN_FLAGS = ("--seeds", "--workers", "--scheduler")


def seed_list(text: str) -> list[int]:
    matches = [re.fullmatch(r"\s*([0-9]{1,9})(?:-([0-9]{1,9}))?\s*", part) for part in text.split(",")]
    spans = [range(int(match[1]), int(match[2] or match[1]) + 1) for match in matches if match]
    if len(spans) < len(matches) or not all(spans) or sum(map(len, spans)) > MOST_SEEDS:
        raise argparse.ArgumentTypeError(f"expected up to {MOST_SEEDS:,} seeds, as in 1-50,77, not '{text}'")
    return list(dict.fromkeys(seed for span in spans for seed in span))


def run_seeds(options: argparse.Namespace, outputs: Sequence[Path], inputs: Sequence[str]) -> None:
    """A journal beside the first output lists the seeds that this same command has finished."""
    if not outputs or options.seed or any(MARK not in path.name for path in outputs):
        raise CityloomError(f"--seeds takes the place of --seed, and needs outputs with {MARK} in their names.")
    words = _without_own_flags(options.words)
    digest = digest_of(words, [file_stamp(name) for name in inputs])
    journal = outputs[0].with_name(JOURNAL)
    done = dict[str, list[int]]()
    with suppress(OSError, ValueError, TypeError):
        done = {digest: list(json.loads(journal.read_bytes()).get(digest, []))}

    def is_done(seed: int) -> bool:
        names = (path.with_name(path.name.replace(MARK, str(seed))) for path in outputs)
        return seed in earlier and all(path.exists() or path.with_name(f"{path.name}.json").exists() for path in names)

    earlier = set(done.setdefault(digest, []))
    failures = []
    blender = getattr(getattr(sys.modules.get("bpy"), "app", None), "binary_path", "")
    program = (
        [blender, "-b", *filter(None, [sys.modules["bpy"].data.filepath]), "--command", "cityloom"] if blender else []
    )
    jobs = (
        (seed, _run, program, [*(word.replace(MARK, str(seed)) for word in words), f"--seed={seed}"], str(Path.cwd()))
        for seed in options.seeds
        if not is_done(seed)
    )
    with executor_for(options.workers, options.scheduler) as executor:
        for seed, problem in as_done(jobs, executor):
            common.say(f"seed {seed}: {problem or 'done'}")
            failures += [seed] * bool(problem)
            done[digest] += [seed] * (not problem)
            write_text(journal, json.dumps({digest: sorted(set(done[digest]))}) + "\n")
    if failures:
        raise CityloomError(f"{len(failures)} of {len(options.seeds)} seeds failed, the first being {min(failures)}.")


def _without_own_flags(words: Sequence[str]) -> list[str]:
    pairs = zip(["", *words], words, strict=False)
    return [word for before, word in pairs if before not in _OWN_FLAGS and word.partition("=")[0] not in _OWN_FLAGS]


def _run(program: list[str], words: list[str], folder: str) -> str:
    """What went wrong, if anything did."""
    command = [*(program or [sys.executable, "-P", "-m", "cityloom.cli"]), *words]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    return (result.stderr.strip().splitlines() or ["it crashed"])[-1] if result.returncode else ""
