"""TIFF and BigTIFF with samples of any type, read a strip or tile at a time so that a window of a huge file is cheap.

Strips and tiles are both called pieces here: a strip is a tile that spans the picture. A sample is one channel of one
pixel. Pillow knows only some sample types, so it is given each piece as plain bytes, for its decompressors alone.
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
from .geotiff import georeference_of, height_scale_and_offset, nodata_of, notes_on, world_file
from .raster import Raster, check_shape, white_of_floats, with_gaps
from .tiff_tags import Tag, TiffTags, read_tags

MAX_PIXELS = 200_000 * 200_000
MAX_PIECE_BYTES = 600_000_000
SAMPLED_PIXELS = 16  # each way, at most, by which fractions are told from metres

# Compressions.
UNCOMPRESSED = 1
LZW = 5
PACKBITS = 32773
LZMA = 34925
ZSTD = 50000
DEFLATE = (8, 32946)

# Photometric interpretations.
WHITE_IS_ZERO = 0
BLACK_IS_ZERO = 1
RGB = 2
PALETTE = 3

# Sample formats. The later ones are complex numbers.
UNSIGNED = 1
SIGNED = 2
FLOAT = 3
UNTYPED = 4

# Predictors.
NO_PREDICTOR = 1
SAMPLE_DIFFERENCES = 2
BYTE_DIFFERENCES = 3

INTERLEAVED = 1  # the planar configuration in which a pixel's samples lie together
MASK = 4  # the subfile type of GDAL's masks
ALPHA = (1, 2)  # the kinds of extra sample that are transparency


def open_tiff(path: Path) -> Raster:
    """The file's first picture. If the second is a mask for it, what that hides is no data."""
    check_input(path, math.inf)
    with _opened(path) as file:
        picture = _TiffPicture(path, read_tags(file, path))
        georeference = georeference_of(picture.tags) or world_file(path)
        scale, offset = height_scale_and_offset(picture.tags, path)
        if picture.pieces_end() > path.stat().st_size:
            raise EOFError("its pixels end past the end of the file")
        second_tags = read_tags(file, path, second=True)
        mask = _TiffPicture(path, second_tags) if second_tags.number(Tag.SUBFILE_TYPE, 0) == MASK else None

    def read(rows: slice, columns: slice) -> Floats:
        """The values, (rows, columns), in that window."""
        values = picture.read(rows, columns) * scale + offset
        if mask and mask.shape == picture.shape:
            return np.where(mask.read(rows, columns) > 0, values, np.nan)
        return values

    return Raster(
        path=path,
        shape=picture.shape,
        read=read,
        white=_white_of(picture, is_georeferenced=georeference is not None),
        is_stepped=picture.kind != "f",
        georeference=georeference,
        notes=notes_on(picture.tags, path),
    )


