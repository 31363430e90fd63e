"""Shape operations. Expected values are from the CGA reference's examples, or from geometry."""

import numpy as np
import pytest
from rule_support import BOX, normals, on_outlines, widths
from support import bounds, close_to, face_areas, random_rings, run_rules, volume

from cityloom.core.geometry.panels import panels_of
from cityloom.kits import library


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("{ '0.5: A | '0.1: A | '0.2: A }", [5, 1, 2]),
        ("{ ~0.5: A | ~0.1: A | ~0.2: A }", [6.25, 1.25, 2.5]),
        ("{ 3.3: A | ~3: A | 5: A }", [3.3, 1.7, 5]),
        ("{ '0.5: A | '0.6: A | 3: A }", [5, 5]),
        ("{ 1: A | split(z) { ~1: A } | 1: A }", [1, 8, 1]),
        ("{ 1: A | { ~4: A }* }*", [1, 4, 1, 4]),
        ("{ 2: A | 1: A }*", [2, 1, 2, 1, 2, 1, 1]),
        ("{ ~2: A | ~1: A }*", [20 / 9, 10 / 9] * 3),
        ("{ 1: A | { ~1: A | 0.2: A | ~1: A }* | 1: A }", [1, *[0.9, 0.2, 0.9] * 4, 1]),
        ("{ { 1: A | ~2.7: A }* | 1: A }", [1, 3.5, 1, 3.5, 1]),
        ("{ ~25: A }*", [10]),
        ("{ 4: NIL | 0: A | ~1: A }", [6]),
    ],
)
def test_split_sizes(pattern, expected):
    assert widths(run_rules(f"Lot --> split(x) {pattern}")) == close_to(expected)


def test_split_index_counts_across_the_parts_of_a_repeat():
    rules = "Lot --> split(x) { '0.1: A | '0.1: NIL }*  A --> t(0, split.index + 100 * split.total, 0)"
    assert np.unique(run_rules(rules).mesh.points[:, 2]) == close_to([1000, 1002, 1004, 1006, 1008])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("axis", "xyz")
def test_splitting_any_prism_keeps_its_volume(seed, axis):
    outlines = random_rings(seed, 12)
    model = on_outlines(f"Lot --> extrude(5) split({axis}) {{ 1.3: A | {{ ~2: A }}* }}", outlines)
    assert volume(model.mesh.faces()) == pytest.approx(outlines.areas.sum() * 5)


def test_splitting_a_gable_keeps_its_triangle():
    rules = "Lot --> roofGable(45) comp(f) { vertical: split(y) { ~1: split(x) { ~1: A }* }* }"
    assert face_areas(run_rules(rules).mesh).sum() == pytest.approx(2 * 10 * 5 / 2)


def test_extrude_makes_a_closed_outward_prism_and_a_building():
    model = run_rules(BOX)
    assert bounds(model) == close_to([(0, 0, 0), (10, 20, 5)])
    assert volume(model.mesh.faces()) == pytest.approx(1000)
    assert ([outline.area for outline in model.footprints], model.heights.tolist()) == ([200], [5])


@pytest.mark.parametrize(
    ("selector", "normal"),
    [
        ("top", (0, 0, 1)),
        ("bottom", (0, 0, -1)),
        ("front", (0, -1, 0)),
        ("back", (0, 1, 0)),
        ("left", (-1, 0, 0)),
        ("right", (1, 0, 0)),
        ("street.front", (0, -1, 0)),
        ("street.back", (0, 1, 0)),
        ("world.south", (0, -1, 0)),
        ("world.east", (1, 0, 0)),
        ("object.left", (-1, 0, 0)),
        ("side && !front && !back && !left", (1, 0, 0)),
    ],
)
def test_selectors(selector, normal):
    assert normals(run_rules(f"{BOX} comp(f) {{ {selector}: A }}")) == close_to([normal])


def test_a_face_goes_to_the_first_selector_that_takes_it():
    assert sorted(face_areas(run_rules(BOX + "comp(f) { front: NIL | side: A }").mesh)) == close_to([50, 100, 100])


def test_a_facade_has_x_along_it_y_up_and_z_outward():
    model = run_rules(BOX + "comp(f) { right: s(2, 1, 0) t(3, 4, 0.5) A }")
    assert bounds(model) == close_to([(10.5, 3, 4), (10.5, 5, 5)])


