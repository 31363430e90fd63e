"""Constraints, paint, drawn streets and building groups."""

import bpy
import numpy as np
import pytest
import shapely
from directing import added, box, changed, curve, generated, middles, on_roads, outlines, overlaps, paint, streets
from mathutils import Vector
from support import close_to

from cityloom import api
from cityloom.core.lots.districts import District
from cityloom.scene.controls.overlays import GUIDES, find_overlay


def directions(design, place, radius):
    """The angles of the streets near a place, and the angles at which they lie from it."""
    lines = design.roads.graph.lines.resampled(10.0)
    offsets = lines.points - place
    along = lines.tangents()
    near = np.linalg.norm(offsets, axis=1) < radius
    return np.arctan2(*along[near].T[::-1]), np.arctan2(*offsets[near].T[::-1])


def test_streets_turn_with_a_direction_constraint_and_only_near_it(town):
    arrow = added("direction", (-130, 0))
    arrow.rotation_euler.z = np.radians(55)
    arrow.scale = (170,) * 3
    arrow.cityloom.decay = 0.3
    design = generated()
    assert np.median(np.cos(4 * (directions(design, (-130, 0), 110)[0] - np.radians(55)))) > 0.99
    assert np.median(np.cos(4 * (directions(design, (220, 0), 110)[0] - np.radians(20)))) > 0.99


def test_streets_ring_a_radial_constraint(town):
    added("radial").scale = (300,) * 3
    along, outward = directions(generated(), (0, 0), 190)
    assert np.median(np.cos(4 * (along - outward))) > 0.95


def test_guides_follow_the_constraints_which_can_be_hidden(town):
    scene = bpy.context.scene
    arrow = added("direction")
    arrow.rotation_euler.z = np.radians(-10)
    arrow.scale = (2000,) * 3
    scene.cityloom.show_guides = True
    first, second = (vertex.co for vertex in find_overlay(scene, GUIDES).data.vertices[:2])
    assert np.degrees(np.arctan2(*(second - first).yx)) == pytest.approx(-10, abs=0.1)
    scene.cityloom.show_guides = scene.cityloom.show_constraints = False
    assert find_overlay(scene, GUIDES) is None and arrow.hide_get()


def test_the_centre_and_an_outline_place_the_town(town):
    added("centre", (120, 100))
    curve((-50, -50), (300, -50), (300, 300), (-50, 300), closed=True).cityloom.role = "outline"
    design = generated()
    assert design.land.centre == (120, 100)
    assert np.linalg.norm(middles(design)[design.buildings.heights.argmax()] - (120, 100)) < 120
    assert middles(design).min() > -62 and len(middles(design)) > 100


def test_an_open_outline_is_refused(town):
    curve((0, 0), (300, 0), (300, 300)).cityloom.role = "outline"
    with pytest.raises(api.CityloomError, match="'Mine' encloses nothing"):
        generated()


def test_a_road_reaches_a_waypoint(town):
    assert (
        streets(generated(population__radius=0.2, streets__arterial_spacing=2000)).distance(shapely.Point(260, -250))
        > 80
    )
    added("waypoint", (260, -250))
    assert streets(generated()).distance(shapely.Point(260, -250)) < 15


@pytest.mark.parametrize(("layer", "brush"), [("obstructions", "obstruct"), ("population", "fewer")])
def test_paint_clears_land(town, layer, brush):
    paint(layer, brush, lambda x, y: x > 100)
    assert middles(town)[:, 0].max() > 200 and middles(generated())[:, 0].max() < 130


def test_painted_height_changes_only_what_is_under_it(town):
    paint("height", "higher", lambda x, y: y < -150)
    after = generated()
    tall = [np.median(rows[rows[:, 1] < -170, 2]) for rows in map(outlines, (town, after))]
    assert tall[1] > 2 * tall[0] and changed(town, after)[:, 1].max() < -120


def test_painted_districts_and_patterns(town):
    paint("districts", "small residential", lambda x, y: x < 0)
    paint("pattern", "none", lambda x, y: x > 100)
    design = generated()
    west = design.lots.outlines.centres()[:, 0] < -20
    assert set(design.lots.districts[west & ~design.lots.is_open]) == {District.SMALL_RESIDENTIAL}
    graph = design.roads.graph
    assert (graph.classes[graph.lines.bounds()[1][:, 0] > 230] >= 2).all() and (
        town.roads.graph.classes[town.roads.graph.middles()[:, 0] > 230] < 2
    ).any()


def test_paint_stays_where_it_is_when_the_city_grows(town):
    scene = bpy.context.scene
    paint("obstructions", "obstruct", lambda x, y: abs(x) < 80 and 100 < y < 260)
    scene.cityloom.size = 1000
    paint("height", "lower", lambda x, y: False)
    assert not shapely.intersects(generated().buildings.footprints, shapely.box(-70, 110, 70, 250)).any()


@pytest.fixture
def plan(town):
    bpy.ops.cityloom.edit_streets()
    assert bpy.context.mode == "EDIT_MESH"
    bpy.ops.object.mode_set(mode="OBJECT")
    return bpy.context.object


def test_making_streets_editable_changes_nothing(town, plan):
    after = generated()
    assert len(changed(town, after)) == 0 and after.warnings() == []


def test_a_moved_junction_changes_only_the_blocks_round_it(town, plan):
    junctions = [
        v
        for v, item in zip(plan.data.vertices, plan.data.attributes["street_junction"].data, strict=True)
        if item.value
    ]
    vertex = min(junctions, key=lambda v: (v.co.x - 150) ** 2 + (v.co.y + 120) ** 2)
    vertex.co.x += 9
    after = generated()
    assert streets(after).distance(shapely.Point(vertex.co.xy)) < 0.1
    assert 0 < np.linalg.norm(changed(town, after) - vertex.co.xy, axis=1).max() < 220
    assert (on_roads(after), overlaps(after.buildings.footprints)) == (0, 0)


