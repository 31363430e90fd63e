"""From one tile's ground, buildings and props to a package, at the levels of detail that are asked for."""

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
from ..geometry.sweeps import upright
from ..settings import Export
from ..views.detail import Beyond, levels_of
from .atlas import baked_facades
from .land import LandTile, land_part
from .materials import MaterialBaker
from .package import Geometry, Material, Placements, SceneNode, plain_name
from .triangles import coarse, geometry_of

LEVELS = ("full", "facades", "shells")
SMALLEST_SHELL_FACE = 0.5  # square metres
_COLLIDERS = {"unreal": "UCX_{mesh}_{number:02}", "godot": "{mesh}_{number}-convcolonly"}


@dataclass
class Packer:
    suffix: str  # that tells this tile's nodes from the others'
    modules: Mapping[str, Module]
    baker: MaterialBaker
    options: Export
    _shapes: dict[tuple[str, str, bool], tuple[Geometry, list[tuple[str, int]]]] = field(default_factory=dict)
    _facades: tuple[Geometry, Material] | None = None

    def root(
        self,
        ground: Mapping[str, Mesh],
        land: LandTile | None,
        model: Model,
        levels: Floats,
        props: Sequence[Instances],
    ) -> SceneNode:
        """`levels` are those of the model's lots."""
        nodes = [node for name, mesh in ground.items() for node in self._mesh(name + self.suffix, mesh)]
        if land and land.cells.any():
            geometry, look = land_part(f"Land{self.suffix}", land)
            nodes.append(SceneNode(geometry.name, geometry, (look,)))
        name = f"Buildings{self.suffix}"
        if self.options.detail == "all":
            parts = [self._level(level, f"_LOD{n}", model, props) for n, level in enumerate(LEVELS)]
            groups = [SceneNode(f"Level{self.suffix}_LOD{n}", children=own) for n, own in enumerate(parts)]
            nodes += [SceneNode(name, children=groups, has_levels=True)] * any(parts)
        else:
            nodes += self._level(self.options.detail, "", model, props)
        nodes += (
            self._colliders(name + "_LOD0" * (self.options.detail == "all"), model, levels)
            if self.options.collision
            else []
        )
        return SceneNode(f"City{self.suffix}", children=nodes)

    def _mesh(self, name: str, mesh: Mesh) -> list[SceneNode]:
        if not len(mesh.counts):
            return []
        geometry, finishes = geometry_of(name, mesh, self.baker.has_own_uvs)
        looks = tuple(self.baker.look(material, color & ~TINTED) for material, color in finishes)
        return [SceneNode(name, geometry, looks)] * bool(looks)

    def _level(self, level: str, ending: str, model: Model, props: Sequence[Instances]) -> list[SceneNode]:
        walls = model.mesh
        tables = [*model.instances, *props]
        nodes = []
        if level != "full":
            kinds = [levels_of(self.modules[table.module]) for table in tables]
            if pieces := [table for table, kind in zip(tables, kinds, strict=True) if kind.is_wall]:
                self._facades = self._facades or baked_facades(
                    f"Facades{self.suffix}", pieces, self.modules, self.baker
                )
                nodes.append(SceneNode(self._facades[0].name + ending, self._facades[0], self._facades[1:]))
            tables = [
                table
                for table, kind in zip(tables, kinds, strict=True)
                if not kind.is_wall and (level == "facades" or kind.beyond != Beyond.DROPPED)
            ]
        if level == "shells" and len(walls.counts):
            walls = walls.take(norm(walls.faces().vector_areas()) > SMALLEST_SHELL_FACE)
        copies = [node for table in tables for node in self._copies(table, level != "full")]
        for number, node in enumerate(copies):
            node.name = f"{node.name}_{number}{self.suffix}{ending}"
        return [*self._mesh(f"Buildings{self.suffix}{ending}", walls), *nodes, *copies]

    def _copies(self, table: Instances, is_far: bool) -> list[SceneNode]:
        """One node for each colour, on one mesh."""
        module = self.modules[table.module]
        stand_in = levels_of(module).stand_in if is_far else None
        if (key := (table.module, table.material, stand_in is not None)) not in self._shapes:
            mesh = stand_in or module.mesh
            mesh = replace(mesh, materials=tuple(table.material if own == INHERIT else own for own in mesh.materials))
            name = plain_name(f"{table.module} {table.material} {'far' * key[2]}")
            self._shapes[key] = geometry_of(f"{name}_m{len(self._shapes)}", mesh, self.baker.has_own_uvs)
        geometry, finishes = self._shapes[key]
        tints = coarse(table.colors) if any(color & TINTED for _, color in finishes) else np.zeros(len(table), int)
        is_lit = (keyed.uniform(table.keys, "lit") < LIT_SHARE) & self.baker.is_night
        kinds = tints * 2 + is_lit
        placements = Placements.of(table)
        nodes = []
        for kind in np.unique(kinds).tolist() if finishes else ():
            looks = tuple(
                self.baker.look(material, _tinted(color, kind // 2), bool(kind % 2)) for material, color in finishes
            )
            nodes.append(
                SceneNode(
                    plain_name(table.module), geometry, looks, Placements(*(own[kinds == kind] for own in placements))
                )
            )
        return nodes

    def _colliders(self, mesh: str, model: Model, levels: Floats) -> list[SceneNode]:
        outlines, building = from_polygons(shapely.simplify(model.footprints, 0.3))
        if not len(outlines):
            return []
        pieces, outline = convex_pieces(outlines)
        building = building[outline][pieces.areas > 0.5]
        pieces = pieces.take(pieces.areas > 0.5)
        feet = levels[model.footprint_lots][building]
        form = _COLLIDERS.get(self.options.target, "{mesh}_Collider_{number}")
        nodes = []
        for number, (foot, height) in enumerate(zip(feet, model.heights[building], strict=True)):
            ring = pieces.take(np.array([number]))
            top, bottom = (ring.moved_to(with_height(ring.points, foot + own)) for own in (height, 0))
            solid = Mesh.of_faces(Rings.join([top, bottom.flipped(), upright(top, bottom.points[:, 2])]), "plaster")
            name = form.format(mesh=mesh, number=number)
            nodes.append(SceneNode(name, geometry_of(name, solid, bool)[0]))
        return nodes


def _tinted(color: int, tint: int) -> int:
    if not color & TINTED:
        return color
    return int(coarse(pack(*(channels(np.array(color)) / 255 * channels(np.array(tint)) / 255))))
