"""Making a city's or a facade's objects beside the earlier ones, and taking over those that would come out the same."""

import secrets
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from weakref import WeakKeyDictionary

import bpy
import numpy as np

from ..core.arrays import Floats
from ..core.edits.own_models import PREFIX
from ..core.geometry.mesh import INHERIT, Instances, Mesh, Module, euler_angles, rotation_matrices
from .instancing import add_instancer
from .materials import material
from .meshes import write_mesh, write_points
from .ownership import CITY, Workshop, members

LARGE_MODULE, LARGE_REACH = 3.0, 1.6  # a module as large as a tree keeps its detail so much further
SOURCE = "cityloom_source"  # on an object: what it was made from
_tokens: WeakKeyDictionary[object, str] = WeakKeyDictionary()


def token_of(*results: object) -> str:
    """The same for the same results of stages, for as long as Blender runs."""
    return " ".join(_tokens.setdefault(result, secrets.token_hex(6)) for result in results)


def checksum(*arrays: Floats) -> str:
    return "".join(f"{zlib.crc32(np.ascontiguousarray(array).data):08x}" for array in arrays)


class Builder:
    """`earlier` are the objects that may be taken over. Modules go into `library`, if there is one."""

    def __init__(
        self, earlier: Iterable[bpy.types.ID], modules: Mapping[str, Module], detail_distance: float, focus: Floats
    ) -> None:
        self.workshop, self.library = Workshop(), None
        self.modules, self.distance, self.focus = modules, detail_distance, tuple(focus.tolist())
        self.material = cache(partial(material, self.workshop))
        self._module_objects = cache(self._new_module_objects)
        self._earlier = {block[SOURCE]: block for block in earlier if SOURCE in block}
        self.placed: list[bpy.types.Object] = []  # all but the modules
        self.faces = 0

    def _part(
        self, source: str, collection: bpy.types.Collection, make: Callable[[], bpy.types.Object]
    ) -> bpy.types.Object:
        if part := self._earlier.pop(source, None):
            self.workshop.adopt(part, collection)
        else:
            part = make()
            part[SOURCE] = source
        self.placed += [part] * (collection != self.library)
        self.faces += len(part.data.polygons)
        return part

    def mesh(
        self, name: str, source: str, make: Callable[[], Mesh], collection: bpy.types.Collection, inherited: str = ""
    ) -> bpy.types.Object:
        def made() -> bpy.types.Object:
            data = self.workshop.new(bpy.data.meshes, name)
            write_mesh(data, make(), lambda own: self.material(inherited if own == INHERIT else own))
            return self.workshop.object(name, data, collection)

        return self._part(f"{name} {source}", collection, made)

    def _new_module_objects(self, name: str, inherited: str) -> list[bpy.types.Object]:
        """Known by their content, so what the artist does to one lasts as long as the city uses it."""
        module, label = self.modules[name], f"{name} {inherited}".strip()
        return [
            self.mesh(
                f"{label} ({kind})",
                checksum(mesh.points, mesh.colors),
                partial(replace, mesh),
                self.library,
                inherited,
            )
            for kind, mesh in (("module", module.mesh), ("far", module.far))
            if mesh
        ]

    def instances(
        self,
        tables: Iterable[Instances],
        collection: bpy.types.Collection,
        parts: Mapping[str, list[tuple[str, Floats]]],
    ) -> None:
        """`parts` has the objects of the artist's own models."""
        objects = cache(lambda: {part.name_full: part for part in bpy.data.objects})
        for table in tables:
            own = (
                parts[table.module.removeprefix(PREFIX)]
                if table.module.startswith(PREFIX)
                else self.modules[table.module].parts
            )
            if not own:
                levels = self._module_objects(table.module, table.material)
                self._instancer(table, self.modules[table.module], levels, collection)
            for name, matrix in own:
                if name in objects():
                    placed = replace(_of_part(table, matrix), module=f"{name} (instances)")
                    self._instancer(placed, Module(Mesh.join([]), (1, 1, 1)), [objects()[name]], collection)

    def _instancer(
        self, table: Instances, module: Module, levels: list[bpy.types.Object], collection: bpy.types.Collection
    ) -> None:
        name = f"{table.module} {table.material}".strip()
        distance = self.distance * (LARGE_REACH if min(module.size) > LARGE_MODULE else 1)

        def made() -> bpy.types.Object:
            data = self.workshop.new(bpy.data.meshes, name)
            write_points(data, table, module)
            points = self.workshop.object(name, data, collection)
            add_instancer(self.workshop, points, levels[0], levels[-1], distance, self.focus)
            return points

        content = checksum(table.positions, table.rotations, table.scales, table.colors)
        self._part(
            f"{name} {content} {distance} {self.focus} {[level.session_uid for level in levels]}", collection, made
        )


class CityBuilder(Builder):
    def __init__(
        self, earlier: bpy.types.Collection | None, modules: Mapping[str, Module], detail_distance: float, focus: Floats
    ) -> None:
        super().__init__(members(earlier) if earlier else (), modules, detail_distance, focus)
        self.city = self.workshop.new(bpy.data.collections, "City", role=CITY)
        self.library = library = self.workshop.collection("Modules", self.city)
        library.hide_viewport = library.hide_render = True


def _of_part(table: Instances, matrix: Floats) -> Instances:
    """The placements of one object of a model, from the model's. One that lies askew in it cannot be sheared."""
    stretched = table.scales[:, :, None] * matrix[:3, :3]
    scales = np.linalg.norm(stretched, axis=1).clip(1e-9) * [np.sign(np.linalg.det(matrix[:3, :3])) or 1, 1, 1]
    axes = rotation_matrices(table.rotations) @ (stretched / scales[:, None])
    positions = table.transformed(matrix[None, :3, 3])[:, 0]
    return replace(table, positions=positions, rotations=euler_angles(*axes.transpose(2, 0, 1)), scales=scales)
