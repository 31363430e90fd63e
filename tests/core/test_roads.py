"""Junctions, lanes, bridges and tunnels."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from support import FLAT, boxes, close_to, meetings, ridge_and_gorge

from cityloom.core.base.arrays import heading, with_height
from cityloom.core.geometry.ragged import Lines
from cityloom.core.roads.islands import medians, roundabouts
from cityloom.core.roads.lanes import lanes_by_width
from cityloom.core.roads.layout import laid_out
from cityloom.core.roads.spans import Structure
from cityloom.core.settings import RoadSettings
from cityloom.core.streets.cleanup import Cleaner
from cityloom.core.streets.graph import StreetClass, StreetGraph, Stroke
from cityloom.core.streets.noding import noded


def star(angles, classes, sizes):
    """Long streets from one junction."""
    lines = Lines.of([np.array([(0, 0), end]) for end in heading(np.array(angles)) * 400])
    return StreetGraph(lines, np.c_[np.zeros(len(angles), int), 1 + np.arange(len(angles))], np.array(classes), sizes)


def on_a_slope(graph):
    lines = graph.roadways
    climbs = np.random.default_rng(0).uniform(-0.12, 0.12, len(graph))[lines.run]
    return laid_out(graph, Lines(with_height(lines.points, lines.stations * climbs), lines.counts), lines.run * 0)


def tiles_of(roads):
    """The faces of the roads, which must face up and tile what the pavements' backs enclose."""
    faces = roads.footprints().without_repeats()
    faces = faces.take(np.abs(faces.areas) > 1e-6)
    assert faces.areas.min() > 0
    assert shapely.is_valid(faces.to_shapely()).all()
    assert faces.areas.sum() == pytest.approx(-roads.backs.areas.sum(), rel=1e-9)
    assert meetings(faces.to_shapely()) == []
    return faces


def tangle(seed):
    """What the clean-up leaves of arcs of all classes, down to 40 m in radius, that cross and end anywhere."""
    random = np.random.default_rng(seed)
    strokes = []
    for _ in range(30):
        turns = random.uniform(0, 2 * np.pi) + np.arange(random.integers(20, 60)) * random.uniform(-0.1, 0.1)
        points = random.uniform(-200, 200, 2) + np.cumsum(heading(turns) * 4, axis=0)
        strokes.append(Stroke(points, StreetClass(random.choice([0, 0, 0, 1, 1, 2, 3]))))
    return Cleaner(shortest_dead_end=20).mended(noded(strokes, RoadSettings()))


@pytest.mark.parametrize("seed", range(25))
def test_curved_streets_close_without_gap_or_overlap_and_leave_each_other_room(seed):
    graph = tangle(seed)
    roads = on_a_slope(graph)
    tiles_of(roads)
    driven = shapely.buffer(graph.lines.to_shapely(), graph.widths / 2 - 0.05, cap_style="flat")
    assert not shapely.STRtree(shapely.points(roads.backs.points)).query(driven, "contains").size


@pytest.mark.parametrize("seed", range(120))
def test_any_junction_closes_without_gap_or_overlap(seed):
    random = np.random.default_rng(seed)
    degree = 1 + seed % 8
    gaps = np.radians(20) + random.dirichlet(np.ones(degree)) * (2 * np.pi - degree * np.radians(20))
    sizes = RoadSettings(*np.sort(random.uniform(3, 26, 4))[::-1], random.uniform(0.6, 6), 3, random.uniform(0.5, 10))
    graph = star(np.cumsum(gaps), random.integers(0, 4, degree), sizes)
    if seed % 3 == 0:
        radius = (graph.reaches.max() + 1) / np.sin(min(gaps.min(), np.pi) / 2) + 2
        graph = replace(graph, circles=np.r_[radius, np.zeros(degree)])
    roads = on_a_slope(graph)
    faces = tiles_of(roads)
    # Wherever two faces meet they are equally high.
    assert len(np.unique(faces.points.round(5), axis=0)) == len(np.unique(faces.points[:, :2].round(5), axis=0))
    driven = shapely.buffer(graph.lines.to_shapely(), graph.widths.min() / 2, cap_style="flat")
    assert shapely.covers(shapely.buffer(roads.backs.to_shapely()[0], 0.01), driven).all()


