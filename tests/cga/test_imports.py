"""Imports, styles, and the files that rules name."""

import numpy as np
import pytest
from rule_support import run_files
from support import SAVED_AS, close_to, save_png

from cityloom.core.base.errors import CityloomError
from cityloom.core.readers.obj import read_obj

PART = 'attr height = 3  attr name = "part"  Mass --> print(name + height) extrude(height)'
WEDGE = "v 0 0 0\nv 2 0 0\nv 2 0 -4\nv 0 0 -4\nv 0 1 0\nvt 0 0\nvt 1 1\nf 1/1 2/2 3/1 4/2\nf -5 -4 -1\n"


@pytest.mark.parametrize(
    ("main", "expected"),
    [
        ('import p: "part.cga"', "part3"),
        ('import p: "part.cga"  attr height = 7', "part7"),
        ('import p: "part.cga" ()  attr height = 7', "part3"),
        ('import p: "part.cga" (height)  attr height = 7  attr name = "main"', "main3"),
        ('import p: "part.cga" (height = twice * 2)  attr twice = 4', "part8"),
        ('import p: "part.cga" (Mass --> print("mine"))', "mine"),
    ],
)
def test_an_import_takes_the_importers_attrs_unless_told_otherwise(tmp_path, main, expected):
    assert run_files(tmp_path, {"main.cga": f"{main}  Lot --> p.Mass", "part.cga": PART}).printed == (expected,)


def test_files_are_found_as_in_a_cityengine_project(tmp_path):
    main = 'import p: "rules/parts/part.cga"  Lot --> p.Mass i("shapes/wedge.obj")'
    model = run_files(
        tmp_path, {"rules/main.cga": main, "rules/parts/part.cga": PART, "assets/shapes/wedge.obj": WEDGE}
    )
    assert (model.warnings, model.heights.tolist(), len(model.instances)) == ((), [3], 1)


@pytest.mark.parametrize(("style", "expected"), [("", "1 1"), ("Tall", "9 1"), ("Wide", "9 5")])
def test_a_style_inherits_from_its_base(tmp_path, style, expected):
    rules = 'attr h = 1  attr w = 1  Lot --> print(h + " " + w)'
    rules += "  style Tall  attr h = 9  style Wide extends Tall  attr w = 5"
    assert run_files(tmp_path, {"a.cga": rules}, style).printed == (expected,)


def test_an_import_cycle_is_refused(tmp_path):
    with pytest.raises(CityloomError, match=r"a\.cga → b\.cga → a\.cga"):
        run_files(tmp_path, {"a.cga": 'import b: "b.cga"  Lot --> A', "b.cga": 'import a: "a.cga"'})


def test_imports_that_double_at_each_level_meet_a_limit(tmp_path):
    files = {f"{n}.cga": f'import a: "{n + 1}.cga"  import b: "{n + 1}.cga"  Lot --> A' for n in range(30)}
    with pytest.raises(CityloomError, match="More than 64 files"):
        run_files(tmp_path, files)


@pytest.mark.parametrize("missing", ["lib.Facade(lib.width)", 'i("gone.obj")', 'texture("gone.png")'])
def test_what_is_missing_gives_one_warning_and_the_rest_builds(tmp_path, missing):
    rules = f"Lot --> extrude(9) comp(f) {{ side: {missing} | top: Roof. }}"
    if "lib" in missing:
        rules = f'import lib: "gone.cga" {rules}'
    model = run_files(tmp_path, {"a.cga": rules}, count=5)
    assert (len(model.warnings), len(model.footprints)) == (1, 5)
    assert "gone." in model.warnings[0]


def test_rules_learn_only_of_assets_images_and_rules(tmp_path):
    rules = 'Lot --> print(fileSearch("*")) print(fileExists("notes.txt")) i("notes.txt")'
    model = run_files(tmp_path, {"a.cga": rules, "notes.txt": WEDGE, "wedge.obj": WEDGE})
    assert (model.printed, model.instances) == (("a.cga;wedge.obj;", "false"), ())


