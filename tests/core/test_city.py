"""What must hold of every city."""

import json

import networkx as nx
import numpy as np
import pytest
import shapely
from plans import faults_of
from scipy import stats
from support import (
    FLAT,
    boxes,
    close_to,
    design,
    fresh_design,
    meetings,
    python,
    ridge_and_gorge,
    save_png,
    shared_file,
)

from cityloom.core.base.errors import CityloomError
from cityloom.core.export.plan import write_plan
from cityloom.core.inputs.presets import preset_names
from cityloom.core.pipeline import Pipeline
from cityloom.core.roads.islands import medians, roundabouts
from cityloom.core.roads.spans import Structure
from cityloom.core.roads.surfaces import roadway_faces


@pytest.fixture(params=[(preset, 1) for preset in preset_names()] + [("metropolis", 2)], ids=str, scope="module")
def city(request):
    preset, seed = request.param
    return design(preset, seed=seed, size=1300 if preset == "highland" else 800)


def roadways(city):
    return np.r_[roadway_faces(city.roads).to_shapely(), city.roads.junctions.to_shapely()]


def test_streets_are_one_network_within_the_grade(city):
    assert nx.is_connected(nx.Graph(city.roads.graph.ends.tolist()))
    lines, _, _ = city.roads.centre_lines()
    steps = np.diff(lines.points, axis=0)[lines.run[:-1] == lines.run[1:]]
    assert (np.abs(steps[:, 2]) <= np.hypot(*steps[:, :2].T) * city.settings.streets.max_grade * 1.02).all()


def test_roadways_and_junctions_neither_overlap_nor_leave_gaps(city):
    faces = roadways(city)
    assert shapely.is_valid(faces).all()
    assert meetings(faces) == []
    paved = shapely.union_all(shapely.buffer(faces, 1e-3))
    assert shapely.covers(paved, city.roads.graph.lines.to_shapely()).all()


def test_lots_and_buildings_keep_apart_and_off_roads_and_water(city):
    lots = city.lots.outlines.to_shapely()
    buildings = city.buildings.footprints
    assert len(buildings) > 100
    assert meetings(lots) == meetings(buildings) == []
    assert meetings(lots, roadways(city)) == meetings(lots, city.terrain.water) == []
    assert meetings(city.roads.footprints().to_shapely(), city.terrain.water) == []
    assert shapely.covers(shapely.buffer(lots[city.buildings.footprint_lots], 0.8), buildings).all()


def test_every_built_lot_is_on_a_street(city):
    built = city.lots.outlines.to_shapely()[city.buildings.footprint_lots]
    _, gaps = shapely.STRtree(roadways(city)).query_nearest(built, return_distance=True, all_matches=False)
    assert gaps.max() < 5.5  # the widest pavement is 4.6 m


def test_land_never_shows_through_a_road_or_a_lot(city):
    roads = city.roads.footprints()
    lots = city.lots.outlines
    on_roads = np.r_[roads.points, roads.points + roads.edges / 2]
    assert (city.ground.heights.at(on_roads) < on_roads[:, 2]).all()
    assert (city.ground.heights.at(lots.points) < city.lots.levels[lots.run]).all()


def test_trees_and_lamps_stand_off_the_roadway_and_cars_on_it(city):
    is_open = city.roads.structures[city.roads.roadways.segments] != Structure.TUNNEL
    paved = shapely.STRtree(np.delete(roadways(city), np.flatnonzero(~is_open)))
    lines, halves = medians(city.roads)
    middles, radii = roundabouts(city.roads)
    islands = shapely.union_all(
        shapely.buffer(np.r_[lines.to_shapely(), shapely.points(middles)], np.r_[halves, radii])
    )
    for table in city.props:
        on_roadway = np.unique(paved.query(shapely.points(table.positions[:, :2]), "intersects")[0])
        if table.module in city.kit.props["cars"].modules:
            assert len(on_roadway) == len(table)
        else:
            assert shapely.contains_xy(islands, *table.positions[on_roadway, :2].T).all(), table.module


def test_heights_fall_away_from_the_centre():
    city = design(size=1200)
    places = shapely.get_coordinates(shapely.centroid(city.buildings.footprints))
    assert stats.spearmanr(np.hypot(*(places - city.land.centre).T), city.buildings.heights).statistic < -0.6
    assert city.buildings.heights.max() == pytest.approx(city.settings.buildings.max_height, rel=0.15)
    assert {"tower", "block", "house", "park"} <= set(city.zoning.uses.tolist())


def test_nothing_is_built_where_the_mask_is_white(tmp_path):
    mask = np.zeros((100, 100))
    mask[10:40, 55:80] = 1  # in the north-east
    city = fresh_design(size=800, water__level=0, land__obstruction=save_png(tmp_path / "mask.png", mask))
    forbidden = np.array([shapely.box(40, 80, 240, 320)])
    assert meetings(np.r_[roadways(city), city.buildings.footprints], forbidden) == []
    assert len(city.buildings.footprints) > 200


def test_land_that_is_all_obstructed_is_a_clear_error(tmp_path):
    with pytest.raises(CityloomError, match=r"nowhere to build.*100% is obstructed"):
        fresh_design(land__obstruction=save_png(tmp_path / "mask.png", np.ones((4, 4))))


def test_a_new_building_seed_reuses_the_streets_and_lots():
    pipeline = Pipeline()
    first, second = (fresh_design(pipeline=pipeline, buildings__seed=seed) for seed in (0, 1))
    assert second.roads is first.roads
    assert second.lots is first.lots
    assert second.buildings.heights.tolist() != first.buildings.heights.tolist()


def test_a_changed_file_is_read_again(tmp_path):
    pipeline = Pipeline()
    rules = tmp_path / "box.cga"
    for height in (7, 12):
        rules.write_text(f"Lot --> extrude({height})")
        heights = fresh_design(pipeline=pipeline, buildings__rules=rules).buildings.heights
        assert heights == close_to([height] * len(heights))


def test_the_plan_is_geojson_in_degrees_with_anticlockwise_outlines(tmp_path):
    city = design()
    write_plan(city, tmp_path / "plan.geojson")
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    kinds = {feature["properties"]["kind"] for feature in features}
    assert kinds == {"street", "block", "lot", "building", "water"}
    buildings = [shapely.geometry.shape(f["geometry"]) for f in features if f["properties"]["kind"] == "building"]
    assert shapely.is_ccw(shapely.get_exterior_ring(buildings)).all()
    # At the equator a degree is 111,319 m east and 110,574 m north on WGS 84.
    areas = shapely.area(buildings) * 111_319 * 110_574
    assert areas == pytest.approx(shapely.area(city.buildings.footprints), rel=1e-3)


def test_the_plan_is_sound(city, tmp_path):
    write_plan(city, tmp_path / "plan.geojson")
    assert faults_of(tmp_path / "plan.geojson") == {}


def test_a_plan_with_bridges_and_tunnels_is_sound(tmp_path):
    city = boxes(size=900, heightmap__file=ridge_and_gorge(tmp_path / "land.tif"), **FLAT)
    assert set(city.roads.structures.tolist()) == set(Structure)
    write_plan(city, tmp_path / "plan.geojson")
    assert faults_of(tmp_path / "plan.geojson") == {}


def test_an_outside_checker_finds_no_fault(city, tmp_path):
    write_plan(city, tmp_path / "plan.geojson")
    verdict = python(shared_file("tools/check_plan.py"), tmp_path / "plan.geojson")
    assert json.loads(verdict.stdout)["faults"] == {}
