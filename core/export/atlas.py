"""Facades baked to quads on one atlas, with a cell for each module in each of its colours.

A tile is here one instance of a module on a wall, such as a window with the wall round it.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from ..base import keyed
from ..base.arrays import Floats, Ints
from ..base.colors import TINTED, linear_rgba, srgb_levels
from ..base.palette import LIT_SHARE
from ..geometry.mesh import INHERIT, Instances, Module, rotation_matrices
from ..geometry.panels import panels_of
from ..views.solid import PANES
from .materials import ROOM_LIGHT, WINDOWS, MaterialBaker, shine_of
from .package import Geometry, Material, Texture, y_up
from .triangles import UP, coarse_colors

REPEATS = 4  # tiles along each side of a repeating module's cell, so that neighbouring rooms differ
CELL_PIXELS = 96  # along each side of a cell, before the atlas is rounded up to a power of two
MOST_CELL_PIXELS = 192
MOST_ATLAS_PIXELS = 4096  # along each side; cells shrink to keep to it
DRAWN_PIXELS = 192  # along each side of a module as it is drawn, before it is shrunk into its cell

SMALLEST_FRONT = 1e-6  # square metres that a face must show from the front to be drawn
SMALLEST_QUAD = 1e-9  # square metres; a smaller one has no normal to speak of
OVERLAY_GAP = 0.04  # metres between a wall and the quad that is laid over it
WINDOW_OCCLUSION = 0.25  # the share of the ambient light that a window loses
DIMMEST_ROOM = 0.3  # of the full room light, among the rooms that are lit
ROOM_SPREAD = 2  # times a lit room's draw, which is below LIT_SHARE, is added to that
MEAN_COLOR = (0.5, 0.45, 0.4)  # linear, for a program that shows no textures
MEAN_ROUGHNESS = 0.8

_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
_SQUARE_TRIANGLES = [(0, 1, 2), (0, 2, 3)]


class _Front(NamedTuple):
    """A module as seen from the front, bottom row first. A pixel's colour is `fixed` plus `tinted` times the tint."""

    fixed: Floats  # (side, side, 3): the linear colour of the faces that keep theirs
    tinted: Floats  # (side, side, 3): that of the faces that the instance's colour multiplies
    shine: Floats  # (side, side, 3): roughness, metal, and the share that is window

    def repeated(self, repeats: int) -> "_Front":
        """So many tiles each way."""
        return _Front._make(np.tile(picture, (repeats, repeats, 1)) for picture in self)


class _Quads(NamedTuple):
    """The rectangles that take the place of one table's tiles."""

    corners: Floats  # (quads, 4, 3), in metres, in the order of _SQUARE
    instance: Ints  # (quads,): the table's row for the lower left tile of each
    tile_counts: Ints  # (quads, 2): the tiles that each covers, across and up


