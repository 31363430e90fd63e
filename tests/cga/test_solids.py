"""Operations on volumes, holes and coordinate systems. Expected values are from geometry."""

import numpy as np
import pytest
from rule_support import BOX, WALL, numbers, on_outlines, said, widths
from support import bounds, close_to, face_areas, random_rings, run_rules, volume

COURT = "Lot --> shapeO(2, 2, 2, 2) { shape: Ring }  Ring --> "  # 10 by 20, round a hole of 6 by 16
SIXTEEN = 8 * np.sin(np.pi / 8)  # the area of a regular 16-gon of radius 1


def is_closed(mesh):
    return np.abs(mesh.faces().vector_areas().sum(axis=0)).max() < 1e-6


@pytest.mark.parametrize(
    ("operations", "enclosed"),
    [
        ("taper(6)", 400),
        ("roofPyramid(byHeight, 3)", 200),
        ("roofShed(45)", 2000),
        ("extrude(2) reverseNormals()", -400),
        ("r(60, 0, 0) extrude(world.up, 3)", 300),
        ("primitiveCylinder(16, 2, 3)", SIXTEEN * 12),
        ("primitiveCone(16, 2, 3)", SIXTEEN * 4),
        ("primitiveCube(1, 2, 3)", 6),
        ("roofShed(45) mirror(false, false, true)", 2000),
        ("envelope(normal, 10, 4, 45)", 2000 - 10 * 18),
        ("envelope(normal, 99, 0, 45, 0, 45, 0, 45)", 10 * 5 / 2 * 10 + 500 / 3),
        ("taper(6) split(y) { 3: NIL | ~1: A }", 50),
        ("roofGable(45) split(z) { 3: NIL | 4: A }", 100),
        ("roundCorners(2, 4) extrude(1)", 200 - 16 + 4 * SIXTEEN),
        ("shapeL(2, 3) { shape: extrude(1) }", 200 - 18 * 7),
        ("shapeU(2, 3, 1) { remainder: extrude(1) }", 18 * 6),
    ],
)
def test_a_volume_is_closed_and_of_the_right_size(operations, enclosed):
    mesh = run_rules(f"Lot --> {operations}").mesh
    assert is_closed(mesh) and volume(mesh.faces()) == pytest.approx(enclosed)


@pytest.mark.parametrize("axis", "xyz")
@pytest.mark.parametrize(
    "solid", ["roofHip(40)", "extrude(6) rotateScope(20, 30, 0)", "extrude(6) primitiveSphere(8, 6)"]
)
def test_the_pieces_of_any_solid_are_closed_and_add_up(solid, axis):
    outlines = random_rings(3, 12)
    whole = volume(on_outlines(f"Lot --> {solid}", outlines).mesh.faces())
    odd, even = (
        on_outlines(f"Lot --> {solid} split({axis}) {{ {pattern} }}*", outlines).mesh
        for pattern in ("2: A | 3: NIL", "2: NIL | 3: A")
    )
    assert is_closed(odd) and volume(odd.faces()) + volume(even.faces()) == pytest.approx(whole)


def test_an_inserted_module_can_be_cut():
    whole = run_rules('Lot --> extrude(5) i("roof.tank") comp(f) { all: A }').mesh
    halves = run_rules('Lot --> extrude(5) i("roof.tank") comp(f) { all: split(x) { ~1: A | ~1: A } }').mesh
    assert face_areas(halves).sum() == pytest.approx(face_areas(whole).sum(), 1e-4)
    assert bounds(run_rules('Lot --> extrude(5) i("roof.tank") split(y) { 2: A }'))[1][2] == pytest.approx(2)


@pytest.mark.parametrize(
    ("operations", "expected"),
    [
        ("print(geometry.area) print(geometry.nFaces) print(geometry.nEdges)", [104, 1, 8]),
        ("extrude(1) print(geometry.area(side)) print(geometry.volume)", [60 + 44, 104]),
        ("deleteHoles() print(geometry.area)", [200]),
        ("offset(-0.5, inside) print(geometry.area)", [9 * 19 - 7 * 17]),
        ("offset(0.5, inside) print(geometry.area)", [11 * 21 - 5 * 15]),
        (
            "split(x) { ~1: extrude(1) print(geometry.area(side)) | ~1: extrude(1) print(geometry.area(side)) }",
            [56, 56],
        ),
        ("split(z) { 19: print(geometry.area) print(geometry.nEdges) }", [94, 8]),
        ("extrude(1) comp(f) { top: roofHip(45) print(geometry.volume) print(geometry.height) }", [52, 1]),
        ("extrude(4) rotateScope(90, 0, 0) split(z) { 1: print(geometry.volume) }", [104]),
        ("convexify() print(geometry.area) print(float(geometry.isConcave))", [104, 0]),
    ],
)
def test_a_face_keeps_its_hole(operations, expected):
    assert numbers(COURT + operations) == close_to(expected, 0.005)


