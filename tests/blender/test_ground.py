"""The ground in the evaluated scene: rays on steep land, the artist's own mesh, paint, EXR and export."""

import json

import bpy
import numpy as np
import pytest
import shapely
from directing import paint
from mathutils.bvhtree import BVHTree
from PIL import Image
from support import BOXES, close_to, save_png

from cityloom import api
from cityloom.scene.controls.canvas import paint_triangles
from cityloom.scene.mesh_data import SOLID, read_layer

STEEP = {"size": 700, "terrain.biome": "hills", "terrain.levelling": 0.2, "water.level": 0, "land.max_slope": 0.4}
TINY = {"size": 400, **BOXES}


def tops(name, places):
    """Where rays from the sky meet an evaluated object; minus infinity where they miss it."""
    part = bpy.data.objects[name]
    tree = BVHTree.FromObject(part, bpy.context.evaluated_depsgraph_get())
    shift = np.array(part.location)
    hits = (tree.ray_cast((x - shift[0], y - shift[1], 5000), (0, 0, -1))[0] for x, y in places[:, :2].tolist())
    return np.array([hit.z + shift[2] if hit else -np.inf for hit in hits])


def add_hills(steepness=1.0):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=47, y_subdivisions=47, size=760, location=(3000, -1200, 250))
    hills = bpy.context.object
    hills.name = "Hills"
    for vertex in hills.data.vertices:
        x, y, _ = vertex.co
        vertex.co.z = steepness * (9 * np.sin(x / 110) * np.cos(y / 140) + 0.04 * x + 0.3 * np.sin(x * y))
    return hills


@pytest.fixture(params=["hills 1", "hills 2", "own mesh"])
def steep_city(request, scene):
    """The design, the name of the object that is its ground, and where its origin is in the world."""
    if request.param == "own mesh":
        settings = {"size": 700, "terrain.object": add_hills(1.3).name}
        ground = "Hills"
    else:
        settings = STEEP | {"seed": request.param[-1]}
        ground = "Land"
    design = api.generate("metropolis", settings)._design
    assert np.percentile(design.land.ground.slopes(), 90) > 0.09 and len(design.buildings.footprints) > 80
    return design, ground, np.array(design.terrain.location)


@pytest.mark.slow
def test_rays_find_no_land_on_a_road_no_gap_under_a_wall_and_no_buried_door(steep_city):
    design, ground, origin = steep_city
    faces = design.roads.footprints()
    middles = faces.reduce(np.add, faces.points) / faces.counts[:, None]
    on_roads = np.r_[middles, faces.points * 0.9 + middles[faces.run] * 0.1] + origin
    roads = tops("Roads", on_roads)
    assert np.isfinite(roads).mean() > 0.99
    assert (tops(ground, on_roads) < roads)[np.isfinite(roads)].all()

    # Each wall stands on its lot's terrace, whose own walls reach into the land.
    inside = shapely.segmentize(shapely.buffer(design.buildings.footprints, -0.4), 4)
    feet, building = shapely.get_coordinates(inside, return_index=True)
    floors = design.lots.levels[design.buildings.footprint_lots[building]] + origin[2]
    assert tops("Lots", feet + origin[:2]) == close_to(floors, 0.01)
    for name, material in (("Lots", "stone"), ("Roads", "concrete")):
        part = bpy.data.objects[name]
        faces = [face for face in part.data.polygons if material in part.data.materials[face.material_index].name]
        walls = [face for face in faces if abs(face.normal.z) < 0.01 and face.area > 1]
        corners = [
            sorted((part.data.vertices[n].co + part.location for n in face.vertices), key=lambda p: p.z)
            for face in walls
        ]
        bases = np.array([low for low, *_, high in corners if high.z - low.z > 1.9])
        assert (bases[:, 2] < tops(ground, bases)).all()

    doors = [table for table in design.buildings.instances if table.module in ("door", "door.house")]
    steps = np.concatenate([table.transformed(np.array([[1.0, -0.3, 0]]))[:, 0] for table in doors]) + origin
    assert (np.max([tops(name, steps) for name in (ground, "Lots", "Roads")], axis=0) < steps[:, 2] + 0.06).all()


def test_the_artists_ground_is_not_changed_and_its_edits_are_followed(scene):
    hills = add_hills()
    before = [tuple(vertex.co) for vertex in hills.data.vertices], hills.matrix_world.copy()
    api.generate("metropolis", TINY | {"terrain.object": "Hills"})
    assert ([tuple(vertex.co) for vertex in hills.data.vertices], hills.matrix_world) == before
    assert (hills.visible_get(), len(hills.modifiers), "Land" in scene.objects) == (True, 0, False)

    hills.name = "Renamed"
    hills.modifiers.new("Raise", "DISPLACE").direction = "Z"
    hills.modifiers["Raise"].strength = 60
    height = scene.objects["Roads"].location.z
    api.generate()
    assert scene.objects["Roads"].location.z == pytest.approx(height + 30, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Plane", "2 by 2 m. Scale it up"),
        ("Empty", "no faces"),
        ("Cube", "disabled"),
        ("Plain", "Did you mean 'Plane'"),
        ("Land", "part of the city"),
    ],
)
def test_a_ground_that_will_not_do_is_explained(scene, name, message):
    bpy.ops.mesh.primitive_plane_add()
    bpy.ops.object.empty_add()
    bpy.ops.mesh.primitive_cube_add(size=900)
    bpy.context.object.hide_viewport = True
    api.generate("metropolis", TINY)
    with pytest.raises(api.CityloomError, match=message):
        api.generate(None, {"terrain.object": name})


