"""From one tile's ground, buildings and props to a tree of scene nodes, at the levels of detail that are asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Floats, norm, with_height
from ..base.colors import TINTED, channels, pack
from ..base.palette import LIT_SHARE
from ..cga import Model
from ..geometry.clipping import convex_pieces
from ..geometry.mesh import INHERIT, Instances, Mesh, Module
from ..geometry.ragged import Rings
from ..geometry.seams import from_polygons
from ..geometry.sweeps import walls_under
from ..settings import Export
from ..views.detail import Beyond, levels_of
from .atlas import baked_facades
from .land import LandTile, land_geometry, land_material
from .materials import MaterialBaker
from .package import Geometry, Material, Placements, SceneNode, plain_name
from .triangles import SlotFinish, coarse_colors, geometry_of

DETAILS = ("full", "facades", "shells")  # the levels of detail, from the most to the least
SMALLEST_SHELL_FACE = 0.5  # square metres
COLLIDER_TOLERANCE = 0.3  # metres by which a collision volume may stray from its footprint
SMALLEST_COLLIDER = 0.5  # square metres in plan
# The names by which an engine knows the collision volumes of a mesh.
_COLLIDER_NAMES = {"unreal": "UCX_{mesh}_{number:02}", "godot": "{mesh}_{number}-convcolonly"}
_PLAIN_COLLIDER_NAME = "{mesh}_Collider_{number}"


@dataclass
class Packer:
    """Makes the nodes of one file. Its levels of detail share their modules' geometries and the facade atlas."""

    tile_tag: str  # in the names of this tile's nodes, to tell them from the other tiles'
    modules: Mapping[str, Module]
    baker: MaterialBaker
    options: Export
    # By the module's name, the material that it inherits, and whether it is the stand-in.
    _module_geometries: dict[tuple[str, str, bool], tuple[Geometry, list[SlotFinish]]] = field(default_factory=dict)
    _facades: tuple[Geometry, Material] | None = None

    def root(
        self,
        ground: Mapping[str, Mesh],
        land: LandTile | None,
        model: Model,
        lot_levels: Floats,
        props: Sequence[Instances],
    ) -> SceneNode:
        """The whole tile. `lot_levels` is (lots,): the height in metres at which each of the model's lots lies."""
        nodes = []
        for name, mesh in ground.items():
            nodes += self._mesh_nodes(name + self.tile_tag, mesh)
        if land and land.is_drawn.any():
            name = f"Land{self.tile_tag}"
            nodes.append(SceneNode(name, land_geometry(name, land), (land_material(name, land),)))

        if self.options.detail == "all":
            nodes += self._all_levels(model, props)
            finest_buildings = f"Buildings{self.tile_tag}_LOD0"
        else:
            nodes += self._one_level(self.options.detail, model, props, level_tag="")
            finest_buildings = f"Buildings{self.tile_tag}"
        if self.options.collision:
            nodes += _colliders(finest_buildings, model, lot_levels, self.options.target)
        return SceneNode(f"City{self.tile_tag}", children=nodes)

    def _mesh_nodes(self, name: str, mesh: Mesh) -> list[SceneNode]:
        """One node for the mesh, or none if it has no triangles."""
        if not len(mesh.counts):
            return []
        geometry, finishes = geometry_of(name, mesh, self.baker.keeps_uvs)
        if not finishes:
            return []
        materials = tuple(self.baker.material(finish.material_name, finish.color & ~TINTED) for finish in finishes)
        return [SceneNode(name, geometry, materials)]

    def _all_levels(self, model: Model, props: Sequence[Instances]) -> list[SceneNode]:
        """One node with a child for each level of detail, or none if there is nothing to show."""
        levels = []
        for number, detail in enumerate(DETAILS):
            level_tag = f"_LOD{number}"
            children = self._one_level(detail, model, props, level_tag)
            levels.append(SceneNode(f"Level{self.tile_tag}{level_tag}", children=children))
        if not any(level.children for level in levels):
            return []
        return [SceneNode(f"Buildings{self.tile_tag}", children=levels, has_levels=True)]

    def _one_level(self, detail: str, model: Model, props: Sequence[Instances], level_tag: str) -> list[SceneNode]:
        """The buildings and the props at one of DETAILS. The name of every node ends in `level_tag`."""
        tables = [*model.instances, *props]
        facades = []
        if detail != "full":
            wall_tables = [table for table in tables if self._is_wall(table)]
            tables = [table for table in tables if not self._is_wall(table)]
            if wall_tables:
                facades.append(self._facade_node(wall_tables, level_tag))

        mesh = model.mesh
        if detail == "shells":
            tables = [table for table in tables if not self._is_small(table)]
            if len(mesh.counts):
                mesh = mesh.take(norm(mesh.faces().vector_areas()) > SMALLEST_SHELL_FACE)

        copies = []
        for table in tables:
            copies += self._copy_nodes(table, is_far=detail != "full")
        for number, node in enumerate(copies):
            node.name = f"{node.name}_{number}{self.tile_tag}{level_tag}"
        return [*self._mesh_nodes(f"Buildings{self.tile_tag}{level_tag}", mesh), *facades, *copies]

    def _is_wall(self, table: Instances) -> bool:
        """Whether its module is flat and fills its tile, so that a picture can take its place."""
        return levels_of(self.modules[table.module]).is_wall

    def _is_small(self, table: Instances) -> bool:
        """Whether its module is left out at a distance."""
        return levels_of(self.modules[table.module]).beyond == Beyond.DROPPED

    def _facade_node(self, wall_tables: Sequence[Instances], level_tag: str) -> SceneNode:
        """The walls as quads. Every level has the same walls, so they are baked only once."""
        if self._facades is None:
            self._facades = baked_facades(f"Facades{self.tile_tag}", wall_tables, self.modules, self.baker)
        geometry, material = self._facades
        return SceneNode(geometry.name + level_tag, geometry, (material,))

    def _copy_nodes(self, table: Instances, is_far: bool) -> list[SceneNode]:
        """A table's instances as copies of one geometry. Each tint, lit or dark, has its own materials and node."""
        geometry, finishes = self._module_geometry(table, is_far)
        if not finishes:
            return []
        takes_tint = any(finish.color & TINTED for finish in finishes)
        tints = coarse_colors(table.colors) if takes_tint else np.zeros(len(table), int)
        has_lit_room = (keyed.uniform(table.keys, "lit") < LIT_SHARE) & self.baker.is_night
        variants = tints * 2 + has_lit_room  # both in one number, for `unique`
        placements = Placements.of(table)

        nodes = []
        for variant in np.unique(variants).tolist():
            tint, is_lit = divmod(variant, 2)
            materials = tuple(
                self.baker.material(finish.material_name, _tinted(finish.color, tint), has_lit_room=bool(is_lit))
                for finish in finishes
            )
            nodes.append(
                SceneNode(plain_name(table.module), geometry, materials, placements.where(variants == variant))
            )
        return nodes

    def _module_geometry(self, table: Instances, is_far: bool) -> tuple[Geometry, list[SlotFinish]]:
        """A table's module in the table's material. From afar it is the module's stand-in, if there is one."""
        module = self.modules[table.module]
        stand_in = levels_of(module).stand_in if is_far else None
        key = (table.module, table.material, stand_in is not None)
        if key not in self._module_geometries:
            mesh = module.mesh
            label = f"{table.module} {table.material}"
            if stand_in is not None:
                mesh = stand_in
                label += " far"
            materials = tuple(table.material if name == INHERIT else name for name in mesh.materials)
            name = f"{plain_name(label)}_m{len(self._module_geometries)}"
            self._module_geometries[key] = geometry_of(name, replace(mesh, materials=materials), self.baker.keeps_uvs)
        return self._module_geometries[key]