@pytest.mark.parametrize(
    ("operations", "expected"),
    [
        ("s('0.5, 2, '1)", [(0, 0, 0), (5, 20, 2)]),
        ("t(1, 2, '0.5)", [(1, -10, 2), (11, 10, 7)]),
        ("s(2, '1, 4) center(xz)", [(4, 8, 0), (6, 12, 5)]),
        ("r(scopeCenter, 0, 90, 0)", [(-5, 5, 0), (15, 15, 5)]),
        ("r(0, 90, 0)", [(0, 20, 0), (20, 30, 5)]),
        ("[ t(0, 50, 0) NIL ] A", [(0, 0, 0), (10, 20, 5)]),
    ],
)
def test_scope_operations(operations, expected):
    assert bounds(run_rules(BOX + operations)) == close_to(expected)


@pytest.mark.parametrize(
    ("operations", "area"),
    [
        ("setback(3) { street.front: A }", 30),
        ("setback(3) { street.front: NIL | remainder: A }", 170),
        ("setback(2) { all: NIL | remainder: A }", 6 * 16),
        ("setback(2) { all: A }", 200 - 6 * 16),
        ("setback(8) { all: NIL | remainder: A }", 0),
        ("offset(-1, inside)", 8 * 18),
        ("offset(1, inside)", 12 * 22),
        ("offset(-1) comp(f) { border: A }", 200 - 8 * 18),
        ("innerRectangle(scope) { shape: A }", 200),
    ],
)
def test_outline_operations(operations, area):
    assert face_areas(run_rules(f"Lot --> {operations}").mesh).sum() == pytest.approx(area)


@pytest.mark.parametrize(
    ("roof", "height", "enclosed"),
    [
        ("roofGable(45)", 5, 10 * 5 / 2 * 20),
        ("roofGable(byHeight, 3)", 3, 10 * 3 / 2 * 20),
        ("roofGable(45, 0, 0, false, 0)", 10, 20 * 10 / 2 * 10),
        ("roofHip(45)", 5, 10 * 5 / 2 * 10 + 10 * 10 * 5 / 3),
    ],
)
def test_roofs(roof, height, enclosed):
    model = run_rules(f"Lot --> {roof}")
    assert bounds(model) == close_to([(0, 0, 0), (10, 20, height)])
    assert volume(model.mesh.faces()) == pytest.approx(enclosed)


def test_an_overhang_is_measured_along_the_slope():
    assert bounds(run_rules("Lot --> roofHip(30, 2)"))[0] == close_to([-(3**0.5), -(3**0.5), -1])


def test_a_module_fills_its_tile_and_faces_outward():
    (table,) = run_rules(BOX + 'comp(f) { right: split(x) { ~4: i("window.sash") }* }').instances
    width, _, height = library()["window.sash"].size
    corners = table.transformed(np.array([(0, 0, 0), (width, 0, height), (0, -1, 0)]))
    assert len(table) == 5
    assert corners[0] == close_to([(10, 0, 0), (10, 4, 5), (11, 0, 0)], 1e-4)


def test_a_size_of_zero_keeps_a_modules_proportions():
    (table,) = run_rules('Lot --> s(0, 20, 0) i("tree.round")').instances
    assert table.scales == close_to([[20 / library()["tree.round"].size[2]] * 3], 1e-5)


def test_colour_and_material_pass_to_successors():
    model = run_rules("""
        Lot --> color("#ff8000") set(material.name, "brick") split(x) { 4: A | ~1: color(0, 0, 1) A }
    """)
    assert sorted(model.mesh.colors.tolist()) == [0x0000FF, 0xFF8000]
    assert model.mesh.materials == ("brick",)


@pytest.mark.parametrize("order", ["xy", "yx"])
def test_a_grid_of_windows_is_one_panel_whichever_way_it_was_split(order):
    first, second = order
    rules = f'{BOX} comp(f) {{ front: split({first}) {{ ~2.5: split({second}) {{ ~2.5: i("window.sash") }}* }}* }}'
    (table,) = run_rules(rules).instances
    panels = panels_of(table, library()["window.sash"])
    assert panels.sizes.tolist() == [[4, 1, 2]] * 8
    assert panels.places * 2.5 == close_to(table.positions)
