"""Terrain from files: its place, its scale and its repairs."""

import json

import numpy as np
import pytest
from support import (
    MONT_BLANC,
    altitudes,
    boxes,
    close_to,
    geotiff,
    python,
    save_png,
    shared_file,
    terrain_of,
)

from cityloom.core.base.errors import CityloomError
from cityloom.core.export.plan import write_plan
from cityloom.core.geometry import projections

NORTH_IS_HIGH = np.linspace(1, 0, 33)[:, None] * np.ones(33)
EAST_IS_HIGH = 500.0 + np.tile(np.arange(401.0), (401, 1))  # by a metre a pixel


def slope(terrain):
    """Rise over run eastward and northward at the middle."""
    west, east, south, north = altitudes(terrain, (-200, 0), (200, 0), (0, -200), (0, 200))
    return [(east - west) / 400, (north - south) / 400]


@pytest.mark.parametrize("bits", [8, 16])
def test_a_picture_is_north_up_and_spans_its_width_and_heights(tmp_path, bits):
    path = save_png(tmp_path / "land.png", NORTH_IS_HIGH, bits)
    terrain = terrain_of(
        heightmap__file=path, heightmap__width=2000, heightmap__height_min=100, heightmap__height_max=300
    )
    assert altitudes(terrain, (0, -500), (300, 0), (0, 500)) == close_to([150, 200, 250], 0.5)


@pytest.mark.parametrize("dtype", ["f8", "u4"])
def test_deep_tiffs_do_not_come_out_flat(tmp_path, dtype):
    path = geotiff(tmp_path / "a.tif", (NORTH_IS_HIGH * (0.9 if dtype == "f8" else 4e9)).astype(dtype), scale=None)
    assert slope(terrain_of(heightmap__file=path, terrain__relief=50)) == close_to([0, 0.05], 1e-3)


def test_eight_bit_steps_do_not_show_as_terraces(tmp_path):
    hillside = np.tile(np.linspace(0, 1, 1024), (1024, 1)) ** 0.8
    path = save_png(tmp_path / "a.png", hillside * 40 / 255)  # forty steps, each about 25 m wide
    terrain = terrain_of(heightmap__file=path, heightmap__height_min=10, heightmap__height_max=90)
    x = np.arange(-400, 400, 5.0)
    heights = altitudes(terrain, *np.c_[x, x * 0])
    true = 10 + 80 * (x / 1000 + 0.5) ** 0.8
    assert np.diff(heights) == pytest.approx(np.diff(true), rel=0.15)


def test_an_hgt_tile_has_its_true_place_scale_and_heights_with_voids_filled(tmp_path):
    heights = np.tile(np.arange(1201), (1201, 1))  # rises by a metre every three seconds of arc eastward
    heights[595:605, 598:603] = -32768
    heights.astype(">i2").tofile(tmp_path / "s61w071.HGT")
    terrain = terrain_of(heightmap__file=tmp_path / "s61w071.HGT")
    assert terrain.origin == pytest.approx((-70.5, -60.5))
    # At 60.5 degrees a degree of longitude is 54,955 m.
    assert altitudes(terrain, (0, 0), (458, 0), (-458, 400)) == close_to([600, 610, 590], 0.4)


@pytest.mark.parametrize(
    ("corner", "scale", "keys", "origin", "rise"),
    [
        # In degrees at 60° north, where a degree of longitude is 55,800 m.
        ((9.7995, 60.2005), 0.001, {1024: 2}, (10, 60), [1 / 55.8, 0]),
        ((9.7995, 60.2005), 0.001, {2048: 4326}, (10, 60), [1 / 55.8, 0]),
        # UTM in feet, whatever its code says.
        ((500000 / 0.3048 - 4010, 4010), 20, {1024: 1, 3072: 32632, 3076: 9002}, (9, 0), [0.9996 / 6.096, 0]),
        # On the central meridian of UTM zone 32, whose scale there is 0.9996.
        ((500000 - 4010, 4010), 20, {1024: 1, 3072: 32632}, (9, 0), [0.9996 / 20, 0]),
        # Web Mercator at 60° north stretches distances twofold.
        ((-4010, 8399738 + 4010), 20, {1024: 1, 3072: 3857}, (0, 60), [1 / 10.025, 0]),
        # An unknown projection in feet.
        ((0, 0), 50, {1024: 1, 3072: 32767, 3076: 9002}, (0, 0), [1 / 15.24, 0]),
    ],
)
def test_a_geotiff_has_its_true_place_and_scale(tmp_path, corner, scale, keys, origin, rise):
    terrain = terrain_of(heightmap__file=geotiff(tmp_path / "a.tif", EAST_IS_HIGH, corner, scale, keys))
    assert terrain.origin == pytest.approx(origin, abs=1e-5)
    assert slope(terrain) == close_to(rise, 2e-5)
    assert altitudes(terrain, (0, 0)) == close_to([700], 1e-3)


def test_north_is_true_north_where_a_projections_grid_is_turned(tmp_path):
    path = geotiff(tmp_path / "a.tif", EAST_IS_HIGH, (660_000, 6_660_000), 20, {1024: 1, 3072: 32632})
    terrain = terrain_of(heightmap__file=path)
    east, north = slope(terrain)
    longitude, latitude = terrain.origin
    convergence = (longitude - 9) * np.sin(np.radians(latitude))
    assert np.degrees(np.arctan2(-north, east)) == pytest.approx(convergence, abs=0.01)


