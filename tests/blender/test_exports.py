import csv
import json
import os
import shutil
import struct
import subprocess

import bpy
import numpy as np
import pytest
from directing import box
from maps import village
from pictures import blurred_picture
from support import ROOT

from cityloom import api
from cityloom.core.base.errors import CityloomError

USD = ".usdc" if bpy.app.version >= (4, 4) else ".usda"
IMPORTERS = {
    ".glb": lambda path: bpy.ops.import_scene.gltf(filepath=path),
    USD: lambda path: bpy.ops.wm.usd_import(filepath=path),
    ".fbx": lambda path: bpy.ops.import_scene.fbx(filepath=path),
    ".obj": lambda path: bpy.ops.wm.obj_import(filepath=path),
}
FEW = {f"props.{name}": 0 for name in ("woods", "fields", "parked_cars", "bench_spacing", "tree_spacing")}
VIEW = (75, -30, 28), (38, 14, 6)


def building_bounds():
    """Of all that stands higher than the lamps, on the two houses' plot."""
    points = []
    for item in bpy.context.evaluated_depsgraph_get().object_instances:
        if item.object.type == "MESH" and len(item.object.data.polygons):
            vertices = np.empty((len(item.object.data.vertices), 3), np.float32)
            item.object.data.vertices.foreach_get("co", vertices.ravel())
            points.append(vertices @ np.array(item.matrix_world)[:3, :3].T + item.matrix_world.translation)
    points = np.concatenate(points)
    points = points[(np.abs(points[:, :2] - (40, 16)) < (22, 7.5)).all(axis=1) & (points[:, 2] > 4)]
    return np.r_[points[:, :2].min(axis=0), points.max(axis=0)]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """Two houses on a crossing in every format, with the scene's own bounds and picture."""
    folder = tmp_path_factory.mktemp("exports")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    api.generate(
        "metropolis", {"map.file": village().saved(folder), "view.detail_distance": 20000, "view.haze": 0, **FEW}
    )
    for suffix in (*IMPORTERS, ".csv"):
        assert api.export(folder / f"Städt chen{suffix}") == []
    api.export(folder / "facades.glb", detail="facades")
    for target in ("unreal", "godot"):
        api.export(folder / f"{target}.glb", detail="all", collision=True, land=False, target=target)
    return folder, building_bounds(), blurred_picture(folder, *VIEW)


def document_of(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])


@pytest.mark.parametrize("name", [*(f"Städt chen{suffix}" for suffix in IMPORTERS), "facades.glb"])
def test_a_format_comes_back_with_the_same_bounds_and_picture(exported, scene, name):
    folder, bounds, picture = exported
    IMPORTERS[(folder / name).suffix](str(folder / name))
    assert building_bounds() == pytest.approx(bounds, abs=0.01 if name != "facades.glb" else 0.8)
    assert all(image.has_data or image.size[0] for image in bpy.data.images) and len(bpy.data.images) > 5
    most = 0.075 if name == "facades.glb" else 0.06  # flat facades lack the shadows of their reveals
    assert np.abs(blurred_picture(folder, *VIEW) - picture)[3:].mean() < most * picture.mean()
    copies = sum(item.object.type == "MESH" for item in bpy.context.evaluated_depsgraph_get().object_instances)
    assert name.endswith(".obj") or copies > 3 * len(bpy.data.meshes) or name == "facades.glb"


def test_the_khronos_validator_finds_no_error(exported):
    validator = os.environ.get("GLTF_VALIDATOR", str(ROOT / ".venv" / "node_modules" / "gltf-validator"))
    if not (shutil.which("node") and os.path.isdir(validator)):  # noqa: PTH112
        pytest.skip("needs Node.js, and: npm install --prefix .venv gltf-validator")
    script = "require(process.argv[1]).validateBytes(new Uint8Array(require('fs').readFileSync(process.argv[2])))"
    for path in exported[0].glob("*.glb"):
        said = subprocess.check_output(
            ["node", "-e", script + ".then(r => console.log(JSON.stringify(r)))", validator, path]
        )
        assert [issue for issue in json.loads(said)["issues"]["messages"] if issue["severity"] == 0] == []


def test_levels_and_collision_are_named_for_the_engine_and_the_credit_travels(exported):
    unreal, godot = (document_of(exported[0] / f"{target}.glb") for target in ("unreal", "godot"))
    names = {node["name"] for node in unreal["nodes"]}
    assert {
        "Buildings_LOD0",
        "Buildings_LOD1",
        "Facades_LOD2",
        "UCX_Buildings_LOD0_00",
        "UCX_Buildings_LOD0_01",
    } <= names
    assert "Land" not in names and "extensionsUsed" not in godot
    assert sum(node.get("name", "").endswith("-convcolonly") for node in godot["nodes"]) == 2
    for suffix in (".glb", ".obj", ".fbx", ".csv.txt"):
        assert b"OpenStreetMap" in (exported[0] / f"Städt chen{suffix}").read_bytes()


def test_the_table_has_each_door_on_its_wall_with_y_up(exported):
    rows = [
        row
        for row in csv.DictReader((exported[0] / "Städt chen.csv").read_text().splitlines())
        if row["mesh"].startswith("door")
    ]
    assert [float(row["z"]) for row in rows] == pytest.approx([-10, -10], abs=0.1)


def test_the_artists_models_are_exported_and_a_refusal_keeps_the_old_file(scene, addon, tmp_path, monkeypatch):
    from cityloom.core.export import formats

    lamp = box("Mine", 1, 1, 4, lamps := bpy.data.collections.new("Lamps"))
    lamp.data.materials.append(bpy.data.materials.new("Red"))
    api.generate(None, {"map.file": village().saved(tmp_path), "props.lamps": lamps.name, **FEW})
    bpy.ops.cityloom.export(filepath=str(tmp_path / "city"))
    document = document_of(tmp_path / "city.glb")
    assert any("Mine" in mesh["name"] for mesh in document["meshes"])
    assert any("Red" in material["name"] for material in document["materials"])
    (tmp_path / "old.obj").write_text("earlier work")
    monkeypatch.setattr(formats, "MOST_TRIANGLES", 10)
    with pytest.raises(CityloomError, match="triangles.*in tiles"):
        api.export(tmp_path / "old.obj")
    assert (tmp_path / "old.obj").read_text() == "earlier work" and not (tmp_path / "old.mtl").exists()