def _tinted(color: int, tint: int) -> int:
    """A module's colour on an instance of the colour `tint`: their product if it is marked TINTED, or else itself."""
    if not color & TINTED:
        return color
    red, green, blue = channels(np.array(color)) / 255 * channels(np.array(tint)) / 255
    return int(coarse_colors(pack(red, green, blue)))


def _colliders(mesh_name: str, model: Model, lot_levels: Floats, target: str) -> list[SceneNode]:
    """A prism on each convex piece of each footprint, named for the engine. `lot_levels` is (lots,), in metres."""
    outlines, building_of_outline = from_polygons(shapely.simplify(model.footprints, COLLIDER_TOLERANCE))
    if not len(outlines):
        return []
    pieces, outline_of_piece = convex_pieces(outlines)
    is_large = pieces.areas > SMALLEST_COLLIDER
    pieces = pieces.take(is_large)
    building = building_of_outline[outline_of_piece][is_large]
    feet = lot_levels[model.footprint_lots][building]

    name_pattern = _COLLIDER_NAMES.get(target, _PLAIN_COLLIDER_NAME)
    nodes = []
    for number, (foot, height) in enumerate(zip(feet, model.heights[building], strict=True)):
        name = name_pattern.format(mesh=mesh_name, number=number)
        geometry, _ = geometry_of(name, _prism(pieces.take(np.array([number])), foot, height))
        nodes.append(SceneNode(name, geometry))
    return nodes


def _prism(outline: Rings, foot: float, height: float) -> Mesh:
    """The closed solid on one ring in plan, from z = `foot` up by `height`."""
    top = outline.moved_to(with_height(outline.points, foot + height))
    bottom = outline.moved_to(with_height(outline.points, foot))
    walls = walls_under(top, bottom.points[:, 2])
    return Mesh.of_faces(Rings.join([top, bottom.flipped(), walls]), "plaster")
