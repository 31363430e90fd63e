"""Expressions, control flow, randomness, and what is said of faulty rules."""

import numpy as np
import pytest
from support import SAVED_AS, close_to, run_rules

from cityloom.core.base.errors import CityloomError
from cityloom.core.buildings.start_shapes import specimen_lots
from cityloom.core.cga import derive, load_rules, parse_rules, typed_attributes


def values(expression, definitions="", **options):
    """The expression's value on each lot."""
    return run_rules(f"{definitions}\nLot --> t(0, {expression}, 0)", **options).mesh.points[::4, 2]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("2 + 3 * 4 - 6 / 2", 11),
        ("10 - 4 - 3", 3),
        ("-2 * -(1 + .5e1)", 12),
        ("7 % 4", 3),
        ("sin(30) + atan2(1, 1)", 45.5),
        ("clamp(pow(2, 5), 0, 20) + floor(-1.5)", 18),
        ("scope.sx * 100 + scope.sz", 1020),
        ("geometry.area", 200),
        ("case 1 < 2 && !(3 <= 2) || false: 1 else: 2", 1),
        ("case false: 1 case true: 2 case true: 3 else: 4", 2),
        ('case "a" + 1 + true == "a1true": 1 else: 2', 1),
        ('colorHexToG("#00ff00")', 1),
    ],
)
def test_expressions(expression, expected):
    assert values(expression) == close_to([expected])


def test_functions_recurse_and_overload():
    functions = "f(n) = case n < 2: 1 else: n * f(n - 1)  f(a, b) = f(a) + b  const c = f(5, 1)"
    assert values("c", functions) == close_to([121])


def test_rules_take_parameters_and_recurse():
    rules = "Lot --> Stack(4)  Stack(n) --> case n == 0: NIL else: Slab. t(0, n, 0) Stack(n - 1)"
    assert np.unique(run_rules(rules).mesh.points[:, 2]).tolist() == [0, 4, 7, 9]


def test_comments_annotations_and_the_start_rule():
    rules = """version "2023.0"  # one kind
        @Range(min=1, max=9) @Group("Size", 1)
        attr height = 3  // another
        Lot --> extrude(1)  /* and a
        third */
        @StartRule
        Begin --> extrude(height)"""
    assert run_rules(rules).heights.tolist() == [3]
    assert run_rules(rules, start="Lot").mesh.points[:, 2].max() == 1


def test_an_attr_is_drawn_once_a_lot_and_a_function_at_every_use():
    rules = "%s h = rand(10)  Lot --> split(x) { ~1: t(0, h, 0) A }*"
    assert len(np.unique(run_rules(rules % "attr", count=3).mesh.points[:, 2])) == 3
    assert len(np.unique(run_rules(rules % "", count=3).mesh.points[:, 2])) == 30


def test_percentages_are_met():
    model = run_rules("Lot --> 20%: t(0, 1, 0) 50%: t(0, 2, 0) else: A", count=5000)
    assert np.bincount(model.mesh.points[::4, 2].astype(int)) / 5000 == close_to([0.3, 0.2, 0.5], 0.025)


def test_randomness_depends_on_the_seed_but_not_on_chunks_or_other_rules():
    drawn = values("rand(5, 9)", count=50)
    assert 5 <= drawn.min() < 5.5 and 8.5 < drawn.max() < 9
    assert (values("rand(5, 9)", "other = rand(3)", count=50, chunk=7) == drawn).all()
    assert (values("rand(5, 9)", count=50, seed=2) != drawn).all()


def test_attrs_can_be_given_as_text():
    rules = parse_rules(
        'attr h = 1  attr on = false  attr kind = ""  Lot --> case on && kind == "7": extrude(h) else: A'
    )
    lots = typed_attributes(rules, specimen_lots(10, 10, 1, 1), {"h": "12.5", "on": "true", "kind": "7"})
    assert derive(rules, lots, {}).heights.tolist() == [12.5]
    with pytest.raises(CityloomError, match="attr h must be a number"):
        typed_attributes(rules, lots, {"h": "tall"})


