import json

import numpy as np
import pytest
import shapely
from maps import HOME, Osm, box, built, degrees, lot_at, village
from support import face_areas, shared_file

from cityloom.core.export.plan import write_plan
from cityloom.core.geometry.geography import metres_per_degree
from cityloom.core.maps.buildings import map_buildings
from cityloom.core.maps.projected import project_maps
from cityloom.core.maps.sea import sea_of
from cityloom.core.maps.streets import map_streets
from cityloom.core.maps.window import window_of
from cityloom.core.readers.maps import read_map
from cityloom.core.settings import MapSettings


def windows(design, lot):
    tables = (table for table in design.buildings.instances if table.module.startswith("window"))
    return np.concatenate([table.positions[table.lots == lot] for table in tables]) - [0, 0, design.lots.levels[lot]]


@pytest.mark.parametrize("kit", ["modern", "old-town", "suburb", "highland"])
def test_any_kit_builds_the_footprints_with_doors_on_the_street_and_blank_party_walls(kit, tmp_path):
    design = built(village().saved(tmp_path), buildings__kit=kit)
    low = lot_at(design, 30, 15)
    high = lot_at(design, 50, 15)
    assert shapely.bounds(design.buildings.footprints) == pytest.approx(
        np.array([(20, 10, 40, 22), (40, 10, 60, 22)]), abs=0.1
    )
    assert design.buildings.heights[high] == pytest.approx(20, abs=0.01) and not design.warnings()
    doors = np.concatenate([t.positions for t in design.buildings.instances if t.module.startswith("door")])
    assert doors[:, 1] == pytest.approx([10, 10], abs=0.1)
    for lot, lowest in ((low, np.inf), (high, design.zoning.heights[low])):
        positions = windows(design, lot)
        on_party_wall = positions[(abs(positions[:, 0] - 40) < 0.1) & (abs(positions[:, 1] - 16) < 5.9)]
        assert len(positions) > 15 and (on_party_wall[:, 2] >= lowest - 0.1).all()
    assert len(on_party_wall)


def test_parts_are_built_at_their_heights_with_the_rest_of_their_outline(tmp_path):
    osm = Osm()
    osm.way(box(0, 0, 40, 20), building="church", height=30, building__colour="white")
    osm.way(box(0, 0, 10, 20), building__part="yes", height=30, roof__shape="pyramidal", roof__height=8)
    osm.way(box(20, 5, 30, 15), building__part="yes", height=20, min_height=12, roof__shape="dome", roof__height=5)
    design = built(osm.saved(tmp_path))
    model = design.buildings
    told = design.assignments.start.attributes
    assert sorted(zip(shapely.area(model.footprints).round(), design.zoning.heights, strict=True)) == [
        (100, 20),
        (200, 30),
        (600, 12),
    ]
    assert set(told["mapColor"]) == {"#ffffff"} and set(told["zoneUse"]) == {"church"}
    dome = model.mesh.faces().take(model.face_lots == told["mapMinHeight"].argmax()).points
    assert np.ptp(dome[:, 2]) == pytest.approx(8, abs=0.01) and len(set(design.lots.levels)) == 1


def projected_from(path):
    maps = [read_map(path)]
    return project_maps(maps, window_of(maps, MapSettings(), 500)[0])


@pytest.mark.parametrize("more", [{}, {"building__part": "no"}])
def test_an_outline_is_not_built_over_its_parts(more, tmp_path):
    osm = Osm()
    osm.way(box(0, 0, 60, 40), building="yes", building__levels=20, **more)
    osm.way(box(0, 0, 20, 40), building__part="yes", building__levels=20)
    osm.way(box(20, 0, 60, 40), building__part="yes", building__levels=3, building__min_level=1)
    made = map_buildings(projected_from(osm.saved(tmp_path)))
    assert made.heights[shapely.contains_xy(made.polygons, 40, 20)] == pytest.approx([3.1, 10.1])