class _Atlas:
    """Three square pictures, divided alike into square cells. Those are numbered row by row from the lower left."""

    def __init__(self, cell_count: int) -> None:
        self.cells_across = int(np.ceil(np.sqrt(cell_count)))
        wanted_side = min(self.cells_across * CELL_PIXELS, MOST_ATLAS_PIXELS)
        side = 1 << int(np.ceil(np.log2(wanted_side)))
        whole_tiles = side // self.cells_across // REPEATS * REPEATS  # so that no tile ends within a pixel
        self.cell_side = max(min(whole_tiles, MOST_CELL_PIXELS), REPEATS)
        self.side = max(side, self.cells_across * self.cell_side)
        self.base = np.zeros((self.side, self.side, 3), np.uint8)
        self.packed = np.zeros((self.side, self.side, 4), np.uint8)
        self.lights = np.zeros((self.side, self.side, 3), np.uint8)

    def paint(self, cell: int, front: _Front, tint: int, room_lights: Floats) -> None:
        """Fill one cell. `room_lights` is (repeats, repeats, 1): how bright the room behind each tile is."""
        row, column = divmod(cell, self.cells_across)
        rows = slice(row * self.cell_side, (row + 1) * self.cell_side)
        columns = slice(column * self.cell_side, (column + 1) * self.cell_side)
        tile_side = self.cell_side // len(room_lights)
        brightness = room_lights.repeat(tile_side, axis=0).repeat(tile_side, axis=1)
        window_share = front.shine[..., 2:]
        occlusion = 1 - WINDOW_OCCLUSION * window_share

        self.base[rows, columns] = srgb_levels(front.fixed + front.tinted * linear_rgba(tint)[:3])
        self.packed[rows, columns] = np.dstack([occlusion, front.shine]).clip(0, 1) * 255
        self.lights[rows, columns] = srgb_levels(brightness * window_share * ROOM_LIGHT)

    def uvs(self, cells: Ints, tile_counts: Ints, repeats: int) -> Floats:
        """The UVs, (quads, 4, 2), of quads that show `tile_counts`, (quads, 2), of the tiles in `cells`, (quads,)."""
        row, column = np.divmod(cells, self.cells_across)
        cell_corners = np.stack([column, row], axis=1) * self.cell_side
        shares_of_cell = _SQUARE * tile_counts[:, None] / repeats
        # Half a pixel in from the cell's edge, where its neighbour would bleed in.
        return (cell_corners[:, None] + 0.5 + shares_of_cell * (self.cell_side - 1)) / self.side

    def material(self, name: str, is_night: bool) -> Material:
        return Material(
            name,
            MEAN_COLOR,
            MEAN_ROUGHNESS,
            metallic=0,
            base=Texture.of(f"{name}_color", self.base),
            packed=Texture.of(f"{name}_orm", self.packed),
            glow=(1.0, 1.0, 1.0) if is_night else (0.0, 0.0, 0.0),
            lights=Texture.of(f"{name}_lights", self.lights),
        )