@pytest.mark.parametrize(("encoding", "line_end"), SAVED_AS)
def test_a_rule_file_reads_alike_however_it_was_saved(tmp_path, encoding, line_end):
    path = tmp_path / "façade.CGA"
    path.write_text("// Größe\nattr höhe = 9 // m\nLot -->\n\textrude(höhe)\n", encoding, newline=line_end)
    assert derive(load_rules(path), specimen_lots(10, 10, 1, 1), {}).heights.tolist() == [9]


def test_an_error_shows_its_line_with_a_caret():
    with pytest.raises(CityloomError) as caught:
        parse_rules("attr height = 3\nLot --> extrude(hieght)", "tower.cga")
    first, line, caret = str(caught.value).split("\n")
    assert first.startswith("tower.cga:2:17: 'hieght' is not defined") and first.endswith("Did you mean 'height'?")
    assert line[caret.index("^") :] == "hieght)"


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("", "no rule to start from"),
        ("Lot --> extrude(3", "Expected ',' or '\\)', but found the end of the file"),
        ("Lot --> extrud(3)", "Did you mean 'extrude'"),
        ("Lot --> s(1, 2)", "s takes 3 arguments, not 2"),
        ('Lot --> color("red")', "not a colour"),
        ("Lot --> reduceGeometry(0.5)", "'reduceGeometry' is not supported"),
        ('Lot --> extrude("high")', "Expected a number here, but this is a string"),
        ("Lot --> extrude(1 / 0)", "divided by zero"),
        ("Lot --> case true: A", "closing 'else'"),
        ("Lot --> A  Lot --> B", "already defined at <rules>:1:1"),
        ("Lot --> extrude(2) splitArea(x) { 1: A }", "needs a flat shape"),
        ("Lot --> A /* and so on", "comment is not closed"),
        ("attr a = b  attr b = a  Lot --> extrude(a)", "depends on itself"),
        ("f(n) = f(n + 1)  Lot --> extrude(f(1))", "deep"),
        ("Lot --> Lot", "Does 'Lot' ever end"),
        ("Lot --> split(x) { 0.000002: A }*", "One lot makes more than"),
        ("Lot --> extrude(" + "(" * 500 + "1" + ")" * 500 + ")", "nested more than"),
        ('Lot --> extrude(__import__("os"))', "is not defined"),
    ],
    ids=lambda text: text[:30],
)
def test_faulty_rules_are_explained(rules, message):
    with pytest.raises(CityloomError, match=message):
        run_rules(rules)


def test_a_likely_slip_in_a_rules_name_is_a_warning():
    (warning,) = run_rules("Lot --> Facad  Facade --> NIL").warnings
    assert "no rule 'Facad'" in warning and "Did you mean 'Facade'" in warning


SPACED_RULES = """attr h = rand ( 4 , 9 ) f ( x ) = case x > 2 : x else : 1
    Lot --> setback ( 1 ) { front : NIL | remainder : extrude ( h ) comp ( f ) { top : R | side : F ( 2 ) } }
    R --> 50 % : roofHip ( 30 , 0.5 ) else : offset ( -1 ) color ( "#aa0000" ) r ( 0 , 9 , 0 ) center ( xy )
    F ( n ) --> split ( y ) { ~ 3 : split ( x ) { ' 0.1 : W . | { ~ f ( n ) : i ( "door" ) } * } } *"""


@pytest.mark.parametrize("seed", range(4))
def test_damaged_rules_run_or_are_refused_but_never_crash(seed):
    words = SPACED_RULES.split()
    random = np.random.default_rng(seed)
    outcomes = set()
    for _ in range(250):
        changed = list(words)
        changed[random.integers(len(words))] = random.choice([*words, "", "0", "-5", "1e8"])
        try:
            outcomes.add(np.isfinite(run_rules(" ".join(changed)).mesh.points).all())
        except CityloomError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
