"""The kits that are shipped, and those that users make."""

import json
import re

import numpy as np
import pytest
import shapely
from support import ROOT, SAVED_AS, close_to, design, face_areas

from cityloom.core.base.errors import CityloomError
from cityloom.core.buildings.start_shapes import specimen_lots
from cityloom.core.cga import derive, typed_attributes
from cityloom.core.geometry.mesh import INHERIT
from cityloom.kits import kit_folders, library, load_kit
from cityloom.scene.materials import RECIPES

# The openings that are meant to be seen through.
OPEN = ("door.open", "shopfront.arcade")
FACADE_PIECES = [name for name in library() if name.startswith(("window", "door", "shopfront")) and name not in OPEN]
PRESETS = ("metropolis", "old-town", "suburb", "highland")
GOLDEN = (1 + 5**0.5) / 2


def built(kit, width, depth, count=1, **attrs):
    kit = load_kit(kit)
    lots = typed_attributes(kit.rules, specimen_lots(width, depth, count, 1), {k: str(v) for k, v in attrs.items()})
    return derive(kit.rules, lots, kit.modules)


def tables(model, prefix):
    return [table for table in model.instances if table.module.startswith(prefix)]


def count(model, prefix):
    return sum(map(len, tables(model, prefix)))


@pytest.mark.parametrize("preset", PRESETS)
def test_the_rules_raise_no_warning_and_every_material_has_a_recipe(preset):
    city = design(preset, size=1200)
    names = {
        *city.buildings.mesh.materials,
        *(t.material for t in city.buildings.instances),
        *city.kit.surfaces.values(),
    }
    assert (names - {""} - set(RECIPES), city.warnings()) == (set(), [])


@pytest.mark.parametrize("name", library())
def test_a_module_has_uvs_known_materials_and_no_empty_face(name):
    module = library()[name]
    for mesh in filter(None, (module.mesh, module.far)):
        assert set(mesh.materials) <= {*RECIPES, INHERIT}
        assert face_areas(mesh).min() > 1e-7
        assert np.abs(mesh.faces().moved_to(mesh.uv_maps["UVMap"]).areas).min() > 1e-8


@pytest.mark.slow
def test_every_module_is_used():
    used = {name for kit in kit_folders() for choice in load_kit(kit).props.values() for name in choice.modules}
    for kit in kit_folders():
        for use in ("tower", "block", "house", "hall", "church", "works"):
            for size in ((12, 24), (22, 34), (56, 66)):
                model = built(
                    kit,
                    *size,
                    45,
                    zoneUse=use,
                    zoneDistrict="centre",
                    zoneHeight={"tower": 140, "house": 5}.get(use, 17),
                )
                assert model.warnings == ()
                used |= {table.module for table in model.instances}
    assert set(library()) - used == {"steps", "roof.onion", "roof.barrel"}  # which only a slope or a map needs


@pytest.mark.parametrize("name", FACADE_PIECES)
def test_a_facade_piece_has_depth_and_leaves_no_hole_in_its_tile(name):
    module = library()[name]
    faces = module.mesh.faces()
    front = faces.take(faces.vector_areas()[:, 1] < -1e-9)
    covered = shapely.union_all(shapely.make_valid(front.moved_to(front.points[:, [0, 2]]).to_shapely()))
    assert shapely.box(0, 0, module.size[0], module.size[2]).difference(covered).area < 1e-6
    assert np.ptp(module.mesh.points[:, 1]) >= 0.1


@pytest.mark.parametrize("preset", PRESETS[:3])
def test_buildings_have_a_door_at_the_level_of_their_lot(preset):
    city = design(preset, size=1200)
    doors = np.concatenate([table.positions for table in tables(city.buildings, "door")])
    building, door = shapely.STRtree(shapely.points(doors[:, :2])).query(city.buildings.footprints, "dwithin", 0.05)
    at_level = np.abs(doors[door, 2] - city.lots.levels[city.buildings.footprint_lots[building]]) < 0.01
    assert set(city.buildings.footprint_lots[building[at_level]]) == set(city.buildings.footprint_lots)


@pytest.mark.parametrize("preset", PRESETS)
def test_no_window_or_door_is_squeezed_or_stretched_out_of_shape(preset):
    found = tables(design(preset, size=1200).buildings, ("window", "door"))
    assert {table.module for table in found if table.scales.min() < 0.55 or table.scales.max() > 1.7} == set()


