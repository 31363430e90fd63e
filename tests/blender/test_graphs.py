import bpy
import numpy as np
import pytest
from blockouts import block, example, geometry, slanted_ell_and_neighbour
from directing import generated

from cityloom import api
from cityloom.core.base.errors import CityloomError
from cityloom.core.graphs.catalogue import KINDS
from cityloom.core.graphs.compiler import compile_graph
from cityloom.core.graphs.examples import EXAMPLES
from cityloom.core.lots.districts import NAMES
from cityloom.scene.graphs import NODE_PREFIX, read_graphs
from cityloom.scene.rulesets import graph_text, problem_of

pytestmark = pytest.mark.usefixtures("addon")


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_graph_and_its_saved_text_give_the_same_geometry(name, tmp_path):
    volumes = slanted_ell_and_neighbour()
    tree = example(name)
    api.dress(volumes, tree)
    from_graph = list(map(geometry, volumes))
    bpy.ops.cityloom.save_graph_text(graph=tree.name, filepath=str(tmp_path / "saved.cga"))
    bpy.ops.cityloom.show_graph_text(graph=tree.name)
    for rules in (tmp_path / "saved.cga", bpy.data.texts[0]):
        api.dress(volumes, rules)
        assert list(map(geometry, volumes)) == from_graph and len(from_graph[0]) > 500
    assert graph_text(tree) == compile_graph(tree.name, {tree.name: EXAMPLES[name]()}).text


def test_each_kind_of_node_starts_with_its_declared_values():
    tree = example("simple")
    for kind in KINDS.values():
        made = tree.nodes.new(NODE_PREFIX + kind.name)
        assert read_graphs(tree)[tree.name].nodes[made.name].values == kind.defaults


def test_reroutes_change_nothing_and_a_muted_node_is_passed_by():
    tree = example("simple")
    before = graph_text(tree)
    (link,) = tree.nodes["Colour"].outputs[0].links
    source = link.from_socket
    target = link.to_socket
    reroute = tree.nodes.new("NodeReroute")
    tree.links.remove(link)
    tree.links.new(source, reroute.inputs[0])
    tree.links.new(reroute.outputs[0], target)
    assert graph_text(tree) == before
    tree.nodes["Colour"].mute = True
    assert "Volume --> Faces" in graph_text(tree)


def test_an_error_marks_its_node_until_it_is_mended():
    tree = example("simple")
    volume = block()
    formula = tree.nodes.new(NODE_PREFIX + "expression")
    formula.formula = "a + widht"
    tree.links.new(formula.outputs[0], tree.nodes["Repeat"].inputs["Size"])
    with pytest.raises(CityloomError, match="node 'Expression'.*widht"):
        api.dress([volume], tree)
    assert [node.name for node in tree.nodes if problem_of(node)] == ["Expression"]
    formula.formula = "a + 2"
    api.dress([volume], tree)
    assert not any(map(problem_of, tree.nodes))


def test_a_cycle_is_refused():
    tree = example("simple")
    tree.links.new(tree.nodes["Repeat"].outputs[0], tree.nodes["Faces"].inputs[0])
    with pytest.raises(CityloomError, match="cycle"):
        api.dress([block()], tree)
    assert problem_of(tree.nodes["Repeat"])


def test_a_graph_serves_one_district(town):
    districts, counts = np.unique(NAMES[town.lots.districts][town.buildings.footprint_lots], return_counts=True)
    tree = example("simple")
    tree.nodes["Mesh.001"].module = "window.lattice"
    bpy.ops.cityloom.add_group()
    group = bpy.context.view_layer.objects.active.cityloom
    group.graph = tree
    group.district = districts[counts.argmax()]
    design = generated()
    lots = np.concatenate(
        [t.lots for t in design.buildings.instances if (t.module, t.material) == ("window.lattice", "brick")]
    )
    assert set(NAMES[design.lots.districts[lots]]) == {group.district} and len(set(lots.tolist())) > counts.max() * 0.7
