"""The check of a plan's soundness finds each fault in a plan that is drawn by hand, and none without it."""

import json

import pytest
from plans import CHECKS, faults_of
from support import python, shared_file

# At the equator on WGS 84, east and north.
METRES_PER_DEGREE = (111_319.49, 110_574.28)


def feature(geometry, coordinates, **properties):
    return {"type": "Feature", "geometry": {"type": geometry, "coordinates": coordinates}, "properties": properties}


def in_degrees(x, y, *altitude):
    return [x / METRES_PER_DEGREE[0], y / METRES_PER_DEGREE[1], *altitude]


def street(*points, structure="ground"):
    line = [in_degrees(x, y, *(altitude or [0])) for x, y, *altitude in points]
    return feature("LineString", line, kind="street", width=8, structure=structure, **{"class": "street"})


def area(kind, corners, **properties):
    return feature("Polygon", [[in_degrees(x, y) for x, y in [*corners, corners[0]]]], kind=kind, **properties)


def box(kind, west, south, east, north, **properties):
    return area(kind, [(west, south), (east, south), (east, north), (west, north)], **properties)


# A crossroads, two houses with a party wall, a pond, and a bridge that passes over the pond and a street.
SOUND = [
    *(street((0, 0), end) for end in ((100, 0), (0, 100), (-100, 0), (0, -100))),
    street((-100, 0), (-100, -60, 6)),
    street((-100, -60, 6), (40, -60, 6), structure="bridge"),
    box("lot", 6, 6, 26, 36, id=0),
    box("lot", 26, 6, 46, 36, id=1),
    box("building", 10, 8, 26, 20, id=0, lot=0),
    box("building", 26, 8, 40, 20, id=1, lot=1),
    box("water", -80, -80, -20, -20),
]
FAULTY = {
    "invalid_outlines": [area("block", [(50, 50), (70, 70), (70, 50), (50, 70)], id=0)],
    "streets_cut_off": [street((200, 0), (200, 50))],
    "crossings_without_a_junction": [street((-100, 0), (-60, 60), (30, 60))],
    "sharp_forks": [street((0, 0), (90, -25))],
    "stubs": [street((100, 0), (104, 0))],
    "steep_streets": [street((100, 0), (150, 0, 1), (170, 0, 5))],
    "streets_in_water": [box("water", -10, 70, 10, 80)],
    "buildings_on_roadways": [box("building", 60, 3, 70, 20, id=2, lot=1)],
    "buildings_in_water": [box("building", -30, -30, -10, -10, id=2, lot=1)],
    "overlapping_buildings": [box("building", 30, 19, 36, 30, id=2, lot=1)],
    "overlapping_lots": [box("lot", 45, 6, 60, 36, id=2)],
    "built_lots_without_a_street": [box("lot", 50, 50, 70, 70, id=2), box("building", 55, 55, 65, 65, id=2, lot=2)],
}


def written(folder, features):
    path = folder / "plan.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_a_sound_plan_has_no_fault(tmp_path):
    assert faults_of(written(tmp_path, SOUND)) == {}


@pytest.mark.parametrize("fault", [check.__name__ for check in CHECKS])
def test_each_fault_is_found_and_no_other(tmp_path, fault):
    assert list(faults_of(written(tmp_path, SOUND + FAULTY[fault]))) == [fault]


def test_an_empty_plan_is_not_sound(tmp_path):
    assert set(faults_of(written(tmp_path, []))) == {"no_streets", "no_buildings"}


@pytest.mark.parametrize("fault", [None, *FAULTY])
def test_an_outside_checker_finds_as_many(tmp_path, fault):
    path = written(tmp_path, SOUND + FAULTY.get(fault, []))
    verdict = json.loads(python(shared_file("tools/check_plan.py"), path).stdout)
    assert len(verdict["faults"]) == len(faults_of(path))
