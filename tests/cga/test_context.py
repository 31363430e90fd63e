"""What shapes know of each other: occlusion, streets, snap lines and corners."""

import numpy as np
import pytest
from rule_support import BOX, LIBRARY, WALL, numbers, on_outlines, said, widths
from support import close_to, random_rings, rings_of, run_rules, volume

from cityloom.core.base import keyed
from cityloom.core.buildings.start_shapes import specimen_lots
from cityloom.core.cga import StartShapes, derive, parse_rules
from cityloom.core.geometry.mesh import Mesh
from cityloom.kits import library, load_kit

ASK = 'Ask --> print("" + inside() + overlaps() + touches()) NIL'
INSIDE = "truetruetrue"
PARTLY = "falsetruetrue"
TOUCHING = "falsefalsetrue"
CLEAR = "falsefalsefalse"


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ("t(1, 1, 1) s(2, 2, 2)", INSIDE),
        ("", INSIDE),
        ("t(9, 0, 0)", PARTLY),
        ("t(-9, -9, -9) s(50, 50, 50)", PARTLY),
        ("t(10, 1, 0)", TOUCHING),
        ("t(10, 5, 0)", CLEAR),  # along an edge only
        ("t(10.01, 0, 0)", CLEAR),
        ("t(-4, 0, 0) s(1, 1, 30) r(0, 45, 0)", PARTLY),
        ("t(1, 1, 1) s(0, 0, 0)", INSIDE),
        ("comp(f) { top: t(1, 1, 0) s(2, 2, 0) Ask }  Unused -->", "truefalsetrue"),
    ],
)
def test_the_three_tests_against_a_box(other, expected):
    assert said(f"Lot --> [ extrude(5) Mass. ] extrude(5) {other} Ask  {ASK}") == [expected]


@pytest.mark.parametrize(("place", "expected"), [("1, 0.5, 1", INSIDE), ("6, 0.5, 6", CLEAR), ("0.1, 1.5, 0.1", CLEAR)])
def test_a_concave_roof_blocks_only_where_it_is(place, expected):
    assert said(f"Lot --> shapeL(4, 4) {{ shape: roofHip(45) }} t({place}) s(0.2, 0, 0.2) Ask  {ASK}") == [expected]


def test_a_shape_is_not_blocked_by_its_ancestors_or_descendants():
    assert said(f"{BOX} comp(f) {{ front: Ask }}  {ASK}") == [CLEAR]
    assert said(f"{BOX} print(overlaps()) split(y) {{ ~1: comp(f) {{ all: A }} }}*") == ["false"]


def test_tiles_against_a_lower_wing():
    rules = """Lot --> split(x) { 5: extrude(6) Wing.
        | 5: extrude(12) comp(f) { left: split(y) { 4: print(std.blocked) }* } }"""
    assert said(LIBRARY + rules) == ["fully", "partly", "clear"]


@pytest.mark.parametrize("chunk", [1, 9])
@pytest.mark.parametrize(("target", "hidden"), [("inter", 4), ("all", 4), ("intra", 0)])
def test_party_walls_between_neighbours(target, hidden, chunk):
    lots = specimen_lots(10, 20, 3, 1)
    row = rings_of(*(np.array([[0, 0], [10, 0], [10, 20], [0, 20]]) + [10 * n, 0] for n in range(3)))
    rules = parse_rules(f'Lot --> extrude(9) comp(f) {{ side: report("hidden", inside({target})) }}')
    model = derive(rules, StartShapes(row, lots.levels, lots.keys), {}, chunk=chunk)
    assert model.reports == {"hidden": {"count": 12, "sum": hidden}}


def test_a_label_filters():
    rules = 'Lot --> [ extrude(5) label("house") NIL ] s(1, 0, 1) t(2, 1, 2) print(inside(intra, "%s"))'
    assert [said(rules % name) for name in ("house", "tree", "")] == [["true"], ["false"], ["true"]]


def test_only_an_open_front_faces_the_street():
    rules = """Lot --> split(z) { 8: Mass(10) | 4: NIL | 6: Mass(4) }
        Mass(h) --> extrude(h) comp(f) { side: split(y) { ~4: report("at " + h, facesStreet) }* }"""
    assert {name: sums["sum"] for name, sums in run_rules(rules).reports.items()} == {"at 10": 2, "at 4": 1}


