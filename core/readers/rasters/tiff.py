"""TIFF and BigTIFF with samples of any type, read a strip or tile at a time so that a window of a huge file is cheap.

Pillow knows only some sample types, so it is given each strip as plain bytes, for its decompressors alone.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image, TiffImagePlugin

from ...base.arrays import Floats, Ints
from ...base.errors import CityloomError
from ...base.files import check_input
from .geotiff import georeference_of, heights_of, nodata_of, notes_on, world_file
from .raster import Raster, check_shape, white_of_floats, with_gaps
from .tiff_tags import Tag, Tags, read_tags

MAX_PIXELS = 200_000 * 200_000
MAX_PIECE_BYTES = 600_000_000
PLAIN = 1
LZW = 5
PACKBITS = 32773
LZMA = 34925
ZSTD = 50000
DEFLATE = (8, 32946)
MASK, ALPHA = 4, (1, 2)  # the subfile type of GDAL's masks, and the extra samples that are transparency
WHITE_IS_ZERO = 0
RGB = 2
PALETTE = 3


def open_tiff(path: Path) -> Raster:
    check_input(path, math.inf)
    with _opened(path) as file:
        tiff = _Tiff(path, read_tags(file, path))
        place = georeference_of(tiff.tags) or world_file(path)
        scale, offset = heights_of(tiff.tags, path)
        if tiff.pieces_end() > path.stat().st_size:
            raise EOFError("its pixels end past the end of the file")
        second = read_tags(file, path, second=True)
        mask = _Tiff(path, second) if second.one(Tag.SUBFILE_TYPE, 0) == MASK else None

    def read(*window: slice) -> Floats:
        values = tiff.read(*window) * scale + offset
        return np.where(mask.read(*window) > 0, values, np.nan) if mask and mask.shape == tiff.shape else values

    white = None
    if not place and tiff.kind == "f":
        white = white_of_floats(tiff.read(*(slice(0, None, side // 16 + 1) for side in tiff.shape)))
    elif tiff.bits <= 8 or (not place and tiff.kind == "u"):
        white = tiff.white
    return Raster(path, tiff.shape, read, white, tiff.kind != "f", place, notes_on(tiff.tags, path))


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
    except (OSError, EOFError, ValueError, LookupError, ArithmeticError, struct.error, zlib.error) as error:
        raise CityloomError(f"{path}: this TIFF file is damaged or cut off ({error}).") from None


class _Tiff:
    """The first picture of a file. Strips are taken as tiles that span it."""

    def __init__(self, path: Path, tags: Tags) -> None:
        self.path = path
        self.tags = tags
        self.nodata = nodata_of(tags)
        self.shape = rows, columns = tags.one(Tag.HEIGHT), tags.one(Tag.WIDTH)
        check_shape(path, rows, columns, MAX_PIXELS)
        self.is_tiled = Tag.TILE_WIDTH in tags
        self.piece = min(tags.one(Tag.ROWS_PER_STRIP, rows), rows), columns
        if self.is_tiled:
            self.piece = tags.one(Tag.TILE_HEIGHT), tags.one(Tag.TILE_WIDTH)
        self.offsets = tags[Tag.TILE_OFFSETS if self.is_tiled else Tag.STRIP_OFFSETS]
        self.lengths = tags[Tag.TILE_LENGTHS if self.is_tiled else Tag.STRIP_LENGTHS]
        self.bits = tags.one(Tag.BITS, 1)
        self.compression = tags.one(Tag.COMPRESSION, PLAIN)
        self.kind = {2: "i", 3: "f"}.get(tags.one(Tag.SAMPLE_FORMAT, 1), "u")
        self.photometric = tags.one(Tag.PHOTOMETRIC, 1)
        self.white = 65535.0 if self.photometric == PALETTE else 2.0 ** min(self.bits, 64) - 1
        # Of samples in separate planes, the first plane is read.
        self.samples = tags.one(Tag.SAMPLES, 1) if tags.one(Tag.PLANES, 1) == 1 else 1
        self.row_bytes = math.ceil(self.piece[1] * self.samples * self.bits / 8)

        if self.compression not in (PLAIN, LZW, PACKBITS, LZMA, ZSTD, *DEFLATE):
            raise CityloomError(
                f"{path}: TIFF compression {self.compression} cannot be read. Save it with LZW, deflate or none."
            )
        readable = self.bits in (16, 32, 64) if self.kind == "f" else 1 <= self.bits <= 32 or self.bits == 64
        if not readable or tags.one(Tag.SAMPLE_FORMAT, 1) > 4:
            raise CityloomError(f"{path}: samples of this type, with {self.bits} bits, cannot be read.")
        if not 0 < self.piece[0] * self.row_bytes <= MAX_PIECE_BYTES:
            raise CityloomError(f"{path}: a strip may hold up to {MAX_PIECE_BYTES / 1e6:.0f} MB. Save it tiled.")

    def pieces_end(self) -> float:
        return float((self.offsets.astype(float) + self.lengths).max())

    def read(self, *window: slice) -> Floats:
        rows, columns = (np.arange(*part.indices(side)) for part, side in zip(window, self.shape, strict=True))
        piece_rows, piece_columns = self.piece
        values = np.full((len(rows), len(columns)), np.nan)
        across = math.ceil(self.shape[1] / piece_columns)
        with _opened(self.path) as file:
            for down, in_rows in _groups(rows // piece_rows):
                height = piece_rows if self.is_tiled else min(piece_rows, self.shape[0] - down * piece_rows)
                for along, in_columns in _groups(columns // piece_columns):
                    if self.lengths[down * across + along]:  # an empty piece of a sparse file has no data
                        samples = self._samples(self._bytes(file, down * across + along, height))
                        wanted = np.ix_(rows[in_rows] % piece_rows, columns[in_columns] % piece_columns)
                        values[in_rows, in_columns] = self._values(samples[wanted])
        return values

    def _bytes(self, file: BinaryIO, piece: int, height: int) -> Ints:
        file.seek(int(self.offsets[piece]))
        data = file.read(int(self.lengths[piece]))
        size = height * self.row_bytes
        if self.compression in DEFLATE:
            stream = zlib.decompressobj()
            data = stream.decompress(data, self.piece[0] * self.row_bytes + 1)
            if not stream.eof:
                raise EOFError("a strip does not end where it should")
        elif self.compression != PLAIN:
            data = _decompressed(data, self.compression, self.row_bytes, height)
        return np.frombuffer(data, np.uint8, size).reshape(height, self.row_bytes)

    def _samples(self, rows: Ints) -> Floats:
        """Bytes as an array of rows, columns and samples, with the predictor undone."""
        shape = (len(rows), -1, self.samples)
        size = self.bits // 8
        predictor = self.tags.one(Tag.PREDICTOR, 1)
        if self.bits not in (8, 16, 32, 64):
            return _unpacked(rows, self.bits, self.piece[1] * self.samples, self.kind, self.tags.order).reshape(shape)
        if predictor == 3:  # differences of bytes, all the most significant ones first
            planes = rows.reshape(shape).cumsum(axis=1, dtype=np.uint8).reshape(len(rows), size, -1)
            return planes.transpose(0, 2, 1).copy().view(f">{self.kind}{size}").reshape(shape)
        numbers = rows.view(f"{self.tags.order}u{size}").reshape(shape).astype(f"u{size}")
        if predictor == 2:
            numbers = numbers.cumsum(axis=1, dtype=numbers.dtype)
        return numbers.view(f"{self.kind}{size}")

    def _values(self, samples: Floats) -> Floats:
        if self.photometric == PALETTE:
            return np.asarray(self.tags[Tag.PALETTE].reshape(3, -1).mean(axis=0)[samples[..., 0]])
        values = with_gaps(samples[..., : 3 if self.photometric == RGB else 1], self.nodata).mean(axis=-1)
        if self.samples > 1 and self.tags.get(Tag.EXTRA_SAMPLES, [0])[-1] in ALPHA:
            values[samples[..., -1] == 0] = np.nan
        return np.asarray(self.white - values if self.photometric == WHITE_IS_ZERO and self.kind == "u" else values)


def _groups(numbers: Ints) -> Iterator[tuple[int, slice]]:
    """Each distinct one of some sorted numbers, and where it stands."""
    distinct, firsts, counts = np.unique(numbers, return_index=True, return_counts=True)
    return ((int(n), slice(first, first + count)) for n, first, count in zip(distinct, firsts, counts, strict=True))


def _unpacked(rows: Ints, bits: int, count: int, kind: str, order: str) -> Ints:
    """Whole numbers that fill no machine word."""
    if bits == 24 and order == "<":
        rows = rows.reshape(len(rows), -1, 3)[..., ::-1].reshape(len(rows), -1)
    digits = np.unpackbits(rows, axis=1)[:, : count * bits].reshape(len(rows), count, bits)
    numbers = np.zeros((len(rows), count), np.int64)
    for digit in range(bits):
        numbers = numbers * 2 + digits[..., digit]
    return numbers - (digits[..., 0].astype(np.int64) << bits) if kind == "i" else numbers


def _decompressed(data: bytes, compression: int, width: int, height: int) -> bytes:
    """By way of a one-strip, 8-bit TIFF around the data."""
    fields = {Tag.WIDTH: width, Tag.HEIGHT: height, Tag.BITS: 8, Tag.COMPRESSION: compression, Tag.PHOTOMETRIC: 1}
    fields |= {Tag.STRIP_OFFSETS: 110, Tag.ROWS_PER_STRIP: height, Tag.STRIP_LENGTHS: len(data)}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in fields.items())
    wrapped = b"II*\0" + struct.pack("<IH", 8, len(fields)) + entries + bytes(4) + data
    image = TiffImagePlugin.TiffImageFile(io.BytesIO(wrapped))
    image.im = Image.new("L", image.size).im  # made here, as Pillow's own guard refuses less than our limit allows
    return image.tobytes()
