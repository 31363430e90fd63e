"""Made-up land: tiles, water and erosion."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import ndimage
from support import close_to, terrain_of

from cityloom.core.base import bands, keyed
from cityloom.core.base.digests import digest_of
from cityloom.core.geometry.grid import Grid
from cityloom.core.settings import ErosionSettings, HeightmapSettings, TerrainSettings, WaterSettings
from cityloom.core.terrain.drainage import drain
from cityloom.core.terrain.draping import top_of
from cityloom.core.terrain.erosion import crumble, erode
from cityloom.core.terrain.landscape import make_terrain
from cityloom.core.terrain.tiles import VARIETIES, TiledLand, tiles_at

KEY = keyed.key_of(1)
AXIS = np.linspace(-500, 500, 101)
RADII = np.hypot(AXIS[:, None], AXIS[None, :])
DRY = np.zeros(RADII.shape, bool)


def tiled(axis, **settings):
    return TiledLand(KEY, 1000, TerrainSettings(**{"levelling": 0, **settings}))(axis)


def test_a_grid_has_every_biome_variety_and_turn():
    tiles = tiles_at(KEY, np.arange(-7, 8), TerrainSettings(biome="mixed"))
    assert [len(np.unique(column)) for column in tiles] == [4, VARIETIES, 4]


def test_enlarging_the_grid_keeps_the_tiles_that_were_there():
    axis = np.linspace(-7000, 7000, 141)
    small, large = (tiled(axis, biome="mixed", tiles=count) for count in (3, 8))
    is_inner = np.abs(axis) < 1200
    inner = np.ix_(is_inner, is_inner)
    assert (small[inner] == large[inner]).all()
    assert np.abs(small - large).max() > 100


def test_tiles_meet_without_a_seam():
    axis = np.arange(-6000, 6000, 20.0)
    bends = np.abs(np.diff(tiled(axis, biome="mixed", roughness=0), 2)).mean(axis=0)
    # A seam would bend the land sharply along the tiles' edges or their middles.
    assert bends.max() < 3 * np.median(bends)
    assert Grid(axis, tiled(axis, biome="mixed")).slopes().max() < 3


def test_the_biomes_rise_in_order():
    axis = np.linspace(-6000, 6000, 201)
    reliefs = [tiled(axis, biome=biome).mean() for biome in ("plains", "hills", "valleys", "mountains")]
    assert all(higher > 1.2 * lower for lower, higher in pairwise(reliefs))


@pytest.mark.parametrize("shape", ["coast", "lakes"])
@pytest.mark.parametrize("share", [0.1, 0.4])
def test_water_covers_its_share_of_the_square(shape, share):
    terrain = terrain_of(seed=3, water__shape=shape, water__level=share)
    assert (terrain.above_water.on(AXIS).values < 0).mean() == pytest.approx(share, abs=0.025)


@pytest.mark.parametrize("seed", range(3))
def test_an_island_has_sea_all_round_and_a_gentle_beach(seed):
    terrain = terrain_of(seed=seed, water__shape="island", terrain__biome="hills", water__beach=30)
    above = terrain.above_water.on(np.linspace(-900, 900, 361))
    dry = above.values > 0
    assert dry[180, 180] and not dry[[0, -1]].any() and not dry[:, [0, -1]].any()
    assert above.values[dry & (ndimage.distance_transform_edt(dry) * 5 < 15)].max() < 3


@pytest.mark.parametrize("biome", ["noise", "mountains", "mixed"])
@pytest.mark.parametrize("sea", [0, 0.1])
@pytest.mark.slow
def test_a_river_crosses_the_square_in_one_piece_and_runs_downhill(biome, sea):
    terrain = terrain_of(seed=2, terrain__biome=biome, water__level=sea, water__river=30)
    wet = terrain.above_water[0].values < 0
    surface = terrain.water_levels[0]
    assert ndimage.label(wet)[1] == 1
    # Steps through the water from its highest end must never lead up again.
    highest = np.unravel_index(np.where(wet, surface.values, -np.inf).argmax(), wet.shape)
    reached = np.zeros_like(wet)
    lowest = []
    reached[highest] = True
    while (front := ndimage.binary_dilation(reached, iterations=8, mask=wet) & ~reached).any():
        reached |= front
        lowest.append(surface.values[front].min())
    assert np.diff(lowest).max() <= 0.01 and lowest[0] > lowest[-1]
    assert len(lowest) * 8 * surface.cell > 1000


def test_a_meandering_river_is_longer_than_a_straight_one():
    straight, winding = (
        sum(polygon.area for polygon in terrain_of(water__level=0, water__river=20, water__meander=meander).water)
        for meander in (0, 1)
    )
    assert winding > 1.15 * straight


def test_levels_meet_without_a_crack():
    heights = terrain_of(terrain__biome="mountains").heights
    for fine, coarse in pairwise(heights):
        edge = fine.nodes()[[0, -1]]
        assert fine.at(edge) == close_to(coarse.at(edge))


@pytest.mark.parametrize("seed", range(4))
def test_all_rain_reaches_an_outlet_and_pits_fill_to_their_lowest_pass(seed):
    random = np.random.default_rng(seed)
    heights = random.random((30, 30)).astype(np.float32)
    outlets = np.pad(np.zeros((28, 28), bool), 1, constant_values=True)
    drainage = drain(heights, outlets, random.random((30, 30)))
    assert drainage.catchments(900)[outlets.ravel()].sum() == 900
    bowl = np.where(outlets, 9, 0).astype(np.float32) + heights
    levels = drain(bowl, outlets, heights).lake_levels.reshape(28, 28)
    assert levels == close_to(np.full((28, 28), np.r_[bowl[1:-1, [0, -1]].ravel(), bowl[[0, -1], 1:-1].ravel()].min()))


def test_crumbling_keeps_the_material_and_ends_at_the_talus_angle():
    heights = np.zeros((41, 41), np.float32)
    heights[18:23, 18:23] = 30
    for _ in range(600):
        crumble(heights, 1.0, 0.2)
    assert heights.sum() == pytest.approx(25 * 30, rel=1e-4)
    assert np.abs(np.diff(heights)).max() == pytest.approx(1, abs=0.02)


def test_a_cone_gets_gullies_and_each_mask_lies_where_it_should():
    cone = (300 - RADII).clip(0) * 1.0
    worn, masks = erode(KEY, Grid(AXIS, cone), DRY, ErosionSettings(), storms=4)
    summit = RADII < 40
    flank = (RADII > 120) & (RADII < 220)
    foot = (RADII > 290) & (RADII < 350)
    assert (worn - cone)[flank].std() > 2
    assert (worn - cone)[flank].mean() < 0 < (worn - cone)[foot].mean()
    assert masks.flow[foot].mean() > 5 * masks.flow[summit].mean()
    assert masks.sediment[foot].mean() > 5 * masks.sediment[flank].mean()
    assert masks.bedrock[RADII < 200].mean() > 5 * masks.bedrock[foot].mean()
    assert masks.debris[flank].mean() > 5 * masks.debris[RADII > 400].mean()


def test_no_erosion_changes_nothing():
    worn, _ = erode(KEY, Grid(AXIS, RADII), DRY, ErosionSettings(hydraulic=0, thermal=0), storms=4)
    assert worn == close_to(RADII, 1e-4)


def test_the_top_of_a_mesh_is_its_highest_surface():
    points = np.array([(-9, -9, -9), (9, -9, 9), (9, 9, 9), (-9, 9, -9), (-2, -2, 20), (2, -2, 20), (0, 3, 20.0)])
    top = top_of(points, np.array([(0, 1, 2), (0, 3, 2), (4, 5, 6)]), np.linspace(-10, 10, 5))
    assert np.nan_to_num(top[2], nan=99) == close_to([99, -5, 20, 5, 99])


@pytest.mark.parametrize("seed", range(3))
def test_a_catchment_counts_the_nodes_whose_water_passes(seed):
    random = np.random.default_rng(seed)
    heights = (random.integers(0, 6, (24, 40)) + np.arange(40) / 2).astype(np.float32)  # many passes are equally high
    outlets = np.pad(random.random((22, 38)) < 0.02, 1, constant_values=True)
    drainage = drain(heights, outlets, random.random(heights.shape))
    receiver_of = dict(zip(drainage.land.tolist(), drainage.receivers.tolist(), strict=True))
    passing = np.ones(heights.size)
    for node in drainage.land.tolist():
        while node in receiver_of:
            node = receiver_of[node]
            passing[node] += 1
    assert (drainage.catchments(heights.size) == passing).all()


def test_the_terrain_is_the_same_for_any_bands_and_any_number_of_threads(monkeypatch):
    def made():
        terrain = make_terrain(2, 300, TerrainSettings(), WaterSettings(), HeightmapSettings(), ErosionSettings())
        return digest_of(terrain.heights, terrain.masks)

    usual = made()
    monkeypatch.setattr(bands, "MOST_THREADS", 1)
    monkeypatch.setattr(bands, "BAND_NODES", 10**8)
    assert made() == usual