def test_a_window_is_chosen_by_shares_or_by_place(tmp_path):
    path = geotiff(tmp_path / "a.tif", EAST_IS_HIGH, (9.7995, 60.2005), 0.001, {1024: 2}, tile=(64, 64))
    for window in ({"heightmap__east": 0.75, "heightmap__north": 0.25}, {"heightmap__place": "59.9 N, 10.1°E"}):
        terrain = terrain_of(heightmap__file=path, **window)
        assert terrain.origin == pytest.approx((10.1, 59.9))
        assert altitudes(terrain, (0, 0)) == close_to([800], 1e-3)
    with pytest.raises(CityloomError, match=r"off the map, whose middle is at 60.0000, 10.0000"):
        terrain_of(heightmap__file=path, heightmap__place="10.1, 59.9")


def test_only_the_window_of_a_large_file_is_read(tmp_path):
    path = geotiff(
        tmp_path / "a.tif", np.tile(np.arange(4096.0) + 9, (4096, 1)), scale=50, tile=(256, 256), compression="deflate"
    )
    damaged = bytearray(path.read_bytes())
    damaged[-300:] = bytes(300)  # the south-east corner
    path.write_bytes(damaged)
    assert slope(terrain_of(heightmap__file=path, heightmap__east=0.2)) == close_to([0.02, 0], 1e-5)
    with pytest.raises(CityloomError, match="damaged"):
        terrain_of(heightmap__file=path, heightmap__east=0.99, heightmap__north=0.01)


def test_a_flat_sea_is_water_up_to_its_shore(tmp_path):
    path = save_png(tmp_path / "a.png", np.tile(np.linspace(-1, 1, 200).clip(0), (200, 1)))
    terrain = terrain_of(heightmap__file=path)
    assert (terrain.above_water.at(np.array([(-400.0, 0), (-20, 0), (20, 0)])) < 0).tolist() == [True, True, False]


def test_land_that_is_all_cliff_is_a_clear_error(tmp_path):
    with pytest.raises(CityloomError, match=r"nowhere to build.*100% is steeper"):
        boxes(heightmap__file=geotiff(tmp_path / "a.tif", EAST_IS_HIGH, scale=2))


@pytest.mark.parametrize(
    ("name", "settings", "lowest", "highest"),
    [
        ("N52E013.hgt", {}, 25, 75),
        ("luxembourg_int16_nodata.tif", {}, 141, 547),
        ("west_bijou_gully.asc", {}, 1680.7, 1725.5),
        ("montblanc_16bit.png", MONT_BLANC, 454, 4810),
    ],
)
@pytest.mark.slow
def test_each_real_file_carries_a_faultless_town(tmp_path, name, settings, lowest, highest):
    city = boxes(size=900, heightmap__file=shared_file(f"data/terrain/{name}"), **settings)
    heights = city.terrain.heights[0].values + city.terrain.datum
    assert lowest <= heights.min() < heights.max() <= highest
    assert len(city.buildings.footprints) > 200
    write_plan(city, tmp_path / "plan.geojson")
    assert json.loads(python(shared_file("tools/check_plan.py"), tmp_path / "plan.geojson").stdout)["faults"] == {}


def test_a_projection_gives_the_same_in_a_process_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setattr(projections, "_has_another_proj", lambda: True)
    assert projections.reprojected("EPSG:32632", [[500000, 0]], to_degrees=True)[0] == pytest.approx([9, 0])
    terrain = terrain_of(heightmap__file=geotiff(tmp_path / "a.tif", EAST_IS_HIGH, scale=20, keys={1024: 1, 3072: 9}))
    assert "projection is not known" in terrain.warnings[0]
    assert slope(terrain) == close_to([0.05, 0], 1e-4)


def test_a_map_that_is_all_under_water_is_a_clear_error_but_a_flat_picture_is_a_plain(tmp_path):
    with pytest.raises(CityloomError, match=r"all under water. Lower heightmap.sea_level"):
        terrain_of(heightmap__file=geotiff(tmp_path / "a.tif", EAST_IS_HIGH - 2000, scale=20))
    assert not len(terrain_of(heightmap__file=save_png(tmp_path / "grey.png", np.full((9, 9), 0.5))).water)


def test_a_world_file_gives_a_tiff_its_scale(tmp_path):
    (tmp_path / "a.TFW").write_text("20\r\n0\r\n0\r\n-20\r\n500\r\n9000\r\n")
    assert slope(
        terrain_of(heightmap__file=geotiff(tmp_path / "a.tif", EAST_IS_HIGH.astype("u2"), scale=None))
    ) == close_to([0.05, 0], 1e-3)


def test_a_geotiff_on_another_datum_lies_where_wgs_84_has_it(tmp_path):
    # In Tokyo the old datum's latitudes are 12 seconds too small, and its longitudes 12 seconds too large.
    path = geotiff(tmp_path / "a.tif", EAST_IS_HIGH, (139.4995, 35.9005), 0.001, {1024: 2, 2048: 4301})
    assert terrain_of(heightmap__file=path).origin == close_to([139.7 - 12 / 3600, 35.7 + 12 / 3600], 2e-4)