def test_the_top_and_the_bottom_are_those_of_the_whole_building():
    rules = """Lot --> extrude(6) comp(f) { top: extrude(6) comp(f) { 2: Wall } | front: Wall }
        Wall --> split(y) { 3: print("" + scope.elevation + atBuildingBottom + atBuildingTop) }*"""
    assert sorted(said(rules)) == ["0truefalse", "3falsefalse", "6falsefalse", "9falsetrue"]


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [("{ ~2: A }*", [1.75, 1.75, 6.5 / 3, 6.5 / 3, 6.5 / 3]), ("{ 3: A | ~1: A | 2: A }", [3.5, 4.5, 2])],
)
def test_splits_keep_to_snap_lines(pattern, expected):
    rules = 'Lot --> [ s(3.5, 0, 1) snapLines(x, "bays") NIL ] [ s(5, 0, 1) snapLines(x, "other") NIL ] '
    assert widths(run_rules(f'{rules} splitSnapped(x, "bays") {pattern}')) == close_to(expected)


def test_a_wall_knows_its_corners_and_a_piece_those_that_it_reaches():
    walls = "Lot --> shapeL(4, 4) { shape: extrude(3) comp(f) { side: Wall } }  Wall --> "
    turns = numbers(walls + "print(corner.left)")
    assert sorted(turns) == [-90, 90, 90, 90, 90, 90]
    pieces = said(WALL + 'split(x) { ~3: print(corner.left + " " + corner.right + " " + corner.rightWidth) }*')
    assert pieces == ["90 0 0", "0 0 0", "0 90 20"]


def test_mitred_trim_closes_round_any_convex_building():
    outline = rings_of([[0, 0], [14, 0], [17, 9], [6, 15], [-2, 8]])
    model = on_outlines(LIBRARY + 'Lot --> extrude(1) comp(f) { side: std.MitredTrim("builtin:cube", 0.5) }', outline)
    (polygon,) = outline.to_shapely()
    assert volume(model.mesh.faces()) == pytest.approx(polygon.buffer(0.5, join_style="mitre").area - polygon.area)


def test_each_corner_is_covered_once_by_a_piece_that_halves_it():
    model = run_rules(LIBRARY + BOX + 'comp(f) { side: split(x) { ~3: std.CornerCover("builtin:cube", 2) }* }')
    offsets = np.abs(np.abs(model.mesh.points[:, :2] - [5, 10]) - [5, 10])
    assert len(model.mesh.counts) == 24 and np.sort(offsets, axis=1) == close_to([[0, 2**0.5]] * 96)


def test_the_library_lays_modules():
    (posts, panels) = run_rules(LIBRARY + WALL + 'std.Alternate("band", 1, "door", 3)').instances
    assert (len(posts), len(panels)) == (4, 3)
    assert len(run_rules(LIBRARY + WALL + 'std.Repeat("window.sash", 3, 3)').instances[0]) == 8


def test_a_variation_reaches_an_imported_rule_set_and_its_successors():
    assert said(BOX + 'comp(f) { front: set(variation, "shop") A | back: A }  A --> print(variation)') == [
        "shop",
        "default",
    ]


MIXED = """attr h = rand(6, 14)
    Lot --> setback(1) { all: NIL | remainder: splitArea(x) { ~1: Mass(h) | ~1: Mass(h + 4) } }
    Mass(tall) --> extrude(tall) comp(f) { top: Roof | side: split(y) { ~3: split(x) { ~3: Tile }* }* }
    Roof --> 40%: roofHip(30, 0.3) 30%: roofGable(35) split(y) { 1: A }
        else: scatter(surface, 3, uniform) { primitiveCube(1, 1, 1) }
    Tile --> case touches(intra): A else: pick(1) { t(0, 0, rand(-0.2)) A | offset(-0.4) comp(f) { border: A } }"""


@pytest.mark.parametrize("rules", [parse_rules(MIXED), load_kit().rules], ids=["mixed", "kit"])
def test_a_batch_equals_its_lots_run_one_by_one(rules):
    outlines = random_rings(8, 10)
    modules = library()
    lots = StartShapes(outlines, np.zeros(10), keyed.numbered(keyed.key_of(2), np.arange(10)))

    def contents(models):
        places = [table.positions for model in models for table in model.instances]
        return np.sort(np.concatenate([Mesh.join([model.mesh for model in models]).points, *places]), axis=0)

    alone = [derive(rules, lots.take(np.array([number])), modules) for number in range(10)]
    assert contents([derive(rules, lots, modules)]) == close_to(contents(alone))


@pytest.mark.parametrize(("setting", "enclosed"), [("", 12 * 22 - 200), ("set(trim.vertical, false)", 60 + 4 * 6)])
def test_what_is_inserted_is_trimmed_at_the_corners(setting, enclosed):
    rules = f"Lot --> extrude(1) comp(f) {{ side: {setting} s(scope.sx + 6, 1, 1) center(x) primitiveCube() }}"
    assert volume(run_rules(rules).mesh.faces()) == pytest.approx(enclosed)
