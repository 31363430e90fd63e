"""A Wavefront OBJ file as a module. It is y up, as in CityEngine.

Faces keep the colour or picture that their MTL file gives them; others take the material of the shape they are put in.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base.colors import TINTED, WHITE, pack
from ..base.errors import CityloomError
from ..base.files import read_text
from ..geometry.mesh import INHERIT, TEXTURED, Mesh, Module

MAX_BYTES = 50_000_000
LARGEST_COORDINATE = 1e9
QUOTED_LENGTH = 60  # characters of a faulty line that a message shows
IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".tga", ".exr")


class _Finish(NamedTuple):
    """What a face is made of, as a `Mesh` states it."""

    material: str
    color: int


_INHERITED = _Finish(INHERIT, TINTED | WHITE)


@dataclass
class _ObjContents:
    """What the lines of a file add up to."""

    points: list[list[float]] = field(default_factory=list)  # with z up
    uvs: list[list[float]] = field(default_factory=lambda: [[0.0, 0.0]])  # the first serves corners that have none
    corner_points: list[int] = field(default_factory=list)  # into `points`, face after face
    corner_uvs: list[int] = field(default_factory=list)  # into `uvs`
    corner_counts: list[int] = field(default_factory=list)  # by face
    finishes: list[_Finish] = field(default_factory=list)  # by face

    def add_face(self, corners: list[str], finish: _Finish) -> None:
        """Each corner is written as point, point/uv, point/uv/normal or point//normal."""
        point_count = len(self.points)
        uv_count = len(self.uvs) - 1
        for corner in corners:
            point, _, uv_and_normal = corner.partition("/")
            uv, _, _ = uv_and_normal.partition("/")
            self.corner_points.append(_index(point, point_count))
            self.corner_uvs.append(_index(uv, uv_count) + 1 if uv else 0)
        self.corner_counts.append(len(corners))
        self.finishes.append(finish)


def read_obj(path: Path) -> Module:
    """The file's faces, and their bounding box. Points that no face uses are left out."""
    contents = _parsed(path)
    has_whole_uvs = all(len(uv) == 2 for uv in contents.uvs)
    if not contents.corner_counts or not has_whole_uvs or not (np.abs(contents.points) < LARGEST_COORDINATE).all():
        raise CityloomError(f"{path}: this OBJ file has no faces, or numbers that cannot be used.")

    used_points, corners = np.unique(contents.corner_points, return_inverse=True)
    points = np.array(contents.points)[used_points]
    materials, material_index = np.unique([finish.material for finish in contents.finishes], return_inverse=True)
    mesh = Mesh(
        points=points,
        corners=corners,
        counts=np.array(contents.corner_counts),
        materials=tuple(materials.tolist()),
        material_index=material_index,
        colors=np.array([finish.color for finish in contents.finishes], np.uint32),
        uv_maps={"UVMap": np.array(contents.uvs)[contents.corner_uvs]},
    )
    return Module(mesh, size=tuple(np.ptp(points, axis=0).tolist()), low=tuple(points.min(axis=0).tolist()))


def _parsed(path: Path) -> _ObjContents:
    contents = _ObjContents()
    finishes: dict[str, _Finish] = {}
    finish = _INHERITED
    for line_number, keyword, words in _statements(path):
        try:
            if keyword == "v":
                x, y, z = _numbers(words[:3])
                contents.points.append([x, -z, y])
            elif keyword == "vt":
                contents.uvs.append(_numbers([*words, "0"][:2]))  # v may be left out
            elif keyword == "f" and len(words) > 2:
                contents.add_face(words, finish)
            elif keyword == "mtllib":
                finishes |= _read_mtl(_beside(path, " ".join(words)))
            elif keyword == "usemtl":
                finish = finishes.get(" ".join(words), _INHERITED)
        except ValueError:
            quoted = " ".join(words)[:QUOTED_LENGTH]
            raise CityloomError(f"{path}:{line_number}: this is not a valid '{keyword}' line: {quoted}") from None
    return contents


def _statements(path: Path) -> Iterator[tuple[int, str, list[str]]]:
    """The number, the keyword and the further words of each line of an OBJ or MTL file that says something."""
    text = read_text(path, MAX_BYTES).replace("\\\n", " ")  # a backslash continues a line
    for line_number, line in enumerate(text.split("\n"), 1):
        statement, _, _comment = line.partition("#")
        words = statement.split()
        if words:
            yield line_number, words[0], words[1:]


def _read_mtl(path: Path) -> dict[str, _Finish]:
    """The finishes of an MTL file by name, where a picture goes before a colour. Meshes often travel without theirs."""
    if path.suffix.lower() != ".mtl" or not _exists(path):
        return {}
    finishes: dict[str, _Finish] = {}
    name = ""
    for _, keyword, words in _statements(path):
        if keyword == "newmtl":
            name = " ".join(words)
        elif keyword == "Kd" and name not in finishes:
            red, green, blue = np.nan_to_num(_numbers((words * 3)[:3]))  # a single number is a grey
            finishes[name] = _Finish("paint", int(pack(red, green, blue)))
        elif keyword == "map_Kd" and words:
            # A name may hold spaces, but after options only the last word can be told to be part of it.
            has_options = words[0].startswith("-")
            picture = _beside(path, words[-1] if has_options else " ".join(words))
            if picture.suffix.lower() in IMAGE_SUFFIXES and _exists(picture):
                finishes[name] = _Finish(f"{TEXTURED}{picture.resolve()}", WHITE)
    return finishes


def _beside(path: Path, name: str) -> Path:
    """The file that the one at `path` names, perhaps with the backslashes of Windows."""
    return path.parent / name.replace("\\", "/")


def _exists(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name too long for this system
        return False


def _numbers(words: list[str]) -> list[float]:
    """The words as numbers, which may have decimal commas."""
    return [float(word.replace(",", ".")) for word in words]


def _index(word: str, count: int) -> int:
    """An index from 0 among the `count` points or UVs so far. OBJ counts from 1, or back from the latest with -1."""
    number = int(word)
    if not 0 < abs(number) <= count:
        raise ValueError(word)
    return number - 1 if number > 0 else count + number