def _white_of(picture: "_TiffPicture", is_georeferenced: bool) -> float | None:
    """The value of white if the numbers seem to be brightness, and None if they seem to be heights."""
    if picture.kind == "f" and not is_georeferenced:
        row_count, column_count = picture.shape
        rows = slice(0, None, row_count // SAMPLED_PIXELS + 1)
        columns = slice(0, None, column_count // SAMPLED_PIXELS + 1)
        return white_of_floats(picture.read(rows, columns))
    if picture.bits <= 8 or (picture.kind == "u" and not is_georeferenced):
        return picture.white
    return None


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    """The open file. Whatever nonsense in it makes the block fail becomes a message for the user."""
    try:
        with path.open("rb") as file:
            yield file
    except (OSError, EOFError, ValueError, LookupError, ArithmeticError, struct.error, zlib.error) as error:
        raise CityloomError(f"{path}: this TIFF file is damaged or cut off ({error}).") from None


class _TiffPicture:
    """One picture of a file: how its pixels are stored, and the reading of any window of them."""

    offsets: Ints  # (pieces,): where in the file each begins, row by row
    lengths: Ints  # (pieces,): its bytes there

    def __init__(self, path: Path, tags: TiffTags) -> None:
        self.path = path
        self.tags = tags
        self.nodata = nodata_of(tags)
        rows = tags.number(Tag.HEIGHT)
        columns = tags.number(Tag.WIDTH)
        check_shape(path, rows, columns, MAX_PIXELS)
        self.shape = (rows, columns)

        self.piece_height = min(tags.number(Tag.ROWS_PER_STRIP, rows), rows)
        self.piece_width = columns
        self.is_tiled = Tag.TILE_WIDTH in tags
        if self.is_tiled:
            self.piece_height = tags.number(Tag.TILE_HEIGHT)
            self.piece_width = tags.number(Tag.TILE_WIDTH)
        self.offsets = tags[Tag.TILE_OFFSETS if self.is_tiled else Tag.STRIP_OFFSETS]
        self.lengths = tags[Tag.TILE_LENGTHS if self.is_tiled else Tag.STRIP_LENGTHS]

        self.bits = tags.number(Tag.BITS, 1)  # of one sample
        self.compression = tags.number(Tag.COMPRESSION, UNCOMPRESSED)
        self.sample_format = tags.number(Tag.SAMPLE_FORMAT, UNSIGNED)
        self.kind = {SIGNED: "i", FLOAT: "f"}.get(self.sample_format, "u")  # numpy's letter for it
        self.photometric = tags.number(Tag.PHOTOMETRIC, BLACK_IS_ZERO)
        self.white = 65535.0 if self.photometric == PALETTE else 2.0 ** min(self.bits, 64) - 1
        # Of channels in separate planes, only the first is read.
        is_interleaved = tags.number(Tag.PLANES, INTERLEAVED) == INTERLEAVED
        self.channels = tags.number(Tag.SAMPLES, 1) if is_interleaved else 1
        self.row_bytes = math.ceil(self.piece_width * self.channels * self.bits / 8)  # of one row of a piece
        self._check_readable()

    def _check_readable(self) -> None:
        if self.compression not in (UNCOMPRESSED, LZW, PACKBITS, LZMA, ZSTD, *DEFLATE):
            raise CityloomError(
                f"{self.path}: TIFF compression {self.compression} cannot be read. Save it with LZW, deflate or none."
            )
        readable_bits = (16, 32, 64) if self.kind == "f" else (*range(1, 33), 64)
        if self.bits not in readable_bits or self.sample_format > UNTYPED:
            raise CityloomError(f"{self.path}: samples of this type, with {self.bits} bits, cannot be read.")
        if not 0 < self.piece_height * self.row_bytes <= MAX_PIECE_BYTES:
            raise CityloomError(f"{self.path}: a strip may hold up to {MAX_PIECE_BYTES / 1e6:.0f} MB. Save it tiled.")

    def pieces_end(self) -> float:
        """How many bytes the file must have, to hold all the pieces."""
        return float((self.offsets.astype(float) + self.lengths).max())

    def read(self, row_slice: slice, column_slice: slice) -> Floats:
        """The values, (rows, columns), in a window, with NaN for no data. Only the pieces that it touches are read."""
        row_count, column_count = self.shape
        rows = _indices(row_slice, row_count)
        columns = _indices(column_slice, column_count)
        values = np.full((len(rows), len(columns)), np.nan)
        pieces_across = math.ceil(column_count / self.piece_width)
        with _opened(self.path) as file:
            for piece_row, in_rows in _runs(rows // self.piece_height):
                height = self.piece_height
                if not self.is_tiled:  # the last strip may be short, whereas tiles are padded
                    height = min(height, row_count - piece_row * self.piece_height)
                for piece_column, in_columns in _runs(columns // self.piece_width):
                    piece = piece_row * pieces_across + piece_column
                    if not self.lengths[piece]:  # an empty piece of a sparse file has no data
                        continue
                    samples = self._samples(self._piece_bytes(file, piece, height))
                    wanted = np.ix_(rows[in_rows] % self.piece_height, columns[in_columns] % self.piece_width)
                    values[in_rows, in_columns] = self._values(samples[wanted])
        return values

    def _piece_bytes(self, file: BinaryIO, piece: int, height: int) -> Ints:
        """The decompressed bytes, (height, row bytes), of a piece that is `height` rows high."""
        file.seek(int(self.offsets[piece]))
        data = file.read(int(self.lengths[piece]))
        if self.compression in DEFLATE:
            stream = zlib.decompressobj()
            data = stream.decompress(data, max_length=self.piece_height * self.row_bytes + 1)
            if not stream.eof:
                raise EOFError("a strip does not end where it should")
        elif self.compression != UNCOMPRESSED:
            data = _decompressed_by_pillow(data, self.compression, self.row_bytes, height)
        return np.frombuffer(data, np.uint8, count=height * self.row_bytes).reshape(height, self.row_bytes)

    def _samples(self, piece_bytes: Ints) -> Floats:
        """A piece's bytes, (rows, row bytes), as its samples, (rows, columns, channels), with the predictor undone."""
        row_count = len(piece_bytes)
        shape = (row_count, -1, self.channels)
        byte_order = self.tags.byte_order
        predictor = self.tags.number(Tag.PREDICTOR, NO_PREDICTOR)
        if self.bits not in (8, 16, 32, 64):
            row_samples = self.piece_width * self.channels
            numbers = _unpacked_bits(piece_bytes, self.bits, row_samples, byte_order, is_signed=self.kind == "i")
            return numbers.reshape(shape)

        size = self.bits // 8
        if predictor == BYTE_DIFFERENCES:
            # A row has the most significant bytes of all its samples first, then the next ones, and so on.
            summed = piece_bytes.reshape(shape).cumsum(axis=1, dtype=np.uint8)
            big_endian = summed.reshape(row_count, size, -1).transpose(0, 2, 1).copy()
            return big_endian.view(f">{self.kind}{size}").reshape(shape)
        # Differences are summed as unsigned numbers, which wrap round, whatever the samples' type.
        numbers = piece_bytes.view(f"{byte_order}u{size}").reshape(shape).astype(f"u{size}")
        if predictor == SAMPLE_DIFFERENCES:
            numbers = numbers.cumsum(axis=1, dtype=numbers.dtype)
        return numbers.view(f"{self.kind}{size}")

    def _values(self, samples: Floats) -> Floats:
        """One value for each pixel, (rows, columns), from `samples`, (rows, columns, channels): its grey, or NaN."""
        if self.photometric == PALETTE:
            greys = self.tags[Tag.PALETTE].reshape(3, -1).mean(axis=0)
            return np.asarray(greys[samples[..., 0]])
        colour_channels = 3 if self.photometric == RGB else 1
        values = with_gaps(samples[..., :colour_channels], self.nodata).mean(axis=-1)
        has_alpha = self.channels > 1 and self.tags.get(Tag.EXTRA_SAMPLES, [0])[-1] in ALPHA
        if has_alpha:
            values[samples[..., -1] == 0] = np.nan
        if self.photometric == WHITE_IS_ZERO and self.kind == "u":
            values = self.white - values
        return np.asarray(values)


def _indices(window: slice, count: int) -> Ints:
    """The indices, (chosen,), that a slice takes from `count` rows or columns."""
    start, stop, step = window.indices(count)
    return np.arange(start, stop, step)


def _runs(numbers: Ints) -> Iterator[tuple[int, slice]]:
    """Each distinct one of some sorted numbers, (numbers,), with the slice of them that it fills."""
    distinct, starts, counts = np.unique(numbers, return_index=True, return_counts=True)
    for number, start, count in zip(distinct, starts, counts, strict=True):
        yield int(number), slice(start, start + count)


def _unpacked_bits(piece_bytes: Ints, bits: int, row_samples: int, byte_order: str, is_signed: bool) -> Ints:
    """Whole numbers, (rows, row samples), of so many `bits` as fill no machine word, from (rows, row bytes)."""
    row_count = len(piece_bytes)
    if bits == 24 and byte_order == "<":  # other odd sizes have their highest bit first in any file
        piece_bytes = piece_bytes.reshape(row_count, -1, 3)[..., ::-1].reshape(row_count, -1)
    digits = np.unpackbits(piece_bytes, axis=1)[:, : row_samples * bits].reshape(row_count, row_samples, bits)
    numbers = np.zeros((row_count, row_samples), np.int64)
    for digit in range(bits):
        numbers = numbers * 2 + digits[..., digit]
    if is_signed:  # two's complement
        numbers -= digits[..., 0].astype(np.int64) << bits
    return numbers


def _decompressed_by_pillow(data: bytes, compression: int, width: int, height: int) -> bytes:
    """A piece of `height` rows of `width` bytes, decompressed by way of a one-strip, 8-bit TIFF around the data."""
    header_bytes = 8
    directory_bytes = 102  # a count of 2, eight entries of 12, and a pointer of 4
    long_type = 4
    tags = {
        Tag.WIDTH: width,
        Tag.HEIGHT: height,
        Tag.BITS: 8,
        Tag.COMPRESSION: compression,
        Tag.PHOTOMETRIC: BLACK_IS_ZERO,
        Tag.STRIP_OFFSETS: header_bytes + directory_bytes,
        Tag.ROWS_PER_STRIP: height,
        Tag.STRIP_LENGTHS: len(data),
    }
    header = b"II*\0" + struct.pack("<I", header_bytes)
    entries = b"".join(struct.pack("<HHII", tag, long_type, 1, number) for tag, number in tags.items())
    no_next_directory = bytes(4)
    directory = struct.pack("<H", len(tags)) + entries + no_next_directory

    image = TiffImagePlugin.TiffImageFile(io.BytesIO(header + directory + data))
    image.im = Image.new("L", image.size).im  # made here, as Pillow's size guard would refuse what our limit allows
    return image.tobytes()
