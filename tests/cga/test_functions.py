"""Built-in functions, reports, and attrs as the sidebar sees them."""

import pytest
from rule_support import BOX, said
from support import run_rules

from cityloom.core.base.errors import CityloomError
from cityloom.core.buildings.start_shapes import rule_controls
from cityloom.core.cga import parse_rules
from cityloom.core.cga.attributes import parse_assignments


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ('find("a_b_c", "_", 1) + len("four") + count("banana", "an")', "9"),
        ('substring("building", 1, 4) + getPrefix("a.b.c", ".") + getSuffix("a.b.c", ".")', "uilac"),
        ('float("2.5") * 2', "5"),
        ('bool("false") || isnan(float("x"))', "true"),
        ('listItem("a;b;c;", 1) + listSize("a;b;c;") + listLast("a;b;c;")', "b3c"),
        ('listRemove(listAdd("a;b;", "cat;"), "b")', "a;cat;"),
        ('fileBasename("assets/tex/wall.2.jpg") + fileExtension("wall.jpg")', "wall.2jpg"),
        ("colorRGBToHex(1, 0.5, 0)", "#FF8000"),
        ('colorHexToH("#0000ff")', "240"),
        ("[1, 2:4, 9][3] + size([0:2:10]) + sum([1, 2] .* 3)", "19"),
        ('splitString("a-b", "-")', "(2)[a,b]"),
        ("sortIndices([30, 10, 20])", "(3)[1,2,0]"),
        ("geometry.volume + geometry.area(top) + geometry.height", "1205"),
        ('geometry.nFaces + " " + geometry.nEdges + " " + geometry.nVertices', "6 12 8"),
        ("geometry.isConcave", "false"),
        ("convert(y, scope, world, pos, 0, 2, 0) + convert(z, scope, world, pos, 0, 0, 0)", "-18"),
        ("material.color.rgb + variation + initialShape.startRule", "#ffffffdefaultLot"),
    ],
)
def test_functions(expression, expected):
    assert said(f"{BOX} print({expression})") == [expected]


def test_local_variables_are_drawn_once():
    assert said("f with (a := rand()  b := a * 2) = b - a - a  Lot with (c := f + 1) --> print(c)") == ["1"]


def test_reports_are_summed_over_all_lots_and_chunks():
    rules = 'Lot --> extrude(9) split(y) { 3: comp(f) { bottom: report("area", geometry.area) NIL } }*'
    assert run_rules(rules, count=7, chunk=2).reports == {"area": {"count": 21, "sum": 4200}}


@pytest.mark.parametrize("fault", ["extrude(1 / 0)", 'color("no")', "Lot"])
def test_a_failing_lot_is_left_empty_and_the_rest_build(fault):
    model = run_rules(f"Lot --> case convert(x, object, world, pos, 0, 0, 0) == 0: {fault} else: extrude(5)", count=25)
    assert len(model.footprints) == 20
    assert model.warnings[0].startswith("5 of 25 lots are left empty. The first error: <rules>:1:")


def test_annotations_become_controls():
    rules = parse_rules(
        """attr zoneHeight = 9  @Hidden attr secret = 1  attr list = [1, 2]
        @Group("Roof", 2) @Enum("flat", "hip") attr roof = "hip"  attr tiles = "#aa0000"
        @Group("Size", 1) @Order(2) @Range(min=-1, max=9) @Distance attr depth = 2 + 1
        @Order(1) @Range(3, 6) @DisplayName("Floor Height") @Description("Of one") @Handle(shape=Solid) attr floor = 4
        @Order(3) @Enum(valuesAttr=list) attr count = 1
        Lot --> A"""
    )
    found = [
        (c.label, c.group, c.setting.default, c.setting.limits or c.setting.choices or c.setting.unit, c.restricted)
        for c in rule_controls(rules)
    ]
    assert found == [
        ("Floor Height", "Size", 4, (3, 6), False),
        ("depth", "Size", 3, (-1, 9), True),
        ("count", "Size", 1, ("1", "2"), False),
        ("roof", "Roof", "hip", ("flat", "hip"), False),
        ("tiles", "Roof", "#aa0000", "colour", False),
    ]


def test_attrs_are_read_from_one_line():
    assert parse_assignments(' a=1;b = two words ; c="x;y";') == {"a": "1", "b": "two words", "c": '"x;y"'}
    with pytest.raises(CityloomError, match="not 'b'"):
        parse_assignments("a=1; b")
