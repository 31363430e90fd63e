"""Heightmap files, and the terrain made of them."""

import struct
import zlib

import numpy as np
import pytest
from support import close_to, save_png, shared_file

from cityloom.core.errors import CityloomError
from cityloom.core.formats.heightmaps import read_heightmap
from cityloom.core.settings import TerrainSettings
from cityloom.core.terrain.landscape import make_terrain

NORTH_IS_HIGH = np.linspace(1, 0, 33)[:, None] * np.ones(33)


def png_bytes(width, height, bit_depth, colour_type, rows):
    """A PNG as its specification lays it out, for the kinds that Pillow does not write."""

    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = struct.pack(">IIBBBBB", width, height, bit_depth, colour_type, 0, 0, 0)
    pixels = zlib.compress(b"".join(b"\0" + row for row in rows))
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", pixels) + chunk(b"IEND", b"")


def altitudes(terrain, *places):
    return terrain.heights.at(np.array(places, float)) + terrain.datum


@pytest.mark.parametrize("bits", [8, 16])
def test_a_png_is_north_up_and_spans_its_width_and_heights(tmp_path, bits):
    path = save_png(tmp_path / "Höhe.PNG", NORTH_IS_HIGH, bits)
    settings = TerrainSettings(heightmap=str(path), heightmap_width=2000, height_min=100, height_max=300, water_level=0)
    terrain = make_terrain(1, 1000, settings)
    assert altitudes(terrain, (0, -500), (300, 0), (0, 500)) == close_to([150, 200, 250], 0.5)


@pytest.mark.parametrize(("colour_type", "channels", "opaque"), [(0, 1, 0), (2, 3, 0), (4, 1, 1), (6, 3, 1)])
def test_all_sixteen_bits_of_any_png_count(tmp_path, colour_type, channels, opaque):
    levels = np.array([[1000, 1001], [40000, 65535]])
    rows = [np.array([[level] * channels + [65535] * opaque for level in row], ">u2").tobytes() for row in levels]
    (tmp_path / "deep.png").write_bytes(png_bytes(2, 2, 16, colour_type, rows))
    assert read_heightmap(tmp_path / "deep.png").values * 65535 == close_to(levels[::-1], 0.05)


def test_an_hgt_tile_has_its_true_place_scale_and_heights_with_voids_filled(tmp_path):
    heights = np.tile(np.arange(1201), (1201, 1))  # rises by a metre every three seconds of arc eastward
    heights[595:605, 600] = -32768
    heights.astype(">i2").tofile(tmp_path / "s61w071.HGT")
    terrain = make_terrain(1, 1000, TerrainSettings(heightmap=str(tmp_path / "s61w071.HGT"), water_level=0))
    assert terrain.origin == (-70.5, -60.5)
    # At 60.5 degrees a degree of longitude is 54,955 m.
    assert altitudes(terrain, (0, 0), (458, 0)) == close_to([600, 610], 1.01)
    assert altitudes(terrain, (458, 400), (-458, 400)) == close_to([610, 590], 0.05)


def test_real_files():
    berlin = make_terrain(1, 2000, TerrainSettings(heightmap=str(shared_file("data/terrain/N52E013.hgt"))))
    assert 25 < altitudes(berlin, (0, 0))[0] < 70
    assert read_heightmap(shared_file("data/terrain/montblanc_16bit.png")).values.shape == (647, 647)


@pytest.mark.parametrize("share", [0.1, 0.4])
def test_water_covers_its_share_of_the_square(share):
    terrain = make_terrain(3, 1500, TerrainSettings(water_level=share))
    wet = terrain.heights.on(np.linspace(-750, 750, 300)).values < 0
    assert wet.mean() == pytest.approx(share, abs=0.02)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("land.png", b"<html>", "not a PNG file"),
        ("land.png", png_bytes(64, 64, 8, 0, [bytes(range(64))] * 64)[:60], "damaged or cut off"),
        ("land.png", png_bytes(60000, 60000, 8, 0, []), "60000 by 60000 pixels"),
        ("N52E013.hgt", b"\0" * 1000, "cut off"),
        ("N52E013.hgt", b"\x80\0" * 1201**2, "only voids"),
        ("land.docx", b"", "a heightmap must be"),
        ("missing.png", None, "no such file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_explained(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(CityloomError, match=f"{name}: .*{message}"):
        read_heightmap(tmp_path / name)
