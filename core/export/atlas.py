"""Facades baked to quads on one atlas, with a cell for each module in each of its colours."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from ..base import keyed
from ..base.arrays import Floats
from ..base.colors import TINTED, linear_rgba, srgb_levels
from ..base.palette import LIT_SHARE
from ..geometry.mesh import INHERIT, Instances, Module, rotation_matrices
from ..geometry.panels import panels_of
from .materials import MIRRORS, PANES, ROOM_LIGHT, MaterialBaker, shine_of
from .package import Geometry, Material, Texture, y_up
from .triangles import coarse

REPEATS = 4  # tiles along each side of a cell, so that neighbouring rooms differ
_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
CELL = 96
LARGEST = 4096
DRAWN = 192


class _Front(NamedTuple):
    """A module from the front, as shares of each pixel."""

    fixed: Floats  # colour
    tinted: Floats  # colour that the instance's multiplies
    shine: Floats  # roughness, metal and glass


def _front(module: Module, baker: MaterialBaker, side: int) -> _Front:
    mesh = module.mesh
    faces = module.mesh.faces()
    depths = faces.centres()[:, 1]
    areas = faces.vector_areas()[:, 1]
    seen = Image.new("I", (DRAWN, DRAWN), int(areas.argmin()))
    canvas = ImageDraw.Draw(seen)
    pixels = (faces.points[:, ::2] - module.low[::2]) / np.array(module.size[::2]) * DRAWN - 0.5
    for face in np.argsort(-depths, kind="stable").tolist():
        if areas[face] < -1e-6:
            canvas.polygon(pixels[faces.starts[face] : faces.lasts[face] + 1].ravel().tolist(), face)
    names = [mesh.materials[number] for number in mesh.material_index]
    colors = np.array(
        [baker.mean_color(name, own[:3]) for name, own in zip(names, linear_rgba(mesh.colors), strict=True)]
    )
    is_tinted = ((mesh.colors >= TINTED) & ~np.isin(names, PANES))[:, None]
    shine = np.array([(*shine_of(name), name in (*PANES, *MIRRORS, "paper")) for name in names])
    columns = np.c_[colors * ~is_tinted, colors * is_tinted, shine].astype(np.float32)[np.asarray(seen)]
    shrunk = [Image.fromarray(columns[..., n].copy()).resize((side, side), Image.Resampling.BOX) for n in range(9)]
    return _Front(*np.split(np.stack([np.asarray(own) for own in shrunk], axis=-1), 3, axis=-1))


def baked_facades(
    name: str, tables: Sequence[Instances], modules: Mapping[str, Module], baker: MaterialBaker
) -> tuple[Geometry, Material]:
    palettes = [np.unique(coarse(table.colors), return_inverse=True) for table in tables]
    across = int(np.ceil(np.sqrt(sum(len(colors) for colors, _ in palettes))))
    side = 1 << int(np.ceil(np.log2(min(across * CELL, LARGEST))))
    cell = max(min(side // across // REPEATS * REPEATS, 2 * CELL), REPEATS)
    side = max(side, across * cell)
    first = 0
    base, packed, lights = (np.zeros((side, side, depth), np.uint8) for depth in (3, 4, 3))
    quads = []
    uvs = []
    fronts = dict[str, _Front]()
    for table, (colors, color) in zip(tables, palettes, strict=True):
        module = modules[table.module]
        repeats = REPEATS if module.repeats else 1
        if table.module not in fronts:
            fronts[table.module] = _front(module, baker, cell // repeats)
        fixed, tinted, shine = (np.tile(own, (repeats, repeats, 1)) for own in fronts[table.module])
        for number, tint in enumerate(colors.tolist(), first):
            window = tuple(slice(own * cell, (own + 1) * cell) for own in divmod(number, across))
            rooms = keyed.draws(keyed.key_of(table.module, tint), "lit", repeats**2).reshape(repeats, repeats, 1)
            glow = ((rooms < LIT_SHARE) * (0.3 + rooms * 2)).repeat(cell // repeats, 0).repeat(cell // repeats, 1)
            base[window] = srgb_levels(fixed + tinted * linear_rgba(tint)[:3])
            packed[window] = np.dstack([1 - 0.25 * shine[..., 2], shine]).clip(0, 1) * 255
            lights[window] = srgb_levels(glow * shine[..., 2:] * ROOM_LIGHT)
        corners, row, spans = _quads(table, module)
        places = np.stack(np.divmod(first + color[row], across)[::-1], axis=1) * cell
        # Half a pixel in from the cell's edge, where its neighbour would bleed in.
        uvs.append((places[:, None] + 0.5 + _SQUARE * spans[:, None] / repeats * (cell - 1)) / side)
        quads.append(corners)
        first += len(colors)
    corners = np.concatenate(quads)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    normals = np.where(lengths > 1e-9, normals / lengths.clip(1e-9), (0, 0, 1))
    triangles = (np.arange(len(corners))[:, None, None] * 4 + [(0, 1, 2), (0, 2, 3)]).reshape(-1, 3)
    geometry = Geometry(
        name, y_up(corners.reshape(-1, 3)), y_up(normals.repeat(4, 0)), np.concatenate(uvs).reshape(-1, 2), (triangles,)
    )
    colored, masked, lit = (
        Texture.of(f"{name}_{kind}", own) for kind, own in (("color", base), ("orm", packed), ("lights", lights))
    )
    return geometry, Material(name, (0.5, 0.45, 0.4), 0.8, 0, colored, masked, (float(baker.is_night),) * 3, lit)


def _quads(table: Instances, module: Module) -> tuple[Floats, Floats, Floats]:
    """Each panel in pieces no larger than a cell: their corners, their first instance, and their tiles each way."""
    panels = panels_of(table, module)
    rows = np.flatnonzero(~(panels.places % REPEATS).any(axis=1))
    spans = np.minimum(panels.sizes - panels.places, REPEATS)[rows][:, ::2]
    mesh = module.mesh
    # What brings no wall of its own is laid over one.
    fronts = mesh.faces().centres()[:, 1][mesh.faces().vector_areas()[:, 1].argmin()]
    depth = 0.0 if INHERIT in mesh.materials else fronts if module.size[1] else -0.04
    local = np.insert(module.low[::2] + _SQUARE * spans[:, None] * module.size[::2], 1, depth, axis=2)
    turned = np.einsum("nij,npj->npi", rotation_matrices(table.rotations[rows]), local * table.scales[rows, None])
    return turned + table.positions[rows, None], rows, spans
