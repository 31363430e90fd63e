"""The three ways of cutting up a block."""

import numpy as np
import pytest
import shapely
from support import FLAT, boxes, close_to, design, meetings, random_rings, rings_of

from cityloom.core.base import keyed
from cityloom.core.base.arrays import with_height
from cityloom.core.geometry.ragged import Rings
from cityloom.core.lots.districts import ORDINARY
from cityloom.core.lots.splitting import frontages
from cityloom.core.lots.subdivision import subdivide
from cityloom.core.settings import LotSettings

METHODS = ["recursive", "perimeter", "strip"]
BLOCK = [(0, 0), (140, 0), (140, 70), (0, 70)]
U_BLOCK = [(-100, -80), (100, -80), (100, 80), (30, 80), (30, -10), (-30, -10), (-30, 80), (-100, 80)]


def cut(edges, method, **settings):
    land = boxes(
        size=1200,
        land__spread_x=0.02,
        land__spread_y=0.02,
        land__find_centre=False,
        land__centre_x=590,
        land__centre_y=590,
        **FLAT,
    ).land
    count = len(edges)
    edges = Rings(with_height(edges.points, 0), edges.counts, edges.run)
    return subdivide(
        keyed.key_of(1),
        edges,
        allotted=np.full(count, ORDINARY),
        is_housing=np.zeros(count, bool),
        is_whole=np.ones(count, bool),
        land=land,
        settings=LotSettings(method=method, **settings),
    ).lots


def test_recursive_lots_tile_their_block_at_about_the_area():
    lots = cut(rings_of(BLOCK), "recursive", area=400)
    assert lots.areas.sum() == pytest.approx(140 * 70)
    assert lots.areas.mean() == pytest.approx(400, rel=0.25)


def test_perimeter_lots_make_a_street_wall_round_a_courtyard():
    lots = cut(rings_of(BLOCK), "perimeter", area=200, frontage=10, irregularity=0)
    fronts = frontages(lots)
    assert fronts.sum() == pytest.approx(2 * (140 + 70))
    assert np.median(fronts) == pytest.approx(10, abs=0.6)
    assert np.median(lots.areas) == pytest.approx(200, rel=0.06)
    assert lots.areas[fronts == 0] == close_to([100 * 30], 150)


def test_strip_lots_meet_back_to_back():
    lots = cut(rings_of(BLOCK), "strip", area=450, frontage=15, irregularity=0)
    low, high = lots.bounds()
    middle = (low[:, 0] > 45) & (high[:, 0] < 95)
    assert (high - low)[middle, 1] == close_to([35] * middle.sum(), 0.5)
    assert middle.sum() >= 4


@pytest.mark.parametrize("method", METHODS)
def test_irregularity_varies_the_frontages(method):
    long_block = rings_of([(-300, 0), (300, 0), (300, 48), (-300, 48)])
    spreads = [
        np.subtract(*np.percentile(frontages(cut(long_block, method, irregularity=share)), [80, 20]))
        for share in (0, 1)
    ]
    assert spreads[1] > spreads[0] + 1.5


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("hole", [[], [[(-20, -60), (-20, -40), (20, -40), (20, -60)]]], ids=["concave", "holed"])
def test_concave_blocks_and_blocks_with_holes_are_built_on(method, hole):
    block = shapely.Polygon(U_BLOCK, hole)
    lots = cut(rings_of(U_BLOCK, *hole), method)
    assert shapely.covers(block.buffer(0.05), lots.to_shapely()).all()
    assert meetings(lots.to_shapely()) == []
    assert frontages(lots).sum() > 0.9 * block.length


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_lots_of_any_block_are_sound(method, seed):
    for ring in range(8):
        block = random_rings(seed, 8).take([ring])
        block = block.moved_to((block.points - block.centres()) * 6)
        lots = cut(block, method)
        polygons = lots.to_shapely()
        assert shapely.is_valid(polygons).all() and meetings(polygons) == []
        assert shapely.covers(block.to_shapely()[0].buffer(0.1), polygons).all()
        assert frontages(lots).sum() > 0.8 * block.to_shapely()[0].length
        on_street = shapely.points((lots.points + lots.edges / 2)[:, :2])
        assert ((shapely.distance(block.to_shapely()[0].exterior, on_street) < 0.06) >= (lots.labels >= 0)).all()


def test_lots_line_an_open_road():
    road = rings_of([(-200, -5), (-200, 5), (200, 5), (200, -5)])
    lots = cut(road, "recursive", area=400, frontage=16)
    assert frontages(lots).sum() > 750
    assert meetings(lots.to_shapely(), road.to_shapely()) == meetings(lots.to_shapely()) == []


def test_a_lot_knows_which_edges_touch_a_neighbour():
    lots = design("old-town", seed=1, size=800).lots
    outlines = lots.outlines
    neighbours = lots.neighbours(lots.outlines)
    middles = shapely.points((outlines.points + outlines.edges / 2)[:, :2])
    touching = neighbours >= 0
    assert shapely.distance(middles[touching], outlines.to_shapely()[neighbours[touching]]).max() <= 1
    assert not (touching & (outlines.labels >= 0)).any()
    assert np.median(np.bincount(outlines.run, touching)) >= 2