@pytest.mark.parametrize(
    ("tags", "rise", "height"),
    [
        ({"height": 20, "roof__shape": "gabled", "roof__angle": 45}, 5, 20),
        ({"height": 20, "roof__height": 8}, 8, 20),
        ({"building__levels": 0, "roof__shape": "gabled", "roof__height": 4}, 4, 4.8),
    ],
)
def test_a_roof_rises_as_it_is_tagged(tags, rise, height, tmp_path):
    osm = Osm()
    osm.way(box(0, 0, 30, 10), building="yes", **tags)
    made = map_buildings(projected_from(osm.saved(tmp_path)))
    assert [*made.attributes["mapRoofHeight"], *made.heights] == pytest.approx([rise, height], abs=0.3)


@pytest.mark.parametrize(
    ("tags", "traits"),
    [
        ({"bridge": "F", "tunnel": "No", "oneway": "B"}, (False, 0, True)),
        ({"bridge": "T", "oneway": "F", "sidewalk__left": "no"}, (True, 1, True)),
        ({"oneway": "alternating", "sidewalk__both": "no"}, (False, 0, False)),
    ],
)
def test_a_street_is_made_as_it_is_tagged(tags, traits, tmp_path):
    osm = Osm()
    osm.way([(0, 0), (90, 0)], highway="residential", **tags)
    (made,) = map_streets(projected_from(osm.saved(tmp_path))).street_traits
    assert (made.is_one_way, made.structure, made.has_pavements) == traits


def test_a_coast_that_curls_back_outside_the_area_floods_only_its_own_side(tmp_path):
    osm = Osm()
    # Carried on from its first point to its last, it would cross the land.
    osm.way([(-400, -800), (-400, -100), (400, -100), (400, -300), (-200, -400)], natural="coastline", highway="path")
    sea = shapely.union_all(sea_of(projected_from(osm.saved(tmp_path)))).intersection(shapely.box(-150, -150, 150, 150))
    assert sea.bounds == pytest.approx((-150, -150, 150, -100), abs=0.1) and sea.area == pytest.approx(15000, rel=0.01)


@pytest.mark.parametrize(
    "shape", ["gabled", "hipped", "pyramidal", "skillion", "mansard", "dome", "onion", "round", "flat"]
)
def test_a_roof_covers_its_footprint_and_leaves_the_courtyard_open(shape, tmp_path):
    osm = Osm()
    osm.way(box(-60, 0, -45, 10), building="yes", height=12, roof__shape=shape, roof__height=3)
    osm.relation(
        [(osm.way(box(0, 0, 30, 30)), "outer"), (osm.way(box(10, 10, 20, 20)), "inner")], building="yes", height=12
    )
    model = built(osm.saved(tmp_path)).buildings
    faces = model.mesh.faces()
    roofs = shapely.union_all(shapely.make_valid(faces.take(faces.vector_areas()[:, 2] > 1e-3).to_shapely())).buffer(
        0.02
    )
    assert roofs.covers(shapely.union_all(model.footprints)) and not roofs.intersects(shapely.Point(15, 15))
    assert sorted(shapely.area(model.footprints).round()) == [150, 800]


def test_crossed_and_repeated_outlines_are_mended_or_reported(tmp_path):
    osm = Osm()
    osm.way([(0, 0), (20, 20), (20, 0), (0, 20), (0, 0)], building="yes")
    osm.way(box(40, 0, 50, 10), building="yes")
    osm.way(box(40, 0, 50, 10)[::-1], building="yes", height=9)
    osm.way(box(900, 0, 910, 10), building="yes")
    design = built(osm.saved(tmp_path))
    assert shapely.area(design.buildings.footprints).round().tolist() == [100, 100, 100]
    assert design.skipped().by_reason() == {
        "as another has the same outline": ["way/-2"],
        "as outside the area": ["way/-4"],
    }


def test_a_missing_height_comes_from_the_use_or_the_neighbours(tmp_path):
    osm = Osm()
    for x in (-60, -30, 30, 60):
        osm.way(box(x, 0, x + 25, 20), building="yes", building__levels=8)
    osm.way(box(0, 0, 25, 20), building="yes")
    osm.way(box(0, 30, 25, 50), building="garages")
    design = built(osm.saved(tmp_path))
    levels = design.assignments.start.attributes["mapLevels"]
    assert 6 <= levels[lot_at(design, 10, 10)] <= 10 and levels[lot_at(design, 10, 40)] == 1