def baked_facades(
    name: str, tables: Sequence[Instances], modules: Mapping[str, Module], baker: MaterialBaker
) -> tuple[Geometry, Material]:
    """One mesh of quads, and its one material, to take the place of the instances in `tables`."""
    palettes = [np.unique(coarse_colors(table.colors), return_inverse=True) for table in tables]
    atlas = _Atlas(cell_count=sum(len(tints) for tints, _ in palettes))
    fronts: dict[str, _Front] = {}
    corners = []
    uvs = []
    first_cell = 0
    for table, (tints, tint_of_instance) in zip(tables, palettes, strict=True):
        module = modules[table.module]
        repeats = REPEATS if module.repeats else 1
        if table.module not in fronts:
            fronts[table.module] = _front_of(module, baker, side=atlas.cell_side // repeats)
        front = fronts[table.module].repeated(repeats)
        for cell, tint in enumerate(tints.tolist(), start=first_cell):
            atlas.paint(cell, front, tint, _room_lights(table.module, tint, repeats))

        quads = _quads_of(table, module)
        corners.append(quads.corners)
        uvs.append(atlas.uvs(first_cell + tint_of_instance[quads.instance], quads.tile_counts, repeats))
        first_cell += len(tints)
    return _quad_geometry(name, np.concatenate(corners), np.concatenate(uvs)), atlas.material(name, baker.is_night)


def _room_lights(module_name: str, tint: int, repeats: int) -> Floats:
    """How bright the room behind each tile of a cell is at night, (repeats, repeats, 1). Most are dark."""
    draws = keyed.draws(keyed.key_of(module_name, tint), "lit", repeats**2).reshape(repeats, repeats, 1)
    return np.where(draws < LIT_SHARE, DIMMEST_ROOM + draws * ROOM_SPREAD, 0.0)


def _front_of(module: Module, baker: MaterialBaker, side: int) -> _Front:
    """A module's picture, `side` pixels each way."""
    mesh = module.mesh
    material_names = [mesh.materials[number] for number in mesh.material_index]
    face_colors = linear_rgba(mesh.colors)[:, :3]
    colors = np.array([baker.mean_color(name, color) for name, color in zip(material_names, face_colors, strict=True)])
    is_tinted = ((mesh.colors >= TINTED) & ~np.isin(material_names, PANES))[:, None]
    shines = np.array([(*shine_of(name), name in WINDOWS) for name in material_names])

    seen = _faces_seen(module)
    return _Front(
        fixed=_picture_of(np.where(is_tinted, 0, colors), seen, side),
        tinted=_picture_of(np.where(is_tinted, colors, 0), seen, side),
        shine=_picture_of(shines, seen, side),
    )


def _faces_seen(module: Module) -> Ints:
    """The face that each pixel shows from the front, (DRAWN_PIXELS, DRAWN_PIXELS). Gaps show the largest one."""
    faces = module.mesh.faces()
    # A module's front looks along -y, so its picture spans x and z.
    front_areas = -faces.vector_areas()[:, 1]
    depths = faces.centres()[:, 1]
    shares_of_box = (faces.points[:, ::2] - module.low[::2]) / np.array(module.size[::2])
    pixels = shares_of_box * DRAWN_PIXELS - 0.5

    seen = Image.new("I", (DRAWN_PIXELS, DRAWN_PIXELS), int(front_areas.argmax()))
    canvas = ImageDraw.Draw(seen)
    back_to_front = np.argsort(-depths, kind="stable")
    for face in back_to_front.tolist():
        if front_areas[face] > SMALLEST_FRONT:
            outline = pixels[faces.starts[face] : faces.lasts[face] + 1]
            canvas.polygon(outline.ravel().tolist(), fill=face)
    return np.asarray(seen)


def _picture_of(face_values: Floats, faces_seen: Ints, side: int) -> Floats:
    """Values by face, (faces, 3), as a picture, (side, side, 3). `faces_seen` is (DRAWN_PIXELS, DRAWN_PIXELS)."""
    channels = []
    for channel in face_values.astype(np.float32).T:  # Pillow resizes floats only one channel at a time
        drawn = Image.fromarray(channel[faces_seen])
        channels.append(np.asarray(drawn.resize((side, side), Image.Resampling.BOX)))
    return np.stack(channels, axis=-1)


def _quads_of(table: Instances, module: Module) -> _Quads:
    """Each panel of equal tiles, in pieces of no more tiles than a cell holds."""
    panels = panels_of(table, module)
    begins_piece = (panels.places % REPEATS == 0).all(axis=1)
    instance = np.flatnonzero(begins_piece)
    tiles_left_in_panel = panels.sizes - panels.places
    tile_counts = np.minimum(tiles_left_in_panel, REPEATS)[instance][:, ::2]  # along x and z

    corners_xz = module.low[::2] + _SQUARE * tile_counts[:, None] * module.size[::2]
    in_module = np.insert(corners_xz, 1, _quad_depth(module), axis=2)
    scaled = in_module * table.scales[instance, None]
    rotated = np.einsum("nij,npj->npi", rotation_matrices(table.rotations[instance]), scaled)
    return _Quads(rotated + table.positions[instance, None], instance, tile_counts)


def _quad_depth(module: Module) -> float:
    """The y, in the module's own space, of the quad that takes its place."""
    if INHERIT in module.mesh.materials:  # it brings its own wall
        return 0.0
    _, box_depth, _ = module.size
    if not box_depth:  # a facade piece without a wall is laid over one
        return -OVERLAY_GAP
    faces = module.mesh.faces()
    largest_front = faces.vector_areas()[:, 1].argmin()
    return float(faces.centres()[largest_front, 1])


def _quad_geometry(name: str, corners: Floats, uvs: Floats) -> Geometry:
    """Two triangles for each quad. `corners` is (quads, 4, 3), with z up, and `uvs` is (quads, 4, 2)."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0])
    areas = np.linalg.norm(normals, axis=1, keepdims=True)
    normals = np.where(areas > SMALLEST_QUAD, normals / areas.clip(SMALLEST_QUAD), UP)
    first_vertices = np.arange(len(corners)) * 4
    triangles = (first_vertices[:, None, None] + _SQUARE_TRIANGLES).reshape(-1, 3)
    return Geometry(
        name,
        positions=y_up(corners.reshape(-1, 3)),
        normals=y_up(normals.repeat(4, axis=0)),
        uvs=uvs.reshape(-1, 2),
        slots=(triangles,),
    )
