"""Light, cameras, and what can be seen of the buildings."""

import bpy
import numpy as np
import pytest
import shapely
from mathutils import Vector

from cityloom import api
from cityloom.scene.ownership import member


def sunward(scene):
    return member(scene, "sun").rotation_euler.to_matrix() @ Vector((0, 0, 1))


def test_the_slider_moves_the_sun_without_generating(scene, addon):
    api.generate()
    view = scene.cityloom.view
    lamp = member(scene, "lamp")
    heights = []
    for view.hour in (6, 9, 12, 15, 18):
        heights.append(sunward(scene).z)
    assert heights[0] < heights[1] < heights[2] and heights == pytest.approx(heights[::-1], abs=1e-5)
    view.hour = 12
    view.light_color = (1, 0, 0)
    assert member(scene, "sun").data.color[:] == (1, 0, 0) and lamp.hide_render
    bpy.ops.cityloom.set_time(time="night")
    assert scene["cityloom_night"] == 1 and not lamp.hide_render and lamp.data.energy > 0


def test_light_and_tours_leave_the_artists_settings_alone(scene, addon):
    world = scene.world = bpy.data.worlds.new("Mine")
    scene.frame_end = 77
    scene.render.engine = "BLENDER_WORKBENCH"
    world.color = (1, 0, 1)
    world.use_nodes = True
    world.node_tree.nodes.new("ShaderNodeTexSky")
    api.generate()
    bpy.ops.cityloom.set_time(time="dusk")
    assert (scene.world, world.color[:], scene.frame_end, scene.render.engine) == (
        world,
        (1, 0, 1),
        77,
        "BLENDER_WORKBENCH",
    )


def poses(scene, role, frames):
    for frame in frames:
        scene.frame_set(frame)
        matrix = member(scene, role).evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world
        yield np.array(matrix.translation), -np.array(matrix.col[2])[:3]


def test_the_turntable_circles_the_centre_once(scene, addon):
    centre = api.generate()._design.land.centre
    scene.frame_end = 100
    (start, _), (opposite, _) = poses(scene, "turntable", (1, 51))
    assert (start + opposite)[:2] / 2 == pytest.approx(centre, abs=0.01)


@pytest.mark.parametrize("preset", ["metropolis", "old-town", "highland"])
@pytest.mark.slow
def test_the_street_camera_and_the_walk_stand_in_a_street_and_look_along_it(scene, preset):
    roads = api.generate(preset, {"size": 600})._design.roads
    lines = roads.roadways.to_shapely()
    for place, sight in (*poses(scene, "street", [1]), *poses(scene, "walk", (1, 120, 250))):
        street = shapely.distance(lines, shapely.Point(place)).argmin()
        station = np.array([lines[street].project(shapely.Point(place))])
        assert lines[street].distance(shapely.Point(place)) < roads.graph.widths[street] / 2
        assert place[2] - roads.roadways.at(np.array([street]), station)[0, 2] == pytest.approx(1.7, abs=0.3)
        assert abs(roads.roadways.direction_at(np.array([street]), station)[0] @ sight[:2]) > 0.9


def test_reset_puts_a_camera_back(scene, addon):
    api.generate()
    camera = member(scene, "aerial")
    before = camera.location.copy()
    camera.location.z += 50
    bpy.ops.cityloom.reset_view()
    assert camera.location == before


@pytest.mark.parametrize("preset", ["metropolis", "old-town", "suburb"])
@pytest.mark.slow
def test_walls_and_roofs_have_no_holes(scene, preset):
    """Rays at every building, from beside it and from above, meet it near its outline."""
    bare = {f"props.{name}": 0 for name in ("tree_spacing", "woods", "fields")}
    design = api.generate(preset, {"size": 350, "view.detail_distance": 20000} | bare)._design
    model = design.buildings
    graph = bpy.context.evaluated_depsgraph_get()
    random = np.random.default_rng(1)
    decks = [table.positions[:, :2] for table in model.instances if table.module == "parking.bay"]
    open_sided = shapely.multipoints(np.concatenate([np.empty((0, 2)), *decks]))
    misses = 0
    for number in random.choice(np.flatnonzero(~shapely.dwithin(model.footprints, open_sided, 0.1)), 250):
        outline = shapely.orient_polygons(model.footprints[number]).exterior
        level = design.lots.levels[model.footprint_lots[number]]
        along = random.uniform(0, outline.length)
        place, ahead = (np.array(outline.interpolate(along + step).coords[0][:2]) for step in (0, 0.01))
        inward = Vector((place[1] - ahead[1], ahead[0] - place[0], 0)).normalized()
        misses += not scene.ray_cast(
            graph, Vector((*place, level + random.uniform(0.3, 2.6))) - inward * 0.2, inward, distance=3.2
        )[0]
        middle = model.footprints[number].representative_point()
        misses += scene.ray_cast(graph, (middle.x, middle.y, level + 600), (0, 0, -1))[1].z < level + 2
    assert misses == 0