def test_an_inserted_mesh_fills_its_scope(tmp_path):
    model = run_files(tmp_path, {"a.cga": 'Lot --> extrude(5) i("w.obj")', "w.obj": WEDGE})
    (points,) = model.instances[0].transformed(model.modules["w.obj"].mesh.points)
    assert points == close_to([[0, 0, 0], [10, 0, 0], [10, 20, 0], [0, 20, 0], [0, 0, 5]], 1e-5)


def test_assets_are_measured_and_chosen_by_size(tmp_path):
    save_png(tmp_path / "tall.png", np.zeros((20, 10)))
    save_png(tmp_path / "wide.png", np.zeros((10, 20)))
    asked = [
        'assetInfo("w.obj", sz)',
        'assetInfo("w.obj", tz)',
        'imageInfo("tall.png", sy)',
        'imageBestRatio("*.png", "xz")',
    ]
    asked += ['assetBestSize("*.obj", "xz")', 'assetBestRatio("*.obj", "xz")', 'assetFitSize("*.obj", "x", 0.1)']
    large = "v 0 0 0\nv 12 0 0\nv 0 1 18\nf 1 2 3"
    files = {"a.cga": "Lot --> " + " ".join(f"print({item})" for item in asked), "w.obj": WEDGE, "x.obj": large}
    assert run_files(tmp_path, files).printed == ("4", "-4", "20", "tall.png", "x.obj", "w.obj", "")


@pytest.mark.parametrize(("encoding", "line_end"), SAVED_AS)
def test_a_mesh_and_its_colours_read_alike_however_they_were_saved(tmp_path, encoding, line_end):
    (tmp_path / "tür.OBJ").write_text(f"mtllib tür.mtl\nusemtl grün\n{WEDGE}", encoding, newline=line_end)
    (tmp_path / "tür.mtl").write_text("newmtl grün\nKd 0 1 0\n", encoding, newline=line_end)
    module = read_obj(tmp_path / "tür.OBJ")
    assert (module.size, module.mesh.colors.tolist()) == ((2, 4, 1), [0x00FF00] * 2)


@pytest.mark.parametrize("text", ["", "v 1 2", "v 0 0 0\nf 1 2 3", "v nan 0 0\nf 1 1 1", "<html>"])
def test_a_broken_mesh_is_named_and_stood_in_for(tmp_path, text):
    (warning,) = run_files(tmp_path, {"a.cga": 'Lot --> extrude(3) i("w.obj")', "w.obj": text}).warnings
    assert str(tmp_path / "w.obj") in warning


@pytest.mark.parametrize(
    ("operations", "low", "high"),
    [
        ("", [0, 0], [1, 1]),
        ("setupProjection(0, scope.xy, 2, 2.5) projectUV(0)", [0, 0], [5, 2]),
        ("setupProjection(0, scope.xy, ~3, '0.5) projectUV(0) t(7, 1, 0) s(3, 3, 0)", [0, 0], [3, 2]),
        ("scaleUV(0, 2, 3) translateUV(0, 1, 0)", [1, 0], [3, 3]),
        ("rotateUV(0, 90)", [-1, 0], [0, 1]),
        ("tileUV(0, 2, ~2.4)", [0, 0], [5, 2]),
        ("scaleUV(0, 7, 7) normalizeUV(0, u, separatePerFace)", [0, 0], [1, 7]),
        ("setupProjection(0, scope.xy, '1, '1) projectUV(0) split(x) { 5: NIL | ~1: A }", [0.5, 0], [1, 1]),
        ("scaleUV(0, -4, 1) split(u, uvSpace, 0) { 1: A }", [-4, 0], [-3, 1]),
        ('std.TiledQuad("a.png", 3, 5)', [0, 0], [4, 1]),
    ],
)
def test_texture_coordinates_of_a_wall_10_by_5(tmp_path, operations, low, high):
    save_png(tmp_path / "a.png", np.zeros((2, 2)))
    rules = f'import std: "builtin:facades.cga"  Lot --> extrude(5) comp(f) {{ front: texture("a.png") {operations} }}'
    mesh = run_files(tmp_path, {"a.cga": rules}).mesh
    assert mesh.materials == (f"texture:{tmp_path / 'a.png'}",)
    assert [mesh.uv_maps["UVMap"].min(axis=0), mesh.uv_maps["UVMap"].max(axis=0)] == close_to([low, high])
