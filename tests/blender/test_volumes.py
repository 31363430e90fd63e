import bpy

# isort: split
import bmesh  # which exists only once bpy is imported
import numpy as np
import pytest
import shapely
from blockouts import ELL, block, example, geometry, mesh_object, rectangle, select, slanted_ell_and_neighbour, text_of
from blockouts import tiles as tiles_of
from directing import curve

from cityloom import api
from cityloom.core.base.errors import CityloomError
from cityloom.operators import facade_updater

pytestmark = pytest.mark.usefixtures("addon")

ROWS = """
attr bay = 3
@Color attr paint = "#808080"
Volume --> color(paint) comp(f) { side: Wall | all: Roof. }
Wall --> case variation == "blank": Blank. else: split(y) { ~3: split(x) { ~bay: i("MODULE") }* }*
"""


def ruled(module="window.sash"):
    return text_of(ROWS.replace("MODULE", module))


def followed():
    bpy.context.view_layer.update()
    while facade_updater.tick() == facade_updater.SOON:
        pass


def copies_of(module):
    """Their matrices."""
    graph = bpy.context.evaluated_depsgraph_get()
    return np.array(
        [i.matrix_world.copy() for i in graph.object_instances if i.is_instance and module in i.object.data.name]
    )


def test_a_slanted_ell_and_its_neighbour_have_matching_floors_and_no_hidden_window():
    ell, neighbour = slanted_ell_and_neighbour()
    assert api.dress([ell, neighbour], example("office")) == []
    windows = np.r_[tiles_of(ell, "window"), tiles_of(neighbour, "window")]
    storeys = (windows[:, :, 2] - 4.4) / 3.5
    assert len(windows) > 200 and np.abs(storeys - storeys.round()).min(axis=1).max() < 1e-3
    assert (windows[..., 2] < 22.5 + 0.14 * windows[..., 1] + 1e-3).all()
    middles = windows.mean(axis=1)
    on_party_wall = (abs(middles[:, 0] - 30) < 0.01) & (middles[:, 1] > 2) & (middles[:, 1] < 12)
    assert on_party_wall.any() and windows[on_party_wall, :, 2].min() >= 11.5 - 1e-3
    cut_corner = shapely.LineString([ELL[-1], ELL[0]])
    assert shapely.dwithin(cut_corner, shapely.points(middles[:, :2]), 0.01).any()


def test_a_dressed_volume_is_closed_from_every_side():
    ell, _ = slanted_ell_and_neighbour()
    api.dress([ell], example("office"))
    ell.hide_viewport = True
    graph = bpy.context.evaluated_depsgraph_get()
    inside = shapely.Polygon(ELL).buffer(-1, join_style="mitre")
    for corner, target in zip(
        inside.exterior.coords, inside.buffer(1, join_style="mitre").exterior.coords, strict=True
    ):
        for height in np.arange(0.3, 22, 0.7):
            for stray in (-0.02, 0.02):
                way = *(np.subtract(target, corner) + stray * np.array([1, -0.3])), 0
                assert bpy.context.scene.ray_cast(graph, (*corner, height), way, distance=2.2)[0]


@pytest.mark.parametrize("scale", [(2, 1, 2), (-2, 1, 2), (-2, -1, 2)])
def test_unapplied_and_negative_scale_keep_the_bays_at_true_size(scale):
    volume = block(6, 9, 6)
    volume.scale = scale
    volume.location = (40, -7, 3)
    volume.rotation_euler.z = 0.5
    api.dress([volume], ruled())
    tiles = tiles_of(volume)
    assert len(tiles) == 2 * (4 + 3) * 4
    assert np.linalg.norm(np.diff(tiles, axis=1), axis=2) == pytest.approx(3, abs=1e-3)
    outward = np.cross(tiles[:, 1] - tiles[:, 0], tiles[:, 3] - tiles[:, 0])
    assert ((outward * (tiles.mean(axis=1) - tiles.mean(axis=(0, 1)))).sum(axis=1) > 0).all()
    assert tuple(volume.scale) == scale and len(volume.data.polygons) == 6


