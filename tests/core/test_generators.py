"""The L-system, Voronoi and old-world generators, their mixing, and the presets that they make."""

import cmath
import json

import numpy as np
import pytest
import shapely
from support import FLAT, MONT_BLANC, close_to, design, fresh_design, geotiff, python, shared_file, streets_of

from cityloom.core.base import keyed
from cityloom.core.base.arrays import as_complex
from cityloom.core.base.errors import CityloomError
from cityloom.core.export.plan import street_pieces, write_plan
from cityloom.core.geometry.grid import Grid, Probe
from cityloom.core.geometry.ragged import Lines
from cityloom.core.settings import GENERATORS, RoadSettings, StreetSettings
from cityloom.core.streets import goals
from cityloom.core.streets.constraints import LandConstraints, RoadIndex
from cityloom.core.streets.graph import StreetClass, turns_of
from cityloom.core.streets.routing import Ports, Router, SearchDisc
from cityloom.core.streets.site import Site
from cityloom.core.streets.statistics import as_networkx, street_figures

PLAIN = FLAT | {"size": 1000, "streets__highways": 0}
LSYSTEM = PLAIN | {"streets__main": "lsystem", "streets__fill": "lsystem"}
VORONOI = PLAIN | {"streets__main": "voronoi", "streets__fill": "voronoi"}
AXIS = np.linspace(-200, 200, 81)


def steps_of(graph):
    """The middle and the direction of every few metres of street, as complex numbers."""
    lines = graph.lines.resampled(10.0)
    places = as_complex(lines.points)
    steps = np.diff(places)[lines.segments]
    return places[lines.segments] + steps / 2, steps / np.abs(steps)


def squareness(directions, axes):
    """1 if all directions lie along or across the axes, and about 0 if they take no heed of them."""
    return ((directions / (axes / np.abs(axes))) ** 4).real.mean()


def test_the_new_york_goal_keeps_to_the_grid():
    _, graph = streets_of(lsystem__basic=0, lsystem__new_york=1, streets__angle=33, **LSYSTEM)
    assert squareness(steps_of(graph)[1], cmath.rect(1, np.radians(33))) > 0.75


def test_the_radial_goal_rings_the_centre():
    land, graph = streets_of(lsystem__basic=0, lsystem__radial=1, **LSYSTEM)
    places, directions = steps_of(graph)
    assert squareness(directions, places - complex(*land.centre)) > 0.6


def test_the_contour_goal_follows_the_land(tmp_path):
    x = np.linspace(-1000, 1000, 201)
    cone = geotiff(tmp_path / "cone.tif", 300 - 0.09 * np.hypot(x[:, None], x[None, :]), scale=10)
    places, directions = steps_of(streets_of(heightmap__file=cone, lsystem__basic=0, **LSYSTEM)[1])
    assert squareness(directions, places) > 0.6


def test_a_new_goal_is_a_small_class(monkeypatch):
    class Diagonal(goals.Goal):
        def turn(self, road):
            return cmath.phase(-(road.heading**4)) / -4

    monkeypatch.setitem(goals.GOALS, "basic", Diagonal)
    assert squareness(steps_of(streets_of(streets__angle=40, **LSYSTEM)[1])[1], 1 + 1j) > 0.75


def test_a_ray_weighs_the_people_along_it_less_the_further_they_are():
    goal = object.__new__(goals.Basic)
    goal.population = lambda place: 1.0 if place.real < 200 else 0.0
    # Samples every 70 m, weighted 1 - i / 6: three lie short of 200 m eastward, and all six northward.
    assert [goal.people_along(0j, way) for way in (1, 1j)] == close_to([1 + 5 / 6 + 4 / 6, 3.5])


def test_a_step_is_pruned_or_turned_at_water_and_steep_land():
    level = Probe(Grid(AXIS, np.zeros((81, 81))))
    east = np.tile(AXIS, (81, 1))
    shore = LandConstraints(Grid(AXIS, east < 22), level, 0.1)
    assert shore.passable(0j, 15) == 15
    assert shore.passable(0j, 30) == 18
    assert shore.passable(20 + 0j, 30) is None
    slope = LandConstraints(Grid(AXIS, east < 999), Probe(Grid(AXIS, east * 0.3)), 0.1)
    assert abs(cmath.phase(slope.passable(0j, cmath.rect(30, np.radians(60))))) > np.radians(70)


