"""The readers of heightmaps. TIFF files are written by tifffile, which shares no code with ours."""

import gzip
import struct
import zipfile
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image
from support import SAVED_AS, close_to, geotiff, save_png, shared_file

from cityloom.core.base.errors import CityloomError
from cityloom.core.readers.rasters import open_raster

PATTERN = np.random.default_rng(0).random((45, 70))
GRID = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 10\nNODATA_value -1\n1.5 2 3\n4 -1 6\n"


def values_of(path):
    return open_raster(path).overview()


def png_bytes(width, height, bit_depth, colour_type, rows):
    """A PNG as its specification lays it out, for the kinds that Pillow does not write."""

    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = struct.pack(">IIBBBBB", width, height, bit_depth, colour_type, 0, 0, 0)
    pixels = zlib.compress(b"".join(b"\0" + row for row in rows))
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", pixels) + chunk(b"IEND", b"")


def full_range(dtype):
    if np.dtype(dtype).kind == "f":
        return (PATTERN * 4000 - 400).astype(dtype)
    limits = np.iinfo(dtype)
    return (limits.min + PATTERN * 0.999 * (float(limits.max) - limits.min)).astype(dtype)


@pytest.mark.parametrize(("colour_type", "channels", "alpha_channels"), [(0, 1, 0), (2, 3, 0), (4, 1, 1), (6, 3, 1)])
def test_all_sixteen_bits_of_any_png_count(tmp_path, colour_type, channels, alpha_channels):
    levels = np.array([[1000, 1001], [40000, 65535]])
    rows = [
        np.array([[level] * channels + [65535] * alpha_channels for level in row], ">u2").tobytes() for row in levels
    ]
    (tmp_path / "deep.png").write_bytes(png_bytes(2, 2, 16, colour_type, rows))
    assert values_of(tmp_path / "deep.png") == close_to(levels, 0.05)


@pytest.mark.parametrize(("bits", "row"), [(1, b"\x40"), (2, b"\x30"), (4, b"\x0f"), (8, b"\x00\xff")])
def test_a_shallow_png_runs_from_black_to_white(tmp_path, bits, row):
    (tmp_path / "Höhe.PNG").write_bytes(png_bytes(2, 2, bits, 0, [row, row]))
    assert open_raster(tmp_path / "Höhe.PNG").brightness().tolist() == [[0, 1], [0, 1]]


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"])
@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"compression": "lzw", "predictor": True, "rowsperstrip": 7},
        {"compression": "deflate", "predictor": True, "tile": (16, 32), "byteorder": ">"},
        {"compression": "packbits", "bigtiff": True, "byteorder": ">"},
        {"compression": "zstd", "tile": (32, 32), "bigtiff": True},
    ],
    ids=lambda layout: layout.get("compression", "plain"),
)
def test_a_tiff_of_any_type_and_layout_gives_its_numbers(tmp_path, dtype, layout):
    stored = full_range(dtype)
    tifffile.imwrite(tmp_path / "land.TIF", stored, **layout | ({"predictor": None} if dtype in ("u8", "i8") else {}))
    raster = open_raster(tmp_path / "land.TIF")
    assert (raster.overview() == stored.astype(float)).all()
    assert (raster.read(slice(5, 41, 3), slice(20, 69, 2)) == stored[5:41:3, 20:69:2].astype(float)).all()


@pytest.mark.parametrize("bits", [1, 2, 4, 10, 12, 14, 24])
def test_a_tiff_whose_samples_fill_no_word(tmp_path, bits):
    stored = (PATTERN[:, :64] * 2**bits).astype(np.uint32)
    size = 64 * bits // 8
    rows = [int("".join(f"{number:0{bits}b}" for number in row), 2).to_bytes(size) for row in stored]
    tifffile.imwrite(tmp_path / "a.tif", np.frombuffer(b"".join(rows), "u1").reshape(-1, size), byteorder=">")
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+") as tiff:
        tiff.pages[0].tags["BitsPerSample"].overwrite(bits)
        tiff.pages[0].tags["ImageWidth"].overwrite(64)
    assert (values_of(tmp_path / "a.tif") == stored).all()


