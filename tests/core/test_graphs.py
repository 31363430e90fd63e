import numpy as np
import pytest
from rule_support import widths
from support import face_areas

from cityloom.core.base.errors import CityloomError
from cityloom.core.buildings.start_shapes import specimen_lots
from cityloom.core.cga import derive, parse_rules
from cityloom.core.graphs.catalogue import KINDS
from cityloom.core.graphs.compiler import GraphError, compile_graph
from cityloom.core.graphs.examples import EXAMPLES
from cityloom.core.graphs.model import GraphNode, Link, RuleGraph
from cityloom.core.graphs.sketch import graph_of, node
from cityloom.kits import library

NOTHING = node("nothing")


def built(graph, count=1, **others):
    """On lots 10 wide and 20 deep."""
    text = compile_graph("Main", {"Main": graph, **others}).text
    return derive(parse_rules(text), specimen_lots(10, 20, count, 1), library())


def on_lot(step, count=1, **others):
    return built(graph_of(node("start", lot=step)), count, **others)


def on_wall(step, count=1, **others):
    """It is 10 wide and 12 high."""
    faces = node("faces", front=step, walls=NOTHING, roof=NOTHING)
    return on_lot(node("extrude", height=12, mass=faces), count, **others)


def heights(model):
    low, high = model.mesh.faces().bounds()
    return (high - low)[np.argsort(low[:, 2]), 2]


def modules(model):
    return {table.module: len(table) for table in model.instances}


@pytest.mark.parametrize(
    ("step", "measure", "expected"),
    [
        (node("repeat", size=3), widths, [2.5] * 4),
        (node("repeat", size=3, fit="nearest"), widths, [10 / 3] * 3),
        (node("split", size1=2, size3=3), widths, [2, 5, 3]),
        (node("split", size1=2, size3=9), widths, [2, 8]),
        (node("alternate", post_size=1, panel_size=2.5), widths, [1, 2, 1, 2, 1, 2, 1]),
        (node("corner", width=0.5), widths, [0.5, 9, 0.5]),
        (node("storeys", ground_height=4, storey_height=3), heights, [4, 3, 3, 2]),
        (node("top_bottom", top_height=1, bottom_height=2), heights, [2, 9, 1]),
        (node("size", width=11, fits=NOTHING), widths, [10]),
        (node("occlusion", clear=node("repeat", size=5)), widths, [5, 5]),
        (node("variation", default=node("repeat", size=5)), widths, [5, 5]),
        (node("condition", a=node("measure", quantity="height"), b=11, true=NOTHING), heights, [12]),
        (node("repeat", size=node("math", operation="divide", a=node("measure"), b=5)), widths, [2] * 5),
        (node("repeat", size=node("expression", formula="a * a + b", a=2, b=1)), widths, [5, 5]),
        (node("repeat", size=node("number_attribute", usual=5)), widths, [5, 5]),
        (node("transform", scale_x=0.5, turn_z=90), heights, [5]),
    ],
    ids=lambda part: getattr(part, "kind", ""),
)
def test_a_node_divides_a_wall_as_it_says(step, measure, expected):
    assert measure(on_wall(step)) == pytest.approx(expected)


def test_masses_have_their_measures():
    assert face_areas(on_lot(node("setback", distance=2, strip=NOTHING)).mesh).sum() == pytest.approx(6 * 16)
    assert face_areas(on_lot(node("round_corners", radius=2)).mesh).sum() == pytest.approx(184 + 4 * np.pi, abs=0.4)
    for form, top in {"hip": 5, "gable": 5, "pyramid": 5, "shed": 20}.items():
        roof = on_lot(node("roof", form=form, pitch=45, overhang=0))
        assert roof.mesh.points[:, 2].max() in (pytest.approx(top), pytest.approx(top * 2))


def test_a_random_node_draws_for_each_shape_or_each_building():
    ways = {"way1": node("mesh", module="window.sash"), "way2": node("mesh", module="window.grid")}
    for draw, kinds in (("each shape", 2), ("each building", 1)):
        model = on_wall(node("repeat", size=0.5, each=node("random", draw_for=draw, **ways)), 12)
        assert sum(modules(model).values()) == 240 and len(modules(model)) == 2
        assert sum(0 in table.lots for table in model.instances) == kinds


def test_a_colour_reaches_the_modules_and_a_sub_ruleset_gets_the_shape():
    part = graph_of(node("start", part=node("repeat", size=5, each=node("mesh"))))
    model = on_wall(node("color", color="#ff0000", next=node("sub_ruleset", graph="Part")), Part=part)
    assert modules(model) == {"window.sash": 2} and model.instances[0].material == "brick"
    assert (
        len(set(model.instances[0].colors.tolist()) ^ set(on_wall(node("color", color="#ff0000")).mesh.colors.tolist()))
        == 0
    )


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_builds_on_lots_without_warnings(name):
    model = built(EXAMPLES[name](), 5)
    assert len(model.footprints) == 5 and not model.warnings
    assert any(module.startswith("window") for module in modules(model))


def test_a_cycle_is_refused_also_through_another_graph():
    nodes = {"S": GraphNode("start", {}), "A": GraphNode("repeat", {}), "B": GraphNode("repeat", {})}
    links = Link("S", "lot", "A", "shape"), Link("A", "each", "B", "shape"), Link("B", "each", "A", "shape")
    with pytest.raises(GraphError, match="node 'B'.*cycle"):
        built(RuleGraph(nodes, links))
    with pytest.raises(GraphError, match="cycle"):
        on_lot(node("sub_ruleset", graph="Part"), Part=graph_of(node("start", part=node("sub_ruleset", graph="Main"))))


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (node("mesh", module=""), "node 'Mesh': Choose a module"),
        (node("split", stretch2=False), "node 'Split': Let one part stretch"),
        (node("repeat", size=node("random_color")), "node 'Repeat': Size takes a number"),
        (node("repeat", size=node("number_attribute", attribute="two words")), "letters and digits"),
        (node("repeat", size=node("expression", formula="1 X --> Y")), "node 'Expression': Write one formula"),
    ],
)
def test_an_error_names_its_node(step, words):
    with pytest.raises(GraphError, match=words):
        on_wall(step)


@pytest.mark.parametrize("seed", range(40))
def test_any_graph_compiles_to_rules_that_parse(seed):
    random = np.random.default_rng(seed)
    shaping = [kind for kind in KINDS.values() if kind.takes_shapes and kind.name != "sub_ruleset"]

    def grown(depth):
        kind = shaping[random.integers(len(shaping))]
        values = {key: str(random.choice(setting.choices)) for key, setting in kind.settings.items() if setting.choices}
        outputs = {key: grown(depth - 1) for key in list(kind.outputs)[:2] if depth}
        return node(kind.name, str(random.choice(["", "2 é", 'a"b', "Lot", "split"])), **values, **outputs)

    rules = parse_rules(compile_graph("Main", {"Main": graph_of(node("start", lot=grown(3)))}).text)
    try:
        assert np.isfinite(derive(rules, specimen_lots(10, 20, 1, 1), library()).mesh.points).all()
    except CityloomError as error:
        pytest.fail(str(error))