def test_a_road_is_cut_at_a_crossing_extended_to_a_near_road_and_finds_a_near_junction():
    index = RoadIndex(100)
    index.add_segment(40 - 15j, 40 + 15j, 1)
    index.add_segment(60 - 15j, 60 + 15j, 2)
    index.add_junction(40 + 15j)
    assert index.meeting(0j, 1, 70, 20, -1) == (40, True)
    assert index.meeting(25j, 1, 70, 20, -1) == (40 + 15j, True)
    assert index.meeting(0j, -1, 70, 20, -1) is None
    assert [index.junction_near(40, reach) for reach in (10, 20)] == [None, 40 + 15j]


def test_free_voronoi_cells_meet_in_threes():
    _, graph = streets_of(streets__lane_spacing=130, voronoi__nested=False, **VORONOI | {"size": 1600})
    assert street_figures(graph.lines)["four_way_share"] < 0.25
    assert abs(squareness(steps_of(graph)[1], 1)) < 0.25


@pytest.mark.parametrize(("cells", "ratio"), [("square", 1), ("rectangle", 2)])
def test_square_and_rectangle_cells(cells, ratio):
    shape = {"voronoi__cells": cells, "voronoi__jitter": 0, "voronoi__nested": False, "streets__block_ratio": 2}
    _, graph = streets_of(streets__angle=0, **shape, **VORONOI)
    blocks = shapely.get_parts(shapely.polygonize(graph.lines.to_shapely()))
    west, south, east, north = shapely.bounds(blocks).T
    assert np.median((east - west) / (north - south)) == pytest.approx(ratio, rel=0.2)
    assert np.median(north - south) == pytest.approx(74, rel=0.15)


def hairpins(graph):
    """How often main roads turn back on themselves within 70 m."""
    lines = graph.lines.take(graph.classes >= StreetClass.ARTERIAL).resampled(5.0)
    ways = as_complex(lines.tangents())
    turned = (lines.run[14:] == lines.run[:-14]) & ((ways[14:] / ways[:-14]).real < -0.6)
    return int((np.diff(turned * 1) > 0).sum())


@pytest.mark.parametrize("base", ["voronoi", "grid"])
def test_an_old_road_climbs_a_steep_slope_by_switchbacks_of_a_least_radius(tmp_path, base):
    ramp = geotiff(tmp_path / "a.tif", np.tile(100 + 0.45 * np.linspace(-600, 600, 121).clip(0), (121, 1)), scale=10)
    route = {
        "paths__waypoints": "330, 0",
        "paths__base": base,
        "paths__turning_radius": 14,
        "population__settlements": 0,
    }
    city = fresh_design(
        "highland", size=800, heightmap__file=ramp, heightmap__east=0.501, streets__fill="none", **route
    )
    roadways = city.roads.roadways
    assert roadways.points[:, 2].max() == pytest.approx(0.45 * 330, abs=12)
    assert hairpins(city.roads.graph) >= 1
    fine = city.roads.graph.lines.resampled(7.0)
    assert 7.0 / turns_of(fine).max() > 14 * 0.8
    assert np.percentile(np.abs(roadways.points[:, 2] - city.terrain.heights.at(roadways.points)), 90) < 6


def test_highland_climbs_mont_blanc_by_switchbacks():
    city = fresh_design(
        "highland", size=2000, heightmap__file=shared_file("data/terrain/montblanc_16bit.png"), **MONT_BLANC
    )
    assert np.ptp(city.roads.roadways.points[:, 2]) > 200
    assert hairpins(city.roads.graph) >= 2
    assert len(city.buildings.footprints) > 200


def test_old_roads_reach_every_settlement_reuse_each_other_and_meet_at_most_four():
    land, graph = streets_of("highland", size=1500, streets__fill="none", **FLAT, terrain__biome="noise")
    network = shapely.multilinestrings(graph.lines.to_shapely())
    assert shapely.distance(network, shapely.points(land.settlements)).max() < 45
    assert design("highland", seed=1, size=1300).roads.graph.arm_degrees.max() <= 4
    # Roads that did not share their way would lie side by side.
    assert network.buffer(8).area > 0.93 * 16 * network.length
    _, shorter = streets_of(
        "highland", size=1500, streets__fill="none", paths__reach=0.4, **FLAT, terrain__biome="noise"
    )
    assert shorter.lines.lengths.sum() < 0.8 * network.length