@pytest.mark.parametrize("width", [14, 19, 26, 34])
def test_a_highland_house_has_a_golden_plan_and_an_odd_number_of_bays_of_2_by_3(width):
    model = built("highland", width, 40)
    (door,) = tables(model, "door.open")
    (windows,) = tables(model, "window.lattice")
    bay, height = door.scales[0, [0, 2]] * [2.6, 3.9]
    front = np.abs(windows.positions[:, 1] - door.positions[0, 1]) + np.abs(windows.rotations[:, 2]) < 1e-3
    assert bay / height == pytest.approx(2 / 3, 1e-4) and front.sum() % 2 == 0
    walls = np.concatenate([table.positions for table in tables(model, ("window", "arch.blind"))])
    assert np.divide(*np.ptp(walls[:, :2], axis=0)) == pytest.approx(GOLDEN, 1e-4)
    assert (
        len({(table.material, *set(table.colors)) for table in tables(model, ("window", "door", "column", "arc"))}) == 1
    )


def test_platforms_have_their_stairs_and_slots():
    trade = built("highland", 50, 50, count=40, zoneUse="hall", pagodaStoreys=9)
    temple = built("highland", 50, 50, count=40, zoneUse="church", pagodaStoreys=9)
    for model, flights in ((trade, {1, 2}), (temple, {2})):
        stairs = tables(model, "stair")[0].positions
        lot = (stairs[:, :2] // 56 @ [1, 100])[stairs[:, 2] < 0.1]
        assert set(np.unique(lot, return_counts=True)[1]) == flights
    assert np.bincount(trade.footprint_lots).max() == 6
    assert count(temple, "roof.skirt") == 8 * count(temple, "roof.tented.octagon") > 0


def test_the_suburbs_massings_differ():
    models = [
        built("suburb", 22, 34, zoneUse="house", houseType=kind) for kind in ("colonial", "ranch", "bungalow", "cape")
    ]
    assert len({(round(model.footprints[0].area), round(model.heights[0], 1)) for model in models}) == 4


def test_nothing_that_stands_beside_a_road_stands_in_it():
    city = design(size=1200)
    graph = city.roads.graph
    roadways = shapely.buffer(city.roads.roadways.to_shapely(), graph.widths / 2, cap_style="flat")[graph.widths < 19]
    for prefix in ("tree", "lamp", "signal", "bench", "bin", "fountain"):
        places = np.concatenate([table.positions for table in city.props if table.module.startswith(prefix)])
        assert shapely.STRtree(roadways).query(shapely.points(places[:, :2]), "within").size == 0


@pytest.fixture
def user_kit(tmp_path):
    folder = tmp_path / "Mein Städtchen"
    folder.mkdir()
    (folder / "mine.cga").write_text("Lot --> extrude(7)")
    (folder / "post.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 4 0\nf 1 2 3")
    (folder / "__init__.py").write_text("raise SystemExit")
    return folder


@pytest.mark.parametrize(("encoding", "line_end"), SAVED_AS)
def test_the_manuals_kit_is_found_by_name_and_by_path(user_kit, encoding, line_end):
    (example,) = re.findall(r"```json\n(.*?)```", (ROOT / "docs" / "kits.md").read_text(encoding="utf-8"), re.DOTALL)
    (user_kit / "kit.json").write_text(example, encoding, newline=line_end)
    kit = load_kit(user_kit.name, str(user_kit.parent))
    assert kit is load_kit(str(user_kit))
    assert (kit.surfaces["road"], kit.props["cars"]) == ("setts", load_kit().props["cars"])
    assert kit.modules["post.obj"].size == close_to([1, 0, 4])


def test_a_kit_is_read_again_when_its_rules_change(user_kit):
    (user_kit / "kit.json").write_text('{"format": 1, "rules": "mine.cga"}')
    assert built(str(user_kit), 9, 9).heights == [7]
    (user_kit / "mine.cga").write_text("Lot --> extrude(12)")
    assert built(str(user_kit), 9, 9).heights == [12]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "needs another Cityloom"),
        ({"rules": "gone.cga"}, "gone.cga"),
        ({"prop": {}}, "Did you mean 'props'"),
        ({"props": {"lamps": {"modules": ["lampp"]}}}, "no module 'lampp'"),
        ({"props": {"lamps": {"colors": ["red"]}}}, "props.lamps.colors must list"),
        ({"surfaces": {"road": 3}}, "surfaces.road must be a text"),
    ],
)
def test_a_faulty_kit_is_explained(user_kit, change, message):
    (user_kit / "kit.json").write_text(json.dumps({"format": 1, "rules": "mine.cga"} | change))
    with pytest.raises(CityloomError, match=message):
        load_kit(str(user_kit))


def test_an_unknown_kit_is_refused():
    with pytest.raises(CityloomError, match="Did you mean 'suburb'"):
        load_kit("subrub")