def test_edges_are_given_a_class_and_a_width_in_edit_mode(town, plan):
    edge = max(
        plan.data.edges, key=lambda e: (plan.data.vertices[e.key[0]].co - plan.data.vertices[e.key[1]].co).length
    )
    middle = shapely.Point(sum((plan.data.vertices[end].co.xy for end in edge.key), start=plan.location.xy) / 2)
    edge.select = True
    for end in edge.key:
        plan.data.vertices[end].select = True
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.cityloom.set_street(street_class="arterial", width=21)
    graph = generated().roads.graph
    street = shapely.distance(graph.lines.to_shapely(), middle).argmin()
    assert (graph.classes[street], graph.widths[street], bpy.context.mode) == (2, 21, "EDIT_MESH")


@pytest.mark.parametrize(("mode", "least", "most"), [("alone", 0.7, 0.8), ("skeleton", 3, 20), ("among", 3, 20)])
def test_any_curve_is_a_street(town, mode, least, most):
    drawn = curve((-280, -250), (0, -30), (290, 200))
    drawn.data.bevel_depth = 2
    bpy.ops.cityloom.use_as_streets()
    design = generated(streets__drawn=mode)
    assert shapely.LineString([(-280, -250), (0, -30), (290, 200)]).difference(streets(design).buffer(3)).length < 30
    assert least < streets(design).length / 1000 < most
    assert (design.roads.graph.classes.max() > 1) == (mode == "among") and len(middles(design)) > 30
    assert (on_roads(design), design.warnings()) == (0, [])


def test_a_drawn_street_that_cannot_be_built_is_reported(town):
    curve((200, 0), (900, 0))
    bpy.ops.cityloom.use_as_streets()
    (warning,) = generated().warnings()
    assert "m of drawn streets are not built, at 6" in warning


@pytest.fixture
def group(scene, town):
    models = bpy.data.collections.new("Models")
    box("Small", 8, 10, 6, models).location = 500, 40, 3
    box("Large", 7, 6, 5, models).scale = (2,) * 3
    bpy.ops.cityloom.add_group()
    settings = bpy.context.view_layer.objects.active.cityloom
    settings.models = models
    paint("group", "place", lambda x, y: x < -60)
    return settings


def instanced(name):
    found = bpy.context.evaluated_depsgraph_get().object_instances
    return [item.matrix_world.copy() for item in found if item.is_instance and item.object.data.name.startswith(name)]


@pytest.mark.parametrize("turn", [0, 0.6])
def test_models_stand_where_painted_and_collide_with_nothing(town, group, turn):
    group.random_rotation = turn
    group.random_scale = turn / 3
    design = generated()
    large = instanced("Large")
    assert len(large) > 30 < len(instanced("Small")) and max(matrix.translation.x for matrix in large) < -45
    assert (on_roads(design), overlaps(design.buildings.footprints), overlaps(design.lots.outlines.to_shapely())) == (
        0,
        0,
        0,
    )
    assert changed(town, design)[:, 0].max() < -15
    if not turn:
        # Each faces its street from the set-back, and the margin of its lot.
        doors = shapely.points([(matrix @ Vector((3.5, 0, 0))).xy for matrix in large])
        gaps = shapely.distance(doors[:, None], shapely.boundary(design.roads.backs.to_shapely())).min(axis=1)
        assert np.median(gaps) == pytest.approx(2.15, abs=0.05) and gaps.min() > 2
        assert [matrix.to_scale()[:] for matrix in large] == close_to([[2, 2, 2]] * len(large), 1e-4)


@pytest.mark.slow
def test_a_groups_density_size_and_gap_set_how_many_there_are(group):
    counts = []
    for name, value in (("density", 1), ("gap", 14), ("size", 1.6), ("density", 0.4)):
        setattr(group, name, value)
        generated()
        counts.append(len(instanced(("Large", "Small"))))
    assert counts == sorted(set(counts), reverse=True)


def test_a_group_can_be_another_kit(town):
    bpy.ops.cityloom.add_group()
    group = bpy.context.view_layer.objects.active.cityloom
    group.kit = "old-town"
    group.setback = 0
    group.gap = 0
    paint("group", "place", lambda x, y: y > 0)
    doors = np.concatenate([t.positions for t in generated().buildings.instances if t.module == "door.arched"])
    assert len(doors) > 50 and doors[:, 1].min() > -40
    group.setback = 3
    design = generated()
    north = design.buildings.footprints[middles(design)[:, 1] > 40]
    graph = design.roads.graph
    assert np.median(
        (shapely.distance(north[:, None], graph.lines.to_shapely()) - graph.reaches).min(axis=1)
    ) == pytest.approx(3, abs=0.1)


def test_the_artists_trees_and_lamps_replace_the_kits(town):
    for name in ("Trees", "Lamps"):
        box(f"My {name}", 1, 1, 6, bpy.data.collections.new(name))
    design = generated(props__trees="Trees", props__lamps="Lamps")
    lamps = sum(len(table) for table in town.props if table.module.startswith("lamp"))
    assert len(instanced("My Lamps")) == lamps and len(instanced("My Trees")) > 500
    assert not any(table.module.startswith(("tree", "lamp")) for table in design.props)
    api.remove()
    assert {"My Trees", "My Lamps"} <= set(bpy.data.objects.keys())
