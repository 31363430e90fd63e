"""The modern kit."""

import numpy as np
import pytest
import shapely
from support import design, face_areas

from cityloom.core.geometry.mesh import INHERIT
from cityloom.kits import load_kit
from cityloom.scene.materials import RECIPES

KIT = load_kit()
FACADE_PIECES = [name for name in KIT.modules if name.startswith(("window", "door", "shopfront"))]


def placed(city, prefix):
    return np.concatenate([t.positions for t in city.buildings.instances if t.module.startswith(prefix)])


def test_the_rules_raise_no_warning_and_every_material_has_a_recipe():
    city = design(size=1200)
    meshes = [city.buildings.mesh, *(mesh for module in KIT.modules.values() for mesh in (module.mesh, module.far))]
    assert {name for mesh in meshes if mesh for name in mesh.materials} - set(RECIPES) == {INHERIT}
    assert city.warnings() == []


def test_every_module_is_used_and_has_no_empty_face():
    city = design(size=1200)
    assert {table.module for table in (*city.buildings.instances, *city.props)} == set(KIT.modules)
    assert [name for name, module in KIT.modules.items() if face_areas(module.mesh).min() < 1e-6] == []


@pytest.mark.parametrize("name", FACADE_PIECES)
def test_a_facade_piece_has_depth_and_leaves_no_hole_in_its_tile(name):
    module = KIT.modules[name]
    faces = module.mesh.faces()
    front = faces.take(faces.vector_areas()[:, 1] < -1e-9)
    covered = shapely.union_all(front.moved_to(front.points[:, [0, 2]]).to_shapely())
    assert shapely.box(0, 0, module.size[0], module.size[2]).difference(covered).area < 1e-6
    assert np.ptp(module.mesh.points[:, 1]) >= 0.1


def test_buildings_have_a_door_at_the_level_of_their_lot():
    city = design(size=1200)
    doors = placed(city, "door")
    building, door = shapely.STRtree(shapely.points(doors[:, :2])).query(
        city.buildings.footprints, "dwithin", distance=0.05
    )
    at_level = np.abs(doors[door, 2] - city.lots.levels[city.buildings.footprint_lots[building]]) < 0.01
    assert set(city.buildings.footprint_lots[building[at_level]]) == set(city.buildings.footprint_lots)


def test_no_window_is_squeezed_or_stretched_out_of_shape():
    scales = np.concatenate([t.scales for t in design(size=1200).buildings.instances if t.module.startswith("window")])
    assert scales.min() > 0.55 and scales.max() < 1.7