@pytest.mark.parametrize("mode", ["L", "RGB", "RGBA", "P", "LA"])
def test_a_tiff_picture_gives_its_brightness(tmp_path, mode):
    Image.fromarray(full_range("u1")).convert(mode).save(tmp_path / "a.tiff", compression="tiff_lzw")
    assert open_raster(tmp_path / "a.tiff").brightness() == close_to(full_range("u1")[::-1] / 255, 0.004)


def test_what_is_transparent_or_masked_is_no_data(tmp_path):
    stored = np.array([[7, 0], [9, 8]], "u2")
    is_clear = [[False, True], [False, False]]
    Image.fromarray(stored).save(tmp_path / "a.png", transparency=0)
    tifffile.imwrite(
        tmp_path / "alpha.tif", np.stack([stored, stored * 99], -1), photometric="minisblack", extrasamples=[2]
    )
    with tifffile.TiffWriter(tmp_path / "mask.tif") as tiff:
        tiff.write(stored)
        tiff.write(stored > 0, subfiletype=4, photometric="mask")
    assert [np.isnan(values_of(path)).tolist() for path in tmp_path.iterdir()] == [is_clear] * 3


@pytest.mark.parametrize("keys", [{4099: 9002}, {4096: 8228}])
def test_geotiff_nodata_and_feet(tmp_path, keys):
    stored = np.array([[100, -3.4028235e38], [-1.5, np.nan]], "f4")
    values = values_of(geotiff(tmp_path / "a.tif", stored, keys=keys, nodata="-1.5"))
    assert values[0, 0] == pytest.approx(30.48)
    assert np.isnan(values.ravel()[1:]).all()


@pytest.mark.parametrize("order", "<>")
def test_raw_in_either_byte_order(tmp_path, order):
    stored = np.add.outer(np.arange(65) * 301, np.arange(65) * 77)
    stored.astype(f"{order}u2").tofile(tmp_path / "land.r16")
    assert (values_of(tmp_path / "land.r16") == stored).all()