@pytest.mark.parametrize(("text", "message"), [("1;2", "places such as"), ("9000,0", "must lie in the square")])
def test_bad_waypoints_are_explained(text, message):
    with pytest.raises(CityloomError, match=message):
        streets_of(streets__main="paths", paths__waypoints=text, size=400)


def test_a_search_with_nowhere_to_pass_finds_no_way():
    land, _ = streets_of(size=400)
    router = Router(Site(keyed.key_of(1), land, StreetSettings(), RoadSettings()), "grid", radius=12, reach=6)
    ports = Ports(np.array([50j]), np.array([1 + 0j]))
    assert router.route(0j, None, np.empty(0, complex), ports, SearchDisc(centre=9000j, radius=10)) is None


@pytest.mark.parametrize("main", GENERATORS)
@pytest.mark.parametrize("fill", GENERATORS)
@pytest.mark.slow
def test_any_generator_fills_the_main_roads_of_any_other(main, fill):
    _, graph = streets_of(size=700, streets__main=main, streets__fill=fill)
    lines = graph.lines.to_shapely()
    assert graph.lines.lengths[graph.classes == StreetClass.LANE].sum() > 1500
    assert graph.lines.lengths[graph.classes >= StreetClass.ARTERIAL].sum() > 300
    assert len(set(graph.pieces.tolist())) == 1 and not shapely.STRtree(lines).query(lines, "crosses").size


def test_an_old_core_inside_a_grid_inside_suburbs():
    grid = {
        "field__grids": 0,
        "field__radials": 0,
        "field__noise": 0,
        "streets__angle": 0,
        "streets__arterial_spacing": 330,
    }
    land, graph = streets_of(streets__core="voronoi", streets__edge="lsystem", **grid, **FLAT, size=2000)
    places, directions = steps_of(graph.take(graph.classes == StreetClass.LANE))
    outskirts = land.outskirts.at(np.c_[places.real, places.imag])
    core, middle, edge = (
        squareness(directions[(outskirts > low) & (outskirts < high)], 1)
        for low, high in ((0, 0.1), (0.35, 0.5), (0.8, 1))
    )
    assert middle > 0.9 and core < 0.5 and edge < 0.7


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    ("preset", "order", "four_way", "dead_ends", "segment"),
    [
        ("manhattan", (0.6, 1), (0.5, 1), (0, 0.08), (70, 110)),
        ("old-town", (0, 0.1), (0.1, 0.25), (0.08, 0.22), (50, 90)),
        ("suburb", (0, 0.15), (0, 0.2), (0.22, 0.38), (80, 140)),
    ],
)
@pytest.mark.slow
def test_presets_have_the_figures_of_manhattan_rome_and_charlotte(preset, seed, order, four_way, dead_ends, segment):
    figures = street_figures(streets_of(preset, size=2000, seed=seed)[1].lines)
    wanted = {
        "orientation_order": order,
        "four_way_share": four_way,
        "dead_end_share": dead_ends,
        "median_segment_m": segment,
    }
    assert {name: figures[name] for name, (low, high) in wanted.items() if not low <= figures[name] <= high} == {}


def test_the_figures_of_a_plain_cross():
    figures = street_figures(
        Lines.of([np.array([(0, 0), end], float) for end in ((90, 0), (0, 90), (-90, 0), (0, -30))])
    )
    assert list(figures.values()) == close_to([0.3, 1, 1.6, 0.8, 0.2, 90, 1])


def test_figures_and_graph_agree_with_an_outside_checker(tmp_path):
    city = design("old-town", seed=1, size=800)
    write_plan(city, tmp_path / "plan.geojson")
    theirs = json.loads(python(shared_file("tools/check_plan.py"), tmp_path / "plan.geojson").stdout)["statistics"]
    ours = street_figures(street_pieces(city)[0])
    graph = as_networkx(*street_pieces(city))
    assert ours == pytest.approx({name: theirs[name] for name in ours}, abs=0.011)
    assert (graph.number_of_edges(), graph.size("length") / 1000) == pytest.approx(
        (theirs["streets"], ours["street_km"]), abs=0.01
    )
