"""Running a city's stages: timing them, reporting their progress, and remembering their results."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

import numpy as np

from .arrays import Floats, Ints, Keys
from .files import file_stamp

Result = TypeVar("Result")
Step = TypeVar("Step", bound=Callable[..., Any])
# Called with the name of the stage at work and the share of the whole that is done.
Progress: TypeAlias = Callable[[str, float], None]

# About how much of the whole is done when each stage begins and ends.
SHARES = {
    "kit": (0.0, 0.01),
    "map": (0.01, 0.05),
    "terrain": (0.05, 0.13),
    "land use": (0.13, 0.15),
    "streets": (0.15, 0.25),
    "roads": (0.25, 0.26),
    "lots": (0.26, 0.3),
    "ground": (0.3, 0.36),
    "buildings": (0.36, 0.68),
    "props": (0.68, 0.72),
    "scene": (0.72, 1.0),
}


@dataclass
class Clock:
    """Times the stages of one run, and reports its progress."""

    progress: Progress | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    ran: list[str] = field(default_factory=list)  # the stages that were stale

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        self.report(name, 0)
        start = time.perf_counter()
        yield
        self.seconds[name] = self.seconds.get(name, 0) + time.perf_counter() - start

    def report(self, name: str, share: float) -> None:
        """`share` is how much of that stage is done, from 0 to 1."""
        if self.progress:
            begin, end = SHARES[name]
            self.progress(name, begin + (end - begin) * share)


class StepCache:
    """Remembers the last result of each step. Settings compare by value, and results of other steps by identity."""

    def __init__(self) -> None:
        # By step and slot: what it was given, and what it made of that.
        self.entries: dict[tuple[object, str], tuple[tuple[Any, ...], Any]] = {}
        self._memories: dict[tuple[object, str], StepMemory] = {}
        self._misses = 0

    def __call__(
        self, step: Callable[..., Result], *inputs: Any, files: tuple[str, ...] = (), slot: str = "", **tools: Any
    ) -> Result:
        """`step(*inputs, **tools)`, run again only if the inputs, or the `files` that it reads, have changed.

        A step that one run takes twice is given a `slot` for its second result.
        """
        given = (*inputs, *map(file_stamp, files))
        entry = (step, slot)
        if entry not in self.entries or self.entries[entry][0] != given:
            self.entries.pop(entry, None)  # first, so that two cities are never held at once
            if getattr(step, "remembers", False):
                tools["memory"] = self._memories.setdefault(entry, StepMemory())
            self.entries[entry] = (given, step(*inputs, **tools))
            self._misses += 1
        result: Result = self.entries[entry][1]
        return result

    @contextmanager
    def stage(self, clock: Clock, name: str) -> Iterator[None]:
        """Time a stage, and tell the clock if any of its steps had to run."""
        misses_before = self._misses
        with clock.stage(name):
            yield
        if self._misses > misses_before and name not in clock.ran:
            clock.ran.append(name)


class StepMemory(StepCache):
    """What one step keeps from run to run, so that it works only on what has changed. A new one gives a cold run.

    It caches the step's own smaller steps, and holds one record under each name, so it does not grow. A record says
    what it was made from, is replaced whole and is never changed. So a run that stops half way leaves all of them true.
    """

    def recall(self, name: str, *inputs: Any) -> Any:
        """What was last kept under this name, or None unless that was with the same inputs."""
        given, record = self.entries.get((name, ""), (None, None))
        return record if given == inputs else None

    def keep(self, name: str, record: Any, *inputs: Any) -> None:
        self.entries[name, ""] = (inputs, record)

    def rows(self, name: str, keys: Keys, work_out: Callable[[Ints], Floats]) -> Floats:
        """A row for each of `keys`, (things,): the one that the last run had for that key, or else a new one.

        Each key stands for all that its row depends on. `work_out` is given the indices of the things that are new,
        (new things,), in rising order, and returns their rows, (new things, ...). The result is (things, ...).
        """
        order = np.argsort(keys)
        sorted_keys = keys[order]
        known_keys, known_rows = self.recall(name) or (keys[:0], keys[:0])
        if len(known_keys):
            match = np.empty(len(keys), int)
            match[order] = np.searchsorted(known_keys, sorted_keys).clip(max=len(known_keys) - 1)
            rows: Floats = known_rows.take(match, axis=0)
            new = np.flatnonzero(known_keys[match] != keys)
            if len(new):
                rows[new] = work_out(new)
        else:
            rows = work_out(np.arange(len(keys)))
        self.keep(name, (sorted_keys, rows.take(order, axis=0)))
        return rows


def remembers(step: Step) -> Step:
    """Marks a step to which a `StepCache` gives the same `StepMemory` in every run, as the keyword `memory`."""
    vars(step)["remembers"] = True
    return step
