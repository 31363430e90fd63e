"""What the subcommands share: reading flags, checking outputs, and reporting."""

import argparse
import ctypes
import json
import os
import re
import sys
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..core.base import schema
from ..core.base.errors import CityloomError
from ..core.base.files import check_output, with_home, write_text
from ..core.settings import ENGINES, Picture

QUIET_SECONDS = 1.0  # work that fails or ends sooner prints no progress
CLEAR_LINE = "\033[K"  # a terminal erases from the cursor to the end of the line
LIBRARY_ADVICE = (
    "On Debian or Ubuntu: sudo apt-get install libegl1 libgl1 libgl1-mesa-dri libsm6 libxfixes3 libxi6 "
    "libxkbcommon0 libxrender1 libxxf86vm1"
)


def assignment(text: str) -> tuple[str, str]:
    """The type of a flag that takes KEY=VALUE."""
    key, sign, value = text.partition("=")
    if not sign or not key.strip():
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE, not '{text}'")
    return key.strip(), value


def dimensions(text: str) -> tuple[float, float]:
    """The type of a flag that takes two numbers, as in 20x30."""
    match = re.fullmatch(r"\s*([0-9]*\.?[0-9]+)\s*[xX×]\s*([0-9]*\.?[0-9]+)\s*", text)  # noqa: RUF001
    if not match:
        raise argparse.ArgumentTypeError(f"expected two numbers with an x between them, not '{text}'")
    return float(match[1]), float(match[2])


def file_path(text: str) -> Path:
    return with_home(text)


def is_blend(path: Path) -> bool:
    return path.suffix.lower() == ".blend"


def add_picture_flags(parser: argparse.ArgumentParser) -> Any:
    """Returns their group, to which a command may add more."""
    picture = parser.add_argument_group("the render")
    picture.add_argument("--engine", choices=ENGINES, default=Picture.engine, help="default: %(default)s")
    resolution = f"{Picture.width}x{Picture.height}"
    picture.add_argument(
        "--resolution", type=dimensions, default=resolution, metavar="WxH", help="default: %(default)s"
    )
    picture.add_argument("--samples", default=Picture.samples, metavar="N", help="default: %(default)s")
    return picture


def picture_of(options: argparse.Namespace) -> Picture:
    """The render that the flags describe. Not every command has all of them."""
    flags = {name: value for name, value in vars(options).items() if name in ("view", "engine", "samples")}
    width, height = options.resolution
    return schema.updated(Picture(), flags | {"width": width, "height": height})


def check_outputs(outputs: Iterable[tuple[Path | None, tuple[str, ...]]], inputs: Iterable[str | Path]) -> None:
    """Refuse outputs that cannot be written, or that would overwrite an input or each other.

    Each output is a path, or None if its flag was not given, and the suffixes that it may have.
    """
    roles = {with_home(name).resolve(): "an input" for name in inputs if name}
    for path, suffixes in outputs:
        if path is None:
            continue
        check_output(path, suffixes)
        resolved = path.resolve()
        if resolved in roles:
            raise CityloomError(f"{path}: this file is also {roles[resolved]}.")
        roles[resolved] = "another output"


def require_blender() -> None:
    try:
        import bpy  # noqa: F401
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError):
            raise CityloomError("This needs Blender as a Python module: pip install bpy") from None
        raise CityloomError(f"Blender cannot start: {error}. {LIBRARY_ADVICE}") from None


def require_opengl() -> None:
    """Without EGL, Blender aborts in the middle of an EEVEE render and says nothing of use."""
    if sys.platform == "linux" and not os.environ.get("DISPLAY") and not os.environ.get("WAYLAND_DISPLAY"):
        try:
            ctypes.CDLL("libEGL.so.1")
        except OSError:
            raise CityloomError(
                f"EEVEE needs EGL, which is missing. Use --engine cycles, or install it. {LIBRARY_ADVICE}"
            ) from None


class ProgressLine:
    """Progress on standard error: one line that changes on a terminal, and a line a stage elsewhere."""

    def __init__(self) -> None:
        self.start = time.perf_counter()
        self.stage = ""

    def __call__(self, stage: str, done: float) -> None:
        line = f"{done:4.0%} {time.perf_counter() - self.start:6.1f} s  {stage}"
        if sys.stderr.isatty():
            # The cursor goes back to the start, so that an error or the summary overwrites the line.
            print(CLEAR_LINE + ("" if done == 1 else line), end="\r", file=sys.stderr, flush=True)
        elif stage != self.stage and time.perf_counter() - self.start > QUIET_SECONDS:
            print(line, file=sys.stderr, flush=True)
        self.stage = stage


def report(stats: Mapping[str, Any], path: Path | None) -> None:
    """Print the warnings, what the rules had to say, and a summary. With a path, also write the stats there."""
    for warning in stats["warnings"]:
        print(f"cityloom: warning: {warning}", file=sys.stderr)
    for line in stats["printed"]:
        say(line)
    for key, totals in stats["reports"].items():
        say(f"{key}: {totals['sum']:,g} from {totals['count']:,}")
    if credit := stats.get("credit"):
        say(credit)
    counts = ", ".join(f"{stats['counts'][name]:,} {name}" for name in ("buildings", "instances", "faces"))
    print(f"{counts} in {stats['seconds']['total']:.2f} s", flush=True)
    if path:
        write_text(path, json.dumps(stats, indent=2) + "\n")
        announce(path)


def announce(path: Path, verb: str = "wrote") -> None:
    say(f"{verb} {path}")


def say(line: str) -> None:
    """Print a line, with ? for any character that standard output cannot encode."""
    encoding = sys.stdout.encoding or "utf-8"
    print(line.encode(encoding, "replace").decode(encoding), flush=True)


def render(path: Path, picture: Picture) -> None:
    import bpy

    from ..scene import output

    announce(path, f"rendering {picture.samples} samples, which takes minutes without a graphics card, to")
    output.render(bpy.context.scene, path, picture)
    announce(path)