def test_the_facade_follows_its_volume_its_neighbour_and_its_rules():
    volume = block(12, 9, 6)
    other = block(12, 9, 6, "Other")
    rules = ruled()
    other.location.x = 50
    api.dress([volume, other], rules)
    volume.scale.z = 2
    followed()
    assert len(tiles_of(volume)) == 14 * 4
    other.location.x = 12
    followed()
    assert (len(tiles_of(volume)), len(tiles_of(other))) == (14 * 4 - 6, 14 * 2 - 6)
    rules.from_string(rules.as_string().replace("window.sash", "window.grid"))
    followed()
    assert len(tiles_of(volume, "window.grid")) == 50 and len(tiles_of(other, "window.grid")) == 22
    bpy.data.objects.remove(other)
    followed()
    assert len(tiles_of(volume)) == 56
    assert all(part.parent == volume for part in bpy.context.scene.objects if part != volume)


def test_a_volume_that_breaks_keeps_its_facade_and_says_why():
    api.dress([volume := block()], rules := ruled())
    before = geometry(volume)
    rules.from_string("Volume --> split(")
    followed()
    assert geometry(volume) == before and "mine.cga:1" in str(facade_updater.problem_of(volume))


def test_faces_take_a_variation_in_edit_mode():
    api.dress([volume := block(12, 9, 6)], ruled())
    select(volume)
    bpy.ops.object.mode_set(mode="EDIT")
    for face in bmesh.from_edit_mesh(volume.data).faces:
        face.select = face.normal.y < -0.9
    with pytest.raises(RuntimeError, match="no variation 'blnk'.*blank"):
        bpy.ops.cityloom.set_variation(name="blnk")
    bpy.ops.cityloom.set_variation(name="blank")
    followed()
    assert len(tiles_of(volume)) == 10 * 2 and tiles_of(volume).mean(axis=1)[:, 1].min() > 1


def test_attributes_and_colours_are_set_per_building():
    one = block(12, 12, 3)
    other = block(12, 12, 3, "Other")
    other.location.x = 50
    other.cityloom.attributes = "bay=2; paint=#ff0000"
    api.dress([one, other], ruled())
    assert (len(tiles_of(one)), len(tiles_of(other))) == (16, 24)
    attributes = [part.data.attributes.get("tint") or part.data.attributes["panel_tint"] for part in other.children]
    assert {attribute.data[0].color[:3] for attribute in attributes} == {(1, 0, 0)}


@pytest.mark.parametrize("kind", ["face", "curve"])
def test_flat_faces_and_closed_curves_are_lots(kind):
    outline = rectangle(0, 0, 12, 9)
    lot = (
        curve(*outline, closed=True) if kind == "curve" else mesh_object("Lot", [(*p, 0) for p in outline], [range(4)])
    )
    api.dress([lot], text_of('Lot --> extrude(6) comp(f) { street.front: i("door") | all: Wall. }'))
    (door,) = tiles_of(lot)
    assert door == pytest.approx(np.array([(0, 0, 0), (12, 0, 0), (12, 0, 6), (0, 0, 6)]), abs=1e-3)


@pytest.mark.parametrize("kit", ["modern", "old-town", "suburb", "highland"])
def test_a_kit_builds_on_a_volumes_footprint(kit):
    assert api.dress([volume := block(24, 30, 14)], kit) == []
    assert len(tiles_of(volume)) > 5 and np.abs(np.array(geometry(volume))[:, :2] - (12, 15)).max() < 19