def test_a_courtyard_is_a_hole_in_the_footprint():
    (footprint,) = run_rules(COURT + "extrude(9)").footprints
    assert (footprint.area, len(footprint.interiors)) == (pytest.approx(104), 1)


@pytest.mark.parametrize("axis", "xz")
def test_split_area_divides_any_outline(axis):
    outlines = random_rings(5, 10)
    model = on_outlines(f"Lot --> splitArea({axis}) {{ '0.3: print(geometry.area) NIL }}*", outlines)
    assert np.array(model.printed, float).reshape(-1, 4) == close_to(
        outlines.areas[:, None] * [0.3, 0.3, 0.3, 0.1], 1e-3
    )


@pytest.mark.parametrize(
    ("split", "expected"),
    [
        ("split(x, atMost) { ~3: A }*", [2.5] * 4),
        ("split(x, atMost) { { 1: A | ~3: A }* | 1: A }", [1, 2, 1, 2, 1, 2, 1]),
        ("split(x, whole) { 4: A | ~1: A | 7: A | 1: A }", [4, 5, 1]),
        ("split(x, whole) { 3: A }*", [3, 3, 3]),
        ("split(u, unitSpace, 0) { 4: A }*", [4, 4, 2]),
    ],
)
def test_other_ways_to_split(split, expected):
    assert widths(run_rules(f"Lot --> {split}")) == close_to(expected)


@pytest.mark.parametrize(
    ("operations", "sizes"),
    [
        ("r(0, 90, 0) alignScopeToAxes()", [20, 5, 10]),
        ("rotateScope(0, 45, 0)", [30 / 2**0.5, 5, 30 / 2**0.5]),
        ("alignScopeToGeometry(zUp, largest, longest)", [20, 10, 5]),
        ("setPivot(xyz, 1)", [20, 5, 10]),
    ],
)
def test_the_scope_turns_and_the_geometry_stays(operations, sizes):
    assert numbers(f"{BOX} {operations} print(scope.sx) print(scope.sy) print(scope.sz)") == close_to(sizes, 1e-4)
    assert volume(run_rules(BOX + operations).mesh.faces()) == pytest.approx(1000)


def test_moves_in_other_systems():
    model = run_rules(BOX + "r(0, 30, 0) rotate(abs, world, 0, 0, 0) translate(abs, world, 1, 2, 3)")
    assert bounds(model) == close_to([[1, -23, 2], [11, -3, 7]])


def test_edges_and_corners():
    assert sorted(numbers(BOX + "comp(e) { all: print(scope.sx) }")) == [5] * 4 + [10] * 4 + [20] * 4
    assert len(said(BOX + "comp(v) { all: print(1) }")) == 8


def test_the_edges_of_a_roof():
    kinds = " | ".join(f'{kind}: report("{kind}", scope.sx)' for kind in ("eave", "hip", "valley", "ridge"))
    reports = run_rules(f"Lot --> shapeL(4, 4) {{ shape: roofHip(45) comp(e) {{ {kinds} }} }}").reports
    slope = 2 * 3**0.5
    assert [reports[kind]["sum"] for kind in ("eave", "hip", "valley", "ridge")] == close_to(
        [60, 5 * slope, slope, 22], 1e-4
    )


def test_a_gable_wall_is_a_rectangle_and_what_is_left():
    rules = "Lot --> envelope(normal, 99, 0, 90, 0, 90, 3.3, 45) comp(f) { front: Wall }"
    rules += "Wall --> alignScopeToAxes(y) innerRectangle(scope) { shape: A | remainder: A }"
    areas = face_areas(run_rules(rules).mesh)
    assert areas.sum() == pytest.approx(33 + 25) and areas.max() >= 33


def test_scattered_points_lie_evenly_on_their_shape():
    (table,) = run_rules('Lot --> scatter(surface, 4000, uniform) { i("lamp") }').instances
    assert np.histogram2d(*table.positions[:, :2].T, 2, [[0, 10], [0, 20]])[0] == close_to([[1000] * 2] * 2, 100)


def test_pick_runs_n_of_m():
    reports = run_rules('Lot --> pick(2) { report("a", 1) | report("b", 1) | report("c", 1) }', count=900).reports
    counts = [figures["count"] for figures in reports.values()]
    assert sum(counts) == 1800 and np.array(counts) == close_to([600] * 3, 50)


def test_convexify_makes_no_cut_past_its_limit():
    rules = "Lot --> shapeL(4, 4) { shape: convexify(%s) print(geometry.nFaces) }"
    assert [said(rules % most) for most in (3, 5)] == [["1"], ["2"]]


def test_cleanup_drops_corners_in_line():
    assert said(WALL + "roundCorners(1, 32) cleanupGeometry(edges, 0) print(geometry.nVertices > 99)") == ["true"]
    assert said("Lot --> shapeL(4, 4) { shape: cleanupGeometry(all, 0.1) print(geometry.nVertices) }") == ["6"]
