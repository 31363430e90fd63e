"""Population, heights and districts."""

import numpy as np
import pytest
import shapely
from support import FLAT, boxes, close_to, design, fresh_design, geotiff, save_png, streets_of

from cityloom.core.base.errors import CityloomError
from cityloom.core.ground.countryside import field_places
from cityloom.core.lots.districts import NAMES, District

AT_THE_MIDDLE = {"land__find_centre": False, "population__noise": 0}


def building_places(city):
    return shapely.get_coordinates(shapely.centroid(city.buildings.footprints))


def test_population_falls_as_a_cosine_to_zero_at_its_radius():
    city = boxes(size=1200, population__radius=0.4, **FLAT, **AT_THE_MIDDLE)
    places = np.array([(0, 0), (160, 0), (0, -240), (480, 0), (500, 500.0)])
    assert city.land.population.at(places) == close_to([1, 0.75, 0.5, 0, 0], 1e-3)
    assert np.percentile(np.hypot(*building_places(city).T), 97) < 480


def test_population_falls_as_a_gaussian_of_the_climb(tmp_path):
    ramp = geotiff(tmp_path / "a.tif", 100 + np.tile(np.arange(201.0), (201, 1)), scale=10)
    population = boxes(heightmap__file=ramp, population__climb=10, **AT_THE_MIDDLE).land.population
    uphill, level = population.at(np.array([(100, 0), (0, 100.0)]))
    assert uphill / level == pytest.approx(np.exp(-0.5), abs=0.01)


def test_a_picture_stands_in_for_the_population(tmp_path):
    picture = np.zeros((20, 20))
    picture[:9] = 0.4
    picture[2:7, 12:17] = 1
    city = boxes(size=1000, population__image=save_png(tmp_path / "people.png", picture), **FLAT)
    assert shapely.box(100, 150, 350, 400).contains(shapely.Point(city.land.centre))
    assert np.percentile(building_places(city)[:, 1], 8) > 0


def test_the_centre_is_found_on_dry_level_land_or_placed():
    land = boxes(size=1000, terrain__biome="hills", terrain__levelling=0.4, water__level=0.3).land
    centre = np.array(land.centre)
    assert land.obstacle_distance.at(centre) > 60
    assert boxes(land__find_centre=False, land__centre_x=-120, land__centre_y=80).land.centre == (-120, 80)
    with pytest.raises(CityloomError, match="within 250 m"):
        boxes(land__find_centre=False, land__centre_x=900)


def test_towers_follow_a_gaussian_with_a_spread_for_each_axis():
    city = boxes(
        size=1400, land__spread_x=0.25, land__spread_y=0.08, buildings__height_noise=0, **FLAT, **AT_THE_MIDDLE
    )
    is_tower = city.zoning.uses == "tower"
    x, y = city.lots.outlines.centres()[is_tower, :2].T / 1400
    bell = 210 * np.exp(-(x**2) / (2 * 0.25**2) - y**2 / (2 * 0.08**2))
    assert is_tower.sum() > 30
    assert np.median(np.abs(city.zoning.heights[is_tower] / bell - 1)) < 0.01


@pytest.mark.parametrize("share", [0.1, 0.4])
def test_the_green_amount_is_the_share_of_parks(share):
    lots = boxes(size=1200, districts__green=share).lots
    assert lots.parks.areas.sum() / lots.blocks.areas.sum() == pytest.approx(share, abs=0.02)


def test_a_city_has_every_district_in_rings_round_its_centre():
    city = design(size=1200)
    assert set(city.lots.districts.tolist()) | {District.PARK} == set(District) and len(city.lots.parks)
    distances = np.hypot(*(city.lots.outlines.centres()[:, :2] - city.land.centre).T)
    rings = [np.median(distances[city.lots.districts == district]) for district in list(District)[:4]]
    assert rings == sorted(rings)


def test_districts_choose_the_rules(tmp_path):
    cases = " ".join(f'case zoneDistrict == "{name}": {10 + number}' for number, name in enumerate(NAMES))
    (tmp_path / "a.cga").write_text(f'attr zoneDistrict = ""  Lot --> extrude({cases} else: 99)')
    city = fresh_design(size=1200, buildings__rules=tmp_path / "a.cga")
    assert city.buildings.heights == close_to(10 + city.lots.districts[city.buildings.footprint_lots])


@pytest.mark.parametrize(("group", "unchanged"), [("streets", 1), ("buildings", 2), ("terrain", 0)])
def test_each_seed_leaves_the_stages_before_it_alone(group, unchanged):
    def stages(city):
        return city.terrain.heights[0].values, city.roads.graph.lines.points, city.buildings.heights

    pairs = zip(stages(boxes()), stages(boxes(**{f"{group}__seed": 5})), strict=True)
    assert [np.array_equal(*pair) for pair in pairs] == [stage < unchanged for stage in range(3)]


def test_hedges_stand_on_the_edges_of_fields():
    hedges = next(table for table in design().props if table.module == "hedgerow")
    strips, along = np.meshgrid(np.arange(-14.0, 14), np.arange(-1800.0, 1800, 10), indexing="ij")
    edges = shapely.multilinestrings(shapely.linestrings(field_places(strips, along)))
    assert len(hedges) > 200
    assert (shapely.distance(shapely.points(hedges.positions[:, :2]), edges) < 0.1).mean() > 0.5


def test_a_crowded_town_still_thins_out_at_the_rim_of_its_square():
    off_centre = AT_THE_MIDDLE | {"land__centre_x": 300}
    land, _ = streets_of(size=1200, streets__fill="none", **FLAT, **off_centre)
    rim, inland = np.array([(580, 0), (-250, 0.0)])
    assert land.population.at(rim) > land.population.at(inland)
    assert land.outskirts.at(rim) > 0.75 > land.outskirts.at(inland)
