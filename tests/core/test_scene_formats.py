"""What the formats' specifications ask, and Blender's importers let pass."""

import io
import re

import numpy as np
from PIL import Image

from cityloom.core.export.formats.fbx import write_fbx
from cityloom.core.export.formats.wavefront import write_obj
from cityloom.core.export.package import Geometry, Material, Package, Placements, SceneNode, Texture

TRIANGLE = Geometry("t", np.eye(3), np.ones((3, 3)) / 3**0.5, np.zeros((3, 2)), (np.array([[0, 1, 2]]),))
LEAF = Material(
    "leaf", (0.1, 0.3, 0.1), 0.5, base=Texture.of("leaf", np.array([[(9, 99, 9, 0), (9, 99, 9, 255)]])), is_cut_out=True
)
TWINS = Placements(np.zeros((2, 3)), np.array([[0, 0, 0, 1.0]] * 2), np.array([[1, 1, 1.0], [-1, 1, 1]]))
PACKAGE = Package(
    SceneNode("root", children=[SceneNode("copies", TRIANGLE, (LEAF,), TWINS), SceneNode("hull", TRIANGLE)]), "", False
)


def test_an_obj_s_materials_read_as_mtl_defines_them():
    files = write_obj(PACKAGE, "a.obj", "maps")
    library = files["a.mtl"].decode()
    assert set(re.findall(r"usemtl (\S+)", files["a.obj"].decode())) == set(re.findall(r"newmtl (\S+)", library))
    assert "newmtl leaf\nKd 1.00000 1.00000 1.00000" in library  # since it multiplies the picture
    opacity = Image.open(io.BytesIO(files[re.search(r"map_d (\S+)", library)[1]]))
    assert np.asarray(opacity.convert("L")).tolist() == [[0, 255]]


def test_a_mirrored_copy_in_an_obj_faces_the_way_of_its_normals():
    lines = [line.split() for line in write_obj(PACKAGE, "a.obj", "maps")["a.obj"].decode().splitlines()]
    points = np.array([numbers for kind, *numbers in lines if kind == "v"], float)
    normals = np.array([numbers for kind, *numbers in lines if kind == "vn"], float)
    faces = np.array([[int(corner.split("/")[0]) - 1 for corner in face] for kind, *face in lines if kind == "f"])
    a, b, c = points[faces.T]
    assert len(faces) == 3 and ((np.cross(b - a, c - a) * normals[faces[:, 0]]).sum(axis=1) > 0).all()


def test_every_fbx_model_names_its_attribute():
    data = write_fbx(PACKAGE, "a.fbx", "maps")["a.fbx"]
    assert data.count(b"DefaultAttributeIndex") == data.count(b"\0\1Model") == 5
