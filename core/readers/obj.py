"""A Wavefront OBJ file as a module. It is y up, as in CityEngine.

Faces keep the colour or picture that their MTL file gives them; others take the material of the shape they are put in.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..base.colors import TINTED, WHITE, pack
from ..base.errors import CityloomError
from ..base.files import read_text
from ..geometry.mesh import INHERIT, TEXTURED, Mesh, Module

MAX_BYTES = 50_000_000
IMAGES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".tga", ".exr")
_INHERITED = INHERIT, TINTED | WHITE


def read_obj(path: Path) -> Module:
    points: list[list[float]] = []
    uvs: list[list[float]] = [[0.0, 0.0]]  # the first serves corners that have none
    corners = []
    corner_uvs = []
    counts = []
    finishes: dict[str, tuple[str, int]] = {}
    finish = _INHERITED
    face_finishes = []
    for number, kind, words in _lines(path):
        try:
            if kind == "v":
                x, y, z = (float(word.replace(",", ".")) for word in words[:3])
                points.append([x, -z, y])
            elif kind == "vt":
                uvs.append([float(word.replace(",", ".")) for word in [*words, "0"][:2]])
            elif kind == "f" and len(words) > 2:
                indices = [[*word.split("/"), ""] for word in words]
                corners += [_index(point, len(points)) for point, *_ in indices]
                corner_uvs += [_index(uv, len(uvs) - 1) + 1 if uv else 0 for _, uv, *_ in indices]
                counts.append(len(words))
                face_finishes.append(finish)
            elif kind == "mtllib":
                finishes |= _finishes(path.parent / " ".join(words).replace("\\", "/"))
            elif kind == "usemtl":
                finish = finishes.get(" ".join(words), _INHERITED)
        except ValueError:
            raise CityloomError(f"{path}:{number}: this is not a valid '{kind}' line: {' '.join(words)[:60]}") from None
    if not counts or any(len(uv) != 2 for uv in uvs) or not (np.abs(points) < 1e9).all():
        raise CityloomError(f"{path}: this OBJ file has no faces, or numbers that cannot be used.")
    used, renumbered = np.unique(corners, return_inverse=True)
    places = np.array(points)[used]
    names, colors = zip(*face_finishes, strict=True)
    materials, index = np.unique(names, return_inverse=True)
    uv_maps = {"UVMap": np.array(uvs)[corner_uvs]}
    mesh = Mesh(
        places, renumbered, np.array(counts), tuple(materials.tolist()), index, np.array(colors, np.uint32), uv_maps
    )
    return Module(mesh, tuple(np.ptp(places, axis=0).tolist()), tuple(places.min(axis=0).tolist()))


def _lines(path: Path) -> Iterator[tuple[int, str, list[str]]]:
    for number, line in enumerate(read_text(path, MAX_BYTES).replace("\\\n", " ").split("\n"), 1):
        kind, *words = line.partition("#")[0].split() or [""]
        yield number, kind, words


def _finishes(path: Path) -> dict[str, tuple[str, int]]:
    """The material and the colour of each entry of an MTL file. Meshes often travel without theirs."""
    found: dict[str, tuple[str, int]] = {}
    name = ""
    for _, kind, words in _lines(path) if path.suffix.lower() == ".mtl" and _exists(path) else ():
        if kind == "newmtl":
            name = " ".join(words)
        elif kind == "Kd" and name not in found:
            red, green, blue = np.nan_to_num([float(word.replace(",", ".")) for word in (words * 3)[:3]])
            found[name] = "paint", int(pack(red, green, blue))
        elif kind == "map_Kd" and words:
            picture = path.parent / (words[-1] if words[0].startswith("-") else " ".join(words)).replace("\\", "/")
            if picture.suffix.lower() in IMAGES and _exists(picture):
                found[name] = f"{TEXTURED}{picture.resolve()}", WHITE
    return found


def _exists(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name too long for this system
        return False


def _index(word: str, count: int) -> int:
    """OBJ counts from 1, or back from the latest with negative numbers."""
    number = int(word)
    if not 0 < abs(number) <= count:
        raise ValueError(word)
    return number - 1 if number > 0 else count + number