def test_streets_keep_their_make_and_pass_over_and_under_each_other(tmp_path):
    osm = Osm(200)
    osm.way([(-190, 0), (190, 0)], highway="motorway", lanes=3)
    for x, tags in ((-100, {"bridge": "yes", "layer": 1}), (100, {"tunnel": "yes"})):
        for start, end, more in ((-190, -80, {}), (-80, 80, tags), (80, 190, {})):
            osm.way([(x, start), (x, end)], highway="residential", width="6 m", **more)
    osm.way([(-95, 100), (-95, 180)], highway="footway", footway="sidewalk")
    osm.way([(105, 100), (105, 180)], highway="footway")
    osm.way([(0, 100), (50, 100)], highway="footway")
    design = built(osm.saved(tmp_path))
    write_plan(design, tmp_path / "plan.json")
    plan = json.loads((tmp_path / "plan.json").read_text())
    kinds = [
        tuple(feature["properties"].get(key) for key in ("class", "structure", "width", "lanes"))
        for feature in plan["features"]
    ]
    assert sorted(kinds, key=str) == sorted(
        [("highway", "ground", 10.55, 3), ("path", "ground", 2.2, None), *[("street", "ground", 6, None)] * 4]
        + [("street", "bridge", 6, None), ("street", "tunnel", 6, None)],
        key=str,
    )
    assert "OpenStreetMap" in plan["attribution"]
    lines, _, structures = design.roads.centre_lines()
    middles = lines.at(np.arange(len(lines)), lines.lengths / 2)[:, 2]
    ground = design.roads.level.at(np.zeros(2))
    assert middles[structures == 1] > ground + 5 and middles[structures == 2] < ground - 6
    assert len(np.unique(lines.points[lines.tips].round(2), axis=0)) == 10


@pytest.mark.parametrize("seed", range(4))
def test_any_tangle_of_streets_is_paved_once_and_whole(seed, tmp_path):
    random = np.random.default_rng(seed)
    osm = Osm()
    for kind in ("primary", "residential", "service") * 3:
        osm.way(
            np.cumsum(random.uniform(-35, 35, (4, 2)), axis=0).round(1).tolist(),
            highway=kind,
            oneway=random.choice(["yes", "no"]),
        )
    design = built(osm.saved(tmp_path))
    faces = design.roads.footprints()
    paved = shapely.union_all(faces.to_shapely())
    assert (faces.areas > 0).all() and faces.areas.sum() == pytest.approx(paved.area, rel=0.005)
    assert paved.buffer(0.1).covers(shapely.union_all(shapely.buffer(design.roads.graph.lines.to_shapely(), 1.4)))
    assert (design.ground.heights.at(faces.points) < faces.points[:, 2]).all()
    assert np.isfinite(face_areas(design.roads.mesh(design.ground.heights[0]))).all()


def test_a_roundabout_keeps_its_island(tmp_path):
    osm = Osm()
    ring = [(round(18 * np.cos(a), 1), round(18 * np.sin(a), 1)) for a in np.radians(range(0, 360, 30))]
    osm.way([*ring, ring[0]], highway="primary", junction="roundabout")
    for x, y in ring[::3]:
        osm.way([(x, y), (x * 7, y * 7)], highway="residential")
    roads = built(osm.saved(tmp_path)).roads
    assert roads.graph.column("is_one_way").sum() >= 4 and not roads.paved.intersects(shapely.Point(0, 0).buffer(9))


def test_the_sea_lies_right_of_the_coast_and_land_use_is_planted(tmp_path):
    osm = village()
    osm.way([(-140, -100), (0, -110), (140, -100)], natural="coastline")
    osm.way(box(-120, 40, -60, 100), natural="water")
    osm.way(box(40, 60, 120, 140), natural="wood")
    osm.way([(-140, -50), (140, -50)], railway="rail")
    osm.others.append('<node id="5" lon="{}" lat="{}"><tag k="natural" v="tree"/></node>'.format(*degrees((-30, 30))))
    design = built(osm.saved(tmp_path))
    places = np.array([(0, -130), (2000, -900), (-90, 70), (0, -90), (0, 900), (-50, 70)])
    assert (design.terrain.above_water.at(places) < 0).tolist() == [True] * 3 + [False] * 3
    assert min(shapely.area(design.terrain.water)) == pytest.approx(3600, rel=0.05)
    trees = np.concatenate([table.positions[:, :2] for table in design.props if table.module.startswith("tree")])
    assert shapely.contains_xy(shapely.box(40, 60, 120, 140), *trees.T).sum() > 30
    assert np.hypot(*(trees - (-30, 30)).T).min() < 0.05 and "metal" in design.ground.paths_and_squares.mesh.materials
    barren = shapely.union_all(
        [
            design.roads.carriageway,
            *design.buildings.footprints,
            shapely.box(-140, -52, 140, -48).difference(design.roads.paved),
        ]
    )
    assert not shapely.contains_xy(barren, *trees.T).any()