def test_an_srtm_tile_reads_alike_however_it_is_packed(tmp_path):
    stored = np.tile(np.arange(1201, dtype=">i2"), (1201, 1))
    (tmp_path / "N05W007.hgt.gz").write_bytes(gzip.compress(stored.tobytes()))
    with zipfile.ZipFile(tmp_path / "download.HGT.ZIP", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("tiles/N05W007.hgt", stored.tobytes())
        archive.writestr("__MACOSX/._N05W007.hgt", b"resource fork")
    for raster in map(open_raster, tmp_path.iterdir()):
        assert (raster.overview() == stored).all()
        assert raster.georeference.transform[:, 2].tolist() == [-7, 6]


@pytest.mark.parametrize(("encoding", "line_end"), SAVED_AS)
@pytest.mark.parametrize(
    "text", [GRID, GRID.upper().replace(".", ",").replace(" ", "\t"), GRID.replace("2 3\n", "2\n\n3 ")]
)
def test_an_esri_grid_reads_alike_however_it_was_saved(tmp_path, encoding, line_end, text):
    (tmp_path / "gully.ASC").write_text(text, encoding, newline=line_end)
    raster = open_raster(tmp_path / "gully.ASC")
    assert np.nan_to_num(raster.overview(), nan=99).tolist() == [[1.5, 2, 3], [4, 99, 6]]
    assert raster.georeference.transform.tolist() == [[10, 0, 105], [0, -10, 215]]


@pytest.mark.parametrize(
    ("name", "shape", "lowest", "highest"),
    [
        ("luxembourg_int16_nodata.tif", (90, 95), 141, 547),
        ("west_bijou_gully.asc", (89, 43), 1680.8, 1725.4),
        ("montblanc_16bit.png", (647, 647), 0, 65535),
    ],
)
def test_real_files(name, shape, lowest, highest):
    values = values_of(shared_file(f"data/terrain/{name}"))
    assert values.shape == shape
    assert [np.nanmin(values), np.nanmax(values)] == close_to([lowest, highest], 0.051)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        *(
            (f"land.{suffix}", b"<html>Not found</html>\n", kind)
            for suffix, kind in (
                ("png", "not a PNG"),
                ("tif", "not a TIFF"),
                ("asc", "not an ESRI"),
                ("hgt.zip", "damaged"),
                ("raw", "a square"),
                ("hgt", "SRTM tile has"),
            )
        ),
        ("land.png", png_bytes(60000, 60000, 8, 0, []), "60000 by 60000 pixels"),
        ("land.asc", b"ncols 90000\nnrows 90000\ncellsize 1\n", "90000 by 90000 pixels"),
        ("land.asc", GRID.replace("4 ", "four ").encode(), "8: expected a number, but found 'four'"),
        ("land.asc", GRID[:-3].encode(), "promises 6 heights, but 5 follow. The file is cut off"),
        ("land.hgt.gz", gzip.compress(bytes(90_000_000), 1), "SRTM tile has"),
        ("N52E013.hgt", b"\x80\0" * 1201**2, "only gaps"),
        ("land.docx", b"", "not a kind of raster"),
        ("land.exr", b"", "only be read inside Blender"),
        ("missing.png", None, "no such file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_explained(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(CityloomError, match=f"{name}:.*{message}"):
        values_of(tmp_path / name)


@pytest.fixture(params=["a.png", "lzw.tif", "deflate.tif"])
def sample(request, tmp_path):
    path = tmp_path / request.param
    return save_png(path, PATTERN, 16) if path.suffix == ".png" else geotiff(path, PATTERN * 99, compression=path.stem)


def test_a_file_cut_off_anywhere_is_refused(sample):
    whole = sample.read_bytes()
    for length in np.linspace(0, len(whole) * 0.98, 25).astype(int):
        sample.write_bytes(whole[:length])
        with pytest.raises(CityloomError, match=r"cut off|not a"):
            values_of(sample)


def test_a_damaged_header_is_read_or_refused_but_never_crashes(sample):
    whole = sample.read_bytes()
    random = np.random.default_rng(1)
    refused = 0
    for _ in range(400):
        damaged = bytearray(whole)
        damaged[random.integers(4, 420)] = random.choice([0, 1, 2, 3, 12, 127, 255])
        sample.write_bytes(damaged)
        try:
            values_of(sample)
        except CityloomError:
            refused += 1
    assert refused > 20


@pytest.mark.parametrize(
    ("prj", "system", "unit"), [("GEOGRAPHIC\nUnits DD", "degrees", 1), ("STATEPLANE\nUnits FEET", None, 0.3048)]
)
def test_a_prj_of_keywords_gives_its_units(tmp_path, prj, system, unit):
    (tmp_path / "a.asc").write_text(GRID)
    (tmp_path / "a.prj").write_text(f"Projection {prj}\nZunits FEET\nParameters\n")
    raster = open_raster(tmp_path / "a.asc")
    assert raster.overview()[0, 1] == pytest.approx(0.6096) and raster.georeference.unit == unit
    assert (raster.georeference.system == "degrees") == bool(system)


def test_a_geotiff_s_third_scale_counts_beside_a_vertical_system(tmp_path):
    for keys, height in (([], 1000), ([4096, 0, 1, 5773], 150)):
        directory = [1, 1, 0, len(keys) // 4, *keys]
        tags = [
            (33550, "d", 3, (1, 1, 0.1)),
            (33922, "d", 6, (0, 0, 0, 0, 0, 50)),
            (34735, "H", len(directory), directory),
        ]
        tifffile.imwrite(tmp_path / "a.tif", np.full((2, 2), 1000, "i2"), extratags=tags)
        assert values_of(tmp_path / "a.tif") == close_to(np.full((2, 2), height), 1e-6)
