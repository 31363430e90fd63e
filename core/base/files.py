"""The one way in and the one way out for users' files."""

import codecs
import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .errors import CityloomError

MAX_SIDECAR_BYTES = 1_000_000
_DOS_END_OF_FILE = "\x1a"
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def with_home(path: str | os.PathLike[str]) -> Path:
    """With a leading ~ or ~user as that home folder. Where there is no such user, the ~ is part of the name."""
    return Path(os.path.expanduser(path))  # noqa: PTH111, since Path.expanduser raises then


def check_input(path: Path, max_bytes: float) -> None:
    """Refuse a path that is not a plain file of at most this size."""
    with _reading(path):
        if path.is_dir():
            raise CityloomError(f"{path}: this is a folder, not a file.")
        if path.stat().st_size > max_bytes:
            raise CityloomError(f"{path}: only a file of up to {max_bytes / 1e6:.0f} MB can be read here.")
        if not path.is_file():
            raise CityloomError(f"{path}: this is not a plain file.")


def read_bytes(path: Path, max_bytes: int) -> bytes:
    check_input(path, max_bytes)
    with _reading(path):
        return path.read_bytes()


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turn the system's errors inside the block into messages for the user."""
    try:
        yield
    except FileNotFoundError:
        raise CityloomError(f"{path}: there is no such file.") from None
    except OSError as error:
        raise CityloomError(f"{path}: cannot be read: {error.strerror}.") from None


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text with plain line ends, in whichever usual encoding it was saved."""
    return decoded(read_bytes(path, max_bytes), path)


def decoded(data: bytes, path: Path, stated: str = "") -> str:
    """A file's bytes as text with plain line ends. `stated` is the encoding that the file declares, if it does."""
    encoding = _marked_encoding(data) or stated or _guessed_encoding(data)
    try:
        text = data.decode(encoding)
    except (UnicodeDecodeError, LookupError):
        text = None
    if text is None or "\0" in text:
        raise CityloomError(f"{path}: this is not a text file.")
    text = text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def sidecar(path: Path, suffix: str) -> str:
    """The text of the small file that has the same name but this suffix, such as ".prj". Empty if there is none."""
    for spelling in (suffix, suffix.upper()):
        companion = path.with_suffix(spelling)
        if companion.is_file():
            return read_text(companion, MAX_SIDECAR_BYTES).strip()
    return ""


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte order mark at the start stands for."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    return None


def _guessed_encoding(data: bytes) -> str:
    if b"\0" in data[:2]:  # in UTF-16, one of the two bytes of an ASCII character is zero
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"  # what editors on Windows write unless told otherwise
    return "utf-8"


def file_stamp(name: str) -> tuple[int, int] | None:
    """The named file's time and size, which change when it does. None if there is no such file."""
    if not name:
        return None
    try:
        status = Path(name).stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def check_output(path: Path, suffixes: tuple[str, ...]) -> None:
    """Refuse, before any work is done, a path that could not be written afterwards."""
    if path.suffix.lower() not in suffixes:
        raise CityloomError(f"{path}: the name must end in {' or '.join(suffixes)}.")
    if path.is_dir():
        raise CityloomError(f"{path}: this is a folder, not a file.")
    if not path.parent.is_dir():
        raise CityloomError(f"{path}: the folder {path.parent} does not exist.")
    if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise CityloomError(f"{path}: cannot be written: permission denied.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` only if the block succeeds."""
    path = path.resolve()
    folder = None
    try:
        folder = Path(tempfile.mkdtemp(prefix=".cityloom-", dir=path.parent))
        draft = folder / f"draft{path.suffix.lower()}"
        yield draft
        draft.replace(path)
    except OSError as error:
        raise CityloomError(f"{path}: cannot be written: {error.strerror or error}.") from None
    finally:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def parse_json(text: str, path: Path) -> Any:
    """The value that `text` holds. `path` only names the file in messages."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise CityloomError(f"{path}:{error.lineno}:{error.colno}: this is not JSON: {error.msg}.") from None
    except (RecursionError, ValueError):
        raise CityloomError(f"{path}: this JSON is nested too deeply, or holds too long a number.") from None