def test_a_heightmap_lines_up_and_a_second_map_lands_by_the_stored_origin(tmp_path):
    rows = " ".join(str(100 + column) for column in range(41))
    header = f"ncols 41\nnrows 41\nxllcenter {HOME[0] - 0.01}\nyllcenter {HOME[1] - 0.02}\ncellsize 0.001\n"
    (tmp_path / "land.asc").write_text(header + "\n".join([rows] * 41))
    design = built(village().saved(tmp_path), heightmap__file=tmp_path / "land.asc")
    assert design.terrain.heights.at(np.zeros(2)) + design.terrain.datum == pytest.approx(110, abs=0.05)
    other = Osm(0)
    other.way(box(400, 0, 420, 10), building="yes")
    both = built(
        tmp_path / "map.osm",
        map__more_files=str(other.saved(tmp_path, "b.osm")),
        map__origin=design.settings.map.origin,
    )
    assert shapely.bounds(both.buildings.footprints)[:, 0] == pytest.approx([20, 40, 400], abs=0.05)


def test_buildings_can_be_generated_filled_in_or_grown_outward(tmp_path):
    osm = Osm(220)
    for line in (-120, 0, 120):
        osm.way([(line, y) for y in (-300, -120, 0, 120, 300)], highway="residential")
        osm.way([(x, line) for x in (-300, -120, 0, 120, 300)], highway="residential")
    osm.way(box(20, 20, 60, 60), building="yes")
    path = osm.saved(tmp_path)
    taken = shapely.box(0, 0, 120, 120)
    empty = shapely.box(-120, 0, 0, 120)

    def counts(design):
        footprints = design.buildings.footprints
        assert not shapely.intersects(design.roads.carriageway, footprints).any()
        areas = (taken, empty, shapely.box(-210, -210, 210, 210))
        return [int(shapely.intersects(area, footprints).sum()) for area in areas]

    filled = counts(built(path, map__buildings="fill"))
    generated = counts(built(path, map__buildings="generated"))
    assert filled[0] == 1 and min(filled[1], *generated) > 3
    grown = built(path, map__grow=200)
    assert counts(grown) == [1, 0, 1] and len(grown.buildings.footprints) > 50
    assert len(set(grown.roads.graph.pieces)) == 1 and grown.roads.graph.lines.lengths.sum() > 6 * 440 + 1500


REAL = ["berlin_mitte.osm", "sergiev_posad_josm.osm", "west_oakland.osm.bz2", "josm_negative_ids.osm"]


@pytest.mark.parametrize("name", REAL)
def test_a_real_file_is_built_where_it_says_or_reported(name):
    path = shared_file(f"data/osm/{name}")
    design = built(path)
    origin = design.terrain.origin
    skipped = {feature_id for ids in design.skipped().values() for feature_id in ids}
    standing = shapely.union_all(design.buildings.footprints).buffer(0.1)
    features = read_map(path).features
    outlines = {feature_id: shape for feature_id, tags, shape in features if "building" in tags and shape.area}
    shapes = shapely.transform(list(outlines.values()), lambda points: (points - origin) * metres_per_degree(origin[1]))
    shares = shapely.area(shapely.intersection(shapely.make_valid(shapes), standing)) / shapely.area(shapes)
    assert {feature_id for feature_id, share in zip(outlines, shares, strict=True) if share < 0.8} <= skipped
    assert (shares > 0.999).sum() >= (0.99 if name == REAL[0] else 0.7) * len(outlines)
    assert not design.buildings.warnings
