import bz2
import gzip
import json
import math

import osmium
import pytest
import shapely
from maps import HOME, Osm, box, degrees, village

from cityloom.core.base.errors import CityloomError
from cityloom.core.geometry.geography import metres_per_degree
from cityloom.core.geometry.projections import reprojected
from cityloom.core.maps.tags import color, measure
from cityloom.core.maps.window import window_of
from cityloom.core.readers.maps import read_map
from cityloom.core.settings import MapSettings

TEXT = village().text()


def read(folder, content, name="map.osm"):
    (folder / name).write_bytes(
        content
        if isinstance(content, bytes)
        else (content if isinstance(content, str) else json.dumps(content)).encode()
    )
    return read_map(folder / name)


def contents(data):
    return sorted((name, sorted(tags.items()), shapely.to_wkt(shape, 7)) for name, tags, shape in data.features)


SAVED = {
    "gzip": gzip.compress(TEXT.encode()),
    "bzip2": bz2.compress(TEXT.encode()),
    "BOM and CRLF": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": TEXT.encode("utf-16"),
    "Latin-1": TEXT.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(how, tmp_path):
    clean = read(tmp_path, TEXT)
    assert len(clean.features) == 4 and "OpenStreetMap" in clean.credit
    assert contents(read(tmp_path, SAVED[how], "Ünï cöde.OSM")) == contents(clean)


def test_pbf_and_overpass_json_hold_the_same_as_xml(tmp_path):
    clean = read(tmp_path, TEXT)
    osm = village()
    with osmium.SimpleWriter(tmp_path / "map.osm.pbf") as writer:
        for element in osmium.FileProcessor(tmp_path / "map.osm"):
            writer.add(element)
    assert contents(read_map(tmp_path / "map.osm.pbf")) == contents(clean)
    places = {number: dict(zip(("lon", "lat"), degrees(point), strict=True)) for point, number in osm.nodes.items()}
    ways = [{"type": "way", "id": number, "nodes": nodes, "tags": tags} for number, nodes, tags, _ in osm.ways]
    with_nodes = ways + [{"type": "node", "id": number, **place} for number, place in places.items()]
    with_geometry = [way | {"geometry": [places[node] for node in way["nodes"]]} for way in ways]
    for elements in (with_nodes, with_geometry):
        assert contents(read(tmp_path, {"elements": elements})) == contents(clean)


def test_overpass_bounds_that_are_no_place_are_ignored(tmp_path):
    bounds = {"minlon": 10**400, "minlat": 0, "maxlon": 1, "maxlat": 1}
    tree = {"type": "node", "id": 1, "lon": 11.5, "lat": 48.1, "tags": {"natural": "tree"}}
    data = read(tmp_path, {"bounds": bounds, "elements": [tree]})
    assert (data.bounds, len(data.features)) == ([], 1)


def test_overpass_xml_may_nest_points_and_centres_and_repeat_ways_bare(tmp_path):
    def points(ring):
        return "".join('<nd lon="{}" lat="{}"/>'.format(*point) for point in degrees(ring))

    house = '<way id="1"><center lon="11.5" lat="48.1"/>' + points(box(50, 0, 60, 10)) + '<tag k="building" v="yes"/>'
    court = (
        f'<relation id="1"><member type="way" ref="2" role="outer">{points(box(0, 0, 30, 30))}</member>'
        f'<member type="way" ref="3" role="inner">{points(box(10, 10, 20, 20))}</member>'
        '<tag k="type" v="multipolygon"/><tag k="building" v="yes"/></relation>'
    )
    data = read(tmp_path, f'<osm version="0.6">{house}</way>{court}<way id="1"/><relation id="1"/></osm>')
    assert square_metres(data) == pytest.approx([800, 100], abs=1)


def square_metres(data):
    return [shape.area * math.prod(metres_per_degree(HOME[1])) for *_, shape in data.features]


def test_courtyards_that_share_a_wall_both_stay_open(tmp_path):
    osm = Osm()
    rings = box(0, 0, 60, 60), box(0, 0, 60, 60), box(10, 10, 30, 50), box(30, 10, 50, 50)
    osm.relation(zip(map(osm.way, rings), ("outer", "outer", "inner", "inner"), strict=True), building="yes")
    assert square_metres(read(tmp_path, osm.text())) == pytest.approx([2000], abs=2)


def test_what_is_deleted_or_incomplete_is_counted_and_the_rest_is_read(tmp_path):
    osm = Osm()
    osm.way(box(0, 0, 9, 9), "action='delete' visible='true'", building="yes")
    osm.way(box(20, 0, 29, 9), building="yes")
    osm.way([(0, 20), (10, 20), (20, 20), (30, 20), (40, 20)], highway="service")
    halves = osm.way([(0, 50), (30, 50), (30, 80)]), osm.way([(0, 50), (0, 80), (30, 80)])
    osm.relation([(halves[0], "outer"), (halves[1], ""), (osm.way(box(10, 60, 20, 70)), "inner")], building="yes")
    osm.relation([(halves[0], "outer"), (999, "outer")], landuse="grass")
    del osm.nodes[29, 9], osm.nodes[20, 20]
    data = read(tmp_path, osm.text())
    assert data.skipped.by_reason() == {
        "as deleted": ["way/-1"],
        "as nodes are missing": ["way/-2"],
        "as the relation is incomplete": ["relation/-2"],
        "in part, as nodes or members are missing": ["way/-3"],
    }
    assert sorted(name for name, *_ in data.features) == ["relation/-1", "way/-3", "way/-3"]
    assert len(data.features[0].shape.interiors) == 1


def test_geojson_may_have_nulls_multipolygons_and_a_legacy_crs(tmp_path):
    rings = [degrees(box(0, 0, 10, 10)), degrees(box(20, 0, 30, 10))]
    projected = [[reprojected("EPSG:25832", ring, False)] for ring in rings]
    features = [
        {"type": "Feature", "properties": None, "geometry": {"type": "MultiPolygon", "coordinates": projected}},
        {"type": "Feature", "id": 7, "properties": {"height": None}, "geometry": None},
    ]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
    data = read(tmp_path, {"type": "FeatureCollection", "crs": crs, "features": features})
    ((_, tags, shape),) = data.features
    assert tags == {"building": "yes"} and list(data.skipped.values()) == [["7"]] and not data.credit
    assert shapely.equals_exact(shape, shapely.MultiPolygon([(ring, []) for ring in rings]), 1e-8)
    with pytest.raises(CityloomError, match="not longitudes and latitudes"):
        read(tmp_path, {"type": "FeatureCollection", "features": features})


BOMB = '<?xml version="1.0"?><!DOCTYPE osm [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><osm version="0.6">&b;</osm>'
REFUSED = {
    "a web page": "<!DOCTYPE html>\n<html><body>504 Gateway Timeout</body></html>",
    "cut off before": TEXT[:700],
    "damaged or cut off": SAVED["gzip"][:200],
    "entities": BOMB,
    "15 km": Osm(9000).text(),
    "times its size": gzip.compress(b" " * 30_000_000),
    "empty": "",
    "neither OpenStreetMap": "Error: too many nodes",
    "neither GeoJSON": "{}",
    "not JSON": '{"type": "FeatureCollection", "features": [',
    "gave up": '{"elements": [], "remark": "runtime error: Query timed out"}',
    "EPSG code": '{"type": "Point", "coordinates": [1, 2], "crs": {"type": "link", "properties": {"href": "a"}}}',
    "damaged": TEXT.replace('<nd ref="-2"/>', "<nd ref=-2>"),
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_file_that_is_no_map_is_refused_with_the_cause(words, tmp_path):
    with pytest.raises(CityloomError, match=f"map.osm.*{words}"):
        read(tmp_path, REFUSED[words])


def test_without_bounds_the_area_is_that_of_the_buildings_but_for_strays(tmp_path):
    osm = Osm(0)
    for x in (*range(-200, 201, 20), 40_000):
        osm.way(box(x - 5, -5, x + 5, 5), building="yes")
    window, _ = window_of([read(tmp_path, osm.text())], MapSettings(), 1200)
    assert window.origin == pytest.approx(HOME, abs=1e-6) and 410 < window.size < 600


@pytest.mark.parametrize(
    ("text", "metres"),
    [("12 m", 12), ("12,5", 12.5), ("40'", 12.192), ("40 ft", 12.192), ("3;4", 4), ("7'4\"", 2.2352), ("10-12", 12)]
    + [(text, math.nan) for text in ("tall", "-3", "nan", "1e9", "99999", "")],
)
def test_heights_are_read_as_mappers_write_them(text, metres):
    assert measure({"height": text}, "height") == pytest.approx(metres, nan_ok=True)


def test_colours_may_be_names_or_digits():
    texts = ("Light Grey", "#F00", "a0522d", "nice")
    assert [color({"roof:color": text}, "roof:colour") for text in texts] == ["#d3d3d3", "#ff0000", "#a0522d", ""]