def test_the_corner_between_two_lanes_stays_out_of_the_highway_that_they_meet():
    graph = star(np.radians([0, 55, 125, 180]), [3, 0, 0, 3], RoadSettings())
    paved = shapely.union_all(on_a_slope(graph).footprints().without_repeats().to_shapely(), grid_size=1e-6)
    assert paved.covers(shapely.box(-100, -12, 100, 12))


def test_widths_are_shared_between_median_lanes_and_parking():
    lanes = lanes_by_width(star([0, 1.5, 3, 4.5], list(StreetClass), RoadSettings()))
    assert lanes.counts.tolist() == [0, 1, 2, 3]
    assert lanes.parking.tolist() == [1, 2, 2, 0]
    assert lanes.inner.tolist() == [0, 0, 0, 1.5]
    assert ((lanes.outer - lanes.inner) / lanes.counts.clip(1))[1:] == close_to([3.25] * 3, 0.25)


def test_uvs_run_along_the_street_in_metres():
    roads = on_a_slope(star([0.4], [StreetClass.STREET], RoadSettings()))
    mesh = roads.mesh(boxes().ground.heights[0])
    corners = 4 * (len(roads.roadways.points) - 1)
    local = mesh.points[:corners, :2] @ np.array([heading(np.array(0.4 + np.pi / 2)), heading(np.array(0.4))]).T
    assert np.ptp(mesh.uv_maps["UVMap"][:corners] - local, axis=0) == close_to([0, 0], tolerance=1e-3)


def test_a_city_has_medians_roundabouts_and_turning_circles_as_asked():
    roads = boxes(size=1200, roads__roundabouts=1).roads
    assert len(medians(roads)[0]) > 3 and len(roundabouts(roads)[0]) > 3
    assert (roads.graph.arm_circles[roads.graph.arm_degrees == 1] > 0).mean() > 0.5
    plain = boxes(roads__roundabouts=0, roads__turning_circles=False, roads__median_width=0).roads
    assert not plain.graph.arm_circles.any() and not len(medians(plain)[0])


@pytest.mark.parametrize(("generator", "seed"), [("tensor", 1), ("lsystem", 1), ("voronoi", 2), ("paths", 2)])
def test_bridges_join_both_banks_of_a_river(generator, seed):
    fill = "lsystem" if generator == "paths" else generator
    city = boxes(seed=seed, size=1000, water__river=45, water__level=0, streets__main=generator, streets__fill=fill)
    banks = shapely.get_parts(shapely.box(-500, -500, 500, 500).difference(shapely.union_all(city.terrain.water)))
    banks = banks[np.argsort(-shapely.area(banks))[:2]]
    assert min(shapely.contains(bank, city.buildings.footprints).sum() for bank in banks) > 40
    lines, _, structures = city.roads.centre_lines()
    wet = shapely.intersects(shapely.union_all(city.terrain.water), lines.to_shapely())
    assert wet.any() and (structures[wet] == Structure.BRIDGE).all()
    over = lines.points[city.terrain.above_water.at(lines.points) < 0]
    assert (over[:, 2] - city.terrain.water_levels.at(over)).min() > 3.9


def test_a_gorge_is_bridged_and_a_ridge_tunnelled(tmp_path):
    city = boxes(size=900, heightmap__file=ridge_and_gorge(tmp_path / "a.tif"), **FLAT)
    for structure, x in ((Structure.BRIDGE, 150), (Structure.TUNNEL, -150)):
        courses, _ = city.roads.courses(structure)
        west, east = (side[:, 0] for side in courses.bounds())
        assert ((west < x - 20) & (east > x + 20)).any()
        # The gorge is not filled in, nor the ridge dug through.
        middles = courses.at(np.arange(len(courses)), courses.lengths / 2)
        assert ((middles[:, 2] - city.ground.heights.at(middles)) * np.sign(x)).max() > 12
    x = shapely.get_coordinates(shapely.centroid(city.buildings.footprints))[:, 0]
    assert np.histogram(x, [-450, -150, 150, 450])[0].min() > 20