def test_paint_stays_where_it_was_through_a_new_seed(scene, addon):
    bpy.ops.cityloom.generate()
    assert bpy.ops.cityloom.paint_land(layer="sand") == {"FINISHED"}
    assert (bpy.context.mode, bpy.context.object.name) == ("PAINT_VERTEX", "Land")
    bpy.ops.object.mode_set(mode="OBJECT")

    def paint_and_places():
        land = scene.objects["Land"].data
        places = np.array([vertex.co[:2] for vertex in land.vertices])
        return land.color_attributes["Paint"].data, np.hypot(*(places - (40, 60)).T)

    paint, distances = paint_and_places()
    for vertex in np.flatnonzero(distances < 50).tolist():
        paint[vertex].color = (1, 1, 0, 1)
    api.generate(None, {"streets.seed": 2, "size": 450})
    paint, distances = paint_and_places()
    assert {paint[vertex].color[0] for vertex in np.flatnonzero(distances < 44).tolist()} == {1}
    assert {paint[vertex].color[0] for vertex in np.flatnonzero((distances > 56) & (distances < 200)).tolist()} == {0}


def test_an_exr_gives_its_heights_north_up(scene, tmp_path):
    image = bpy.data.images.new("ramp", 32, 32, float_buffer=True, is_data=True)
    image.pixels = np.repeat(np.linspace(100, 120, 32), 32 * 4).tolist()  # Blender's first row is the bottom one
    image.file_format = "OPEN_EXR"
    image.filepath_raw = str(tmp_path / "Höhe.exr")
    image.save()
    bpy.data.images.remove(image)
    terrain = api.generate("metropolis", TINY | {"heightmap.file": tmp_path / "Höhe.exr"})._design.terrain
    assert terrain.heights.at(np.array([(0, -100.0), (0, 100)])) + terrain.datum == close_to([105, 115], 0.1)
    assert not bpy.data.images

    (tmp_path / "cut.exr").write_bytes((tmp_path / "Höhe.exr").read_bytes()[:200])
    with pytest.raises(api.CityloomError, match="damaged or cut off"):
        api.generate(None, {"heightmap.file": tmp_path / "cut.exr"})


@pytest.mark.parametrize(("name", "side"), [("land.png", 1009), ("land.r16", 2017)])
@pytest.mark.slow
def test_an_exported_heightmap_at_its_stated_scale_is_the_scenes_land(scene, tmp_path, name, side):
    api.generate("metropolis", STEEP | {"water.level": 0.1})
    scene.cityloom.seed = 77  # not generated, so not exported
    api.export_terrain(tmp_path / name, resolution=side)
    scale = json.loads((tmp_path / "land.json").read_text())
    is_png = name.endswith("png")
    levels = (
        np.asarray(Image.open(tmp_path / name)) if is_png else np.fromfile(tmp_path / name, "<u2").reshape(side, side)
    )
    assert (levels.shape, levels.min(), levels.max()) == ((side, side), 0, 65535)

    pixels = np.random.default_rng(0).integers(0, side, (300, 2))
    across, _, up = scale["unreal"]["scale"]
    _, _, middle = scale["unreal"]["location"]
    # Unreal's height in centimetres is (level - 32768) / 128 times the Z scale.
    heights = ((levels[tuple(pixels.T)].astype(float) - 32768) / 128 * up + middle) / 100
    in_scene = tops("Land", (pixels[:, ::-1] - side // 2) * [1, -1] * across / 100)
    assert np.median(np.abs(heights - in_scene)) < 0.02
    masks = {kind: np.asarray(Image.open(tmp_path / file)) for kind, file in scale["masks"].items()}
    assert {"flow", "sediment", "debris", "bedrock"} < set(masks)
    assert (masks["water"] > 127).mean() == pytest.approx(0.1, abs=0.02)


def test_export_keeps_inputs_and_refuses_a_city_whose_files_have_changed(scene, tmp_path):
    ramp = np.tile(np.linspace(0.2, 1, 16), (16, 1))
    api.generate("metropolis", TINY | {"heightmap.file": save_png(tmp_path / "land_flow.png", ramp)})
    with pytest.raises(api.CityloomError, match="made from this file"):
        api.export_terrain(tmp_path / "land.png")
    save_png(tmp_path / "land_flow.png", ramp.T)
    with pytest.raises(api.CityloomError, match="Generate it again"):
        api.export_terrain(tmp_path / "other.png")
    assert len(list(tmp_path.iterdir())) == 1


def test_land_that_an_edit_has_regraded_is_the_land_of_a_cold_run_and_shows_its_paint(scene, addon):
    def land():
        mesh = bpy.data.objects["Land"].data
        return np.c_[read_layer(mesh, "position"), read_layer(mesh, "woods"), read_layer(mesh, SOLID)[:, :3]]

    api.generate()
    paint("obstructions", "obstruct", lambda x, y: np.hypot(x - 60, y - 60) < 50)
    triangles = paint_triangles(bpy.context.object, least_alpha=0, most_alpha=1)
    assert np.hypot(*(triangles.points[triangles.colors[:, 3] > 0.5, :2] - 60).T).max() < 50
    before = land()
    api.generate()
    regraded = land()
    api.remove()
    api.generate()
    assert np.abs(regraded - before).max() > 0.2 and regraded == pytest.approx(land(), abs=0.03)

    bpy.ops.cityloom.paint_land(layer="sand")
    colors = bpy.context.object.data.color_attributes
    greenest = int((regraded[:, 5] - regraded[:, 4]).argmax())
    colors.active_color.data[greenest].color = (1, 1, 0, 1)
    bpy.ops.cityloom.finish_painting()
    red, green, _ = land()[greenest, 4:]
    assert colors.active_color_name == SOLID and red > green
