"""The shortcuts of street planning find what a search of everything finds, and remembering changes no plan."""

import numpy as np
import pytest
import shapely
from support import FLAT, boxes

from cityloom.core.base import keyed
from cityloom.core.base.arrays import as_complex
from cityloom.core.geometry.ragged import Lines
from cityloom.core.inputs.edits import DrawnStreet
from cityloom.core.settings import RoadSettings, StreetSettings
from cityloom.core.streets.boxes import TurnedBoxes, boxes_near, touching_boxes
from cityloom.core.streets.cleanup import Cleaner, cleaner_for
from cityloom.core.streets.drawn import SNAP, drawn_plan, drawn_strokes
from cityloom.core.streets.excerpts import excerpt_of
from cityloom.core.streets.graph import StreetClass, Stroke
from cityloom.core.streets.joining import joined
from cityloom.core.streets.matching import is_followed
from cityloom.core.streets.noding import noded
from cityloom.core.streets.site import Site

SEEDS = range(4)


def random_boxes(random, count):
    low = random.integers(-300, 300, (count, 2)).astype(float)  # whole metres, so that many just touch
    return low, low + random.exponential(12, (count, 2)).round() * random.choice([1, 1, 1, 8], (count, 1))


def scribble(random, count=45):
    walks = random.uniform(-500, 500, (count, 1, 2)) + random.normal(0, 90, (count, 4, 2)).cumsum(axis=1)
    return noded([Stroke(walk, StreetClass(number % 3)) for number, walk in enumerate(walks)], RoadSettings())


def as_bytes(graph):
    columns = (graph.lines.points, graph.lines.counts, graph.ends, graph.classes, graph.drawn_widths)
    return [column.tobytes() for column in columns]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_touching_boxes_are_those_that_geos_finds(seed):
    low, high = random_boxes(np.random.default_rng(seed), 400)
    shapes = shapely.box(*low.T, *high.T)
    expected = [(first, second) for first, second in shapely.STRtree(shapes).query(shapes).T if first < second]
    assert sorted(map(tuple, touching_boxes(low, high).T)) == sorted(expected)

    is_near = boxes_near(low[5:], high[5:], low[:5], high[:5])
    assert is_near[shapely.STRtree(shapes[:5]).query(shapes[5:])[0]].all()
    assert is_near.mean() < 0.5


@pytest.mark.parametrize("seed", SEEDS)
def test_turned_boxes_touch_and_measure_as_their_polygons_do(seed):
    random = np.random.default_rng(seed)
    centres = as_complex(random.uniform(-20, 20, (600, 2)))
    turned = TurnedBoxes(centres, np.exp(1j * random.uniform(0, 7, 600)), *random.uniform(1, 15, (2, 600)))
    corners = turned.half_lengths[:, None] * [1, -1, -1, 1] + 1j * turned.half_widths[:, None] * [1, 1, -1, -1]
    corners = centres[:, None] + corners * turned.directions[:, None]
    polygons = shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))
    others = random.permutation(600)
    assert (turned.touch(turned.take(others)) == shapely.intersects(polygons, polygons[others])).all()
    assert np.hstack(turned.bounds()) == pytest.approx(shapely.bounds(polygons))
    assert turned.distances_to(centres[others]) == pytest.approx(
        shapely.distance(polygons, shapely.centroid(polygons[others])), abs=1e-9
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_an_excerpt_measures_its_complete_streets_exactly_as_the_whole_does(seed):
    random = np.random.default_rng(seed)
    graph = scribble(random)
    graph = graph.take(np.r_[: len(graph), :20])  # with arms that lie on each other
    excerpt = excerpt_of(graph, (random.random(len(graph)) < 0.03) | (np.arange(len(graph)) < 3))
    assert len(excerpt.graph) < len(graph)
    arms = np.flatnonzero(excerpt.is_complete.repeat(2))
    whole_arms = excerpt.arms_in_whole(arms)
    assert (excerpt.graph.lines.lengths == graph.lines.lengths[excerpt.streets]).all()
    assert (excerpt.arms_in_whole(excerpt.graph.next_arm[arms]) == graph.next_arm[whole_arms]).all()
    assert (excerpt.graph.trims[arms] == graph.trims[whole_arms]).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mended_graph_has_no_fault_for_a_fresh_cleaner_and_no_roadways_that_touch(seed):
    graph = Cleaner().mended(scribble(np.random.default_rng(seed)))
    assert Cleaner().mended(graph) is graph
    strips = shapely.buffer(graph.roadways.to_shapely(), graph.widths / 2, cap_style="flat")
    first, second = shapely.STRtree(strips).query(strips, "intersects")
    assert (first == second).all()


def grid_of_streets(junctions):
    rows = [row for lattice in (junctions, junctions.swapaxes(0, 1)) for row in lattice.tolist()]
    return tuple(DrawnStreet((tuple(row[at]), tuple(row[at + 1])), 0) for row in rows for at in range(len(row) - 1))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drawn_plan_is_the_same_whatever_was_planned_before(seed):
    random = np.random.default_rng(seed)
    site = Site(keyed.key_of(seed), boxes(**FLAT).land, StreetSettings(), RoadSettings())
    axis = np.linspace(-0.48, 0.52, 9) * site.land.size  # the last streets leave the square
    junctions = np.stack(np.meshgrid(axis, axis), axis=-1)
    for _ in range(5):
        junctions[tuple(random.integers(0, 9, 2))] += random.normal(0, 30, 2)
        streets = list(grid_of_streets(junctions))
        (start, end), *_ = streets.pop(random.integers(len(streets)))
        stopping_short = DrawnStreet((start, tuple(np.average([start, end], axis=0, weights=[1, 7]))), 1)
        streets = (*streets, stopping_short, streets[0])
        strokes = joined(drawn_strokes(site.land.size, streets), SNAP, site.room(StreetClass.ARTERIAL))
        assert as_bytes(drawn_plan(site, streets)) == as_bytes(cleaner_for(site).connected(noded(strokes, site.sizes)))


def test_a_line_is_followed_only_by_one_that_stays_near_all_the_way():
    straight = Lines.of([np.array([(0, y), (100, y)], float) for y in (0, 200, 400)])
    bowed = Lines.of([np.array([(0, y), (50, y + bow), (100, y)], float) for y, bow in ((0, 4), (200, 6))])
    assert is_followed(straight, bowed, 5).tolist() == [True, False, False]
    assert is_followed(bowed, straight, 5).tolist() == [True, False]