def test_one_unfit_mesh_leaves_all_as_they_were_and_has_its_faces_selected():
    good = block()
    bad = mesh_object("Wall", [(0, 0, 0), (5, 0, 0), (5, 0, 5), (0, 0, 5)], [range(4)])
    bad.data.polygons[0].select = False
    select(good, bad)
    with pytest.raises(RuntimeError, match="'Wall': The surface is open, at face 0"):
        bpy.ops.cityloom.dress(ruleset="Office")
    assert (len(bpy.data.objects), len(bpy.data.node_groups), good.cityloom.role) == (2, 0, "none")
    assert bad.data.polygons[0].select


def test_a_module_of_the_artists_is_fitted_and_followed():
    panel = mesh_object("Panel", [(0, 0, 0), (2, 0, 0), (2, -0.1, 1), (0, -0.1, 1)], [range(4)])
    select(panel)
    bpy.ops.cityloom.use_as_modules()
    api.dress([volume := block(12, 9, 6)], ruled("Panel"))

    def scales():
        followed()
        matrices = copies_of("Panel")
        assert len(matrices) == 28
        return np.unique(np.linalg.norm(matrices[:, :3, :3], axis=1).round(3), axis=0).tolist()

    assert scales() == [[1.5, 1, 3]]
    for vertex in panel.data.vertices[2:]:
        vertex.co.z = 2
    panel.data.update()
    assert scales() == [[1.5, 1, 1.5]]
    panel.cityloom.extent = 3, 6
    panel.update_tag()
    assert scales() == [[1, 1, 0.5]]
    panel.cityloom.extent = (0, 0)
    panel.cityloom.stretch = False
    panel.update_tag()
    assert scales() == [[1, 1, 1]]
    walls = next(part for part in volume.children if not part.modifiers)
    assert sum(face.area for face in walls.data.polygons) == pytest.approx(2 * 108 + 28 * (9 - 4), abs=0.01)


def test_an_error_in_a_text_moves_its_cursor():
    text = text_of("Volume --> Walls\n\nWalls --> extrud(3)\n\n")
    select(block())
    with pytest.raises(RuntimeError, match="mine.cga:3:11"):
        bpy.ops.cityloom.run_text(text=text.name)
    assert (text.current_line_index, text.current_character) == (2, 10)


def test_a_saved_file_opens_dressed_and_goes_on_following(tmp_path):
    api.dress([volume := block()], example("house"))
    before = geometry(volume)
    names = sorted(part.name for part in bpy.data.objects)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    followed()
    volume = bpy.data.objects["Block"]
    assert (geometry(volume), sorted(part.name for part in bpy.data.objects)) == (before, names)
    volume.scale.x = 2
    followed()
    assert np.max(geometry(volume), axis=0)[0] >= 24


def test_undressing_leaves_the_mesh_alone_and_a_copy_can_be_taken_out():
    select(volume := block())
    bpy.ops.cityloom.dress(ruleset="Simple")
    bpy.ops.cityloom.take_out_facade()
    copy = bpy.context.view_layer.objects.active
    select(volume)
    bpy.ops.cityloom.undress()
    assert set(bpy.data.objects) == {volume, copy} and not volume.hide_render
    assert copy.dimensions[:] == pytest.approx((12, 9, 11), abs=0.9)


def test_only_meshes_and_curves_are_dressed():
    bpy.ops.object.empty_add()
    with pytest.raises(CityloomError, match="Only a mesh or a closed curve"):
        api.dress([bpy.context.object], "modern")


def test_edits_wake_the_updater_only_where_something_has_a_ruleset():
    mesh = block()
    followed()
    facade_updater.state.is_dirty = False  # which waking it sets
    mesh.location.x += 1
    block(name="Another").location.y = 40
    bpy.context.view_layer.update()
    assert not facade_updater.state.is_dirty

    api.dress([mesh], example("simple"))
    bpy.context.view_layer.update()
    assert facade_updater.state.is_dirty
    followed()
    before = geometry(mesh)
    mesh.scale.z = 2
    followed()
    assert len(geometry(mesh)) > len(before)
