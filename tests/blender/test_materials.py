"""Materials that share a node group: they cost EEVEE one program, and are still the artist's to edit one by one."""

import bpy
import numpy as np
import pytest
from pictures import blurred_picture
from support import BOXES

from cityloom import api
from cityloom.scene.materials import RECIPES, ensure_material
from cityloom.scene.materials.facing import FACING
from cityloom.scene.ownership import DatablockFactory

MOST_CITY_GRAPHS = 6  # facing, glazing, street, land, water and leaves
RURAL = {"thatch", "track", "paper", "setts"}  # each has a graph of its own, and no `metropolis` has them


def graph_of(material):
    """What EEVEE makes a program from: the nodes and links, without their numbers. Blender 5 simplifies them first."""
    inlined = bpy.types.InlineShaderNodes.from_material(material) if bpy.app.version >= (5, 0) else material
    nodes = list(inlined.node_tree.nodes)
    kinds = [(node.bl_idname, getattr(node, "operation", ""), getattr(node, "node_tree", None)) for node in nodes]
    links = [
        (nodes.index(link.from_node), link.from_socket.identifier, nodes.index(link.to_node), link.to_socket.identifier)
        for link in inlined.node_tree.links
    ]
    return tuple(kinds), frozenset(links)


def material_named(name):
    return ensure_material(DatablockFactory(), name)


def facing_node(material):
    return next(node for node in material.node_tree.nodes if "Unit Size" in node.inputs)


def test_a_citys_materials_have_few_graphs(scene):
    assert len({graph_of(material_named(name)) for name in RECIPES.keys() - RURAL}) <= MOST_CITY_GRAPHS


def test_an_input_changes_one_material_alone(scene, tmp_path):
    for x, name in ((-1, "plaster"), (1, "concrete")):
        bpy.ops.mesh.primitive_plane_add(location=(x, 0, 0))
        mesh = bpy.context.object.data
        mesh.attributes.new("tint", "FLOAT_COLOR", "FACE").data[0].color = (0.5, 0.5, 0.5, 1)
        mesh.materials.append(material_named(name))
    before = blurred_picture(tmp_path, eye=(0, -0.1, 2), target=(0, 0, 0))
    for name in ("Darkest Unit", "Lightest Unit"):
        facing_node(material_named("plaster")).inputs[name].default_value = 0.25
    after = blurred_picture(tmp_path, eye=(0, -0.1, 2), target=(0, 0, 0))

    # A quarter of the light is about half the sRGB value.
    assert np.allclose(after[:, :7] / before[:, :7], 0.25 ** (1 / 2.2), atol=0.05)
    assert np.allclose(after[:, 9:], before[:, 9:], atol=1)


def test_a_group_that_has_lost_its_sockets_still_serves(scene):
    material_named("plaster")
    for group in bpy.data.node_groups:
        group.interface.clear()
    nodes = material_named("brick").node_tree.nodes
    output = next(node for node in nodes if node.type == "OUTPUT_MATERIAL")
    assert output.inputs["Surface"].links[0].from_node.type == "BSDF_PRINCIPLED"


def test_a_group_goes_with_the_city_unless_the_artist_uses_it(scene):
    api.generate("metropolis", {"size": 400, **BOXES}, until="streets")
    bpy.data.materials["Cityloom asphalt material"].use_fake_user = True
    api.remove()
    assert set(bpy.data.node_groups.keys()) == {"Cityloom street shader", "Cityloom haze shader"}


def test_a_recipe_cannot_misspell_an_input():
    with pytest.raises(KeyError, match="Stian Size"):
        FACING.recipe({"Stian Size": 1})
