"""Running a city's stages: timing them, reporting their progress, and remembering their results."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

from .files import file_stamp

Result = TypeVar("Result")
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
