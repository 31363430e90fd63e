"""Making a city's or a facade's objects beside the earlier ones, and taking over those that would come out the same."""

import secrets
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from weakref import WeakKeyDictionary

import bpy
import numpy as np

from ..core.base.arrays import Floats
from ..core.edits.user_models import PREFIX
from ..core.geometry.mesh import INHERIT, Instances, Mesh, Module, euler_angles, rotation_matrices
from ..core.geometry.panels import Panels, panels_of
from ..core.settings import ViewSettings
from ..core.views.detail import THINNING_REACH, Beyond, Crowd, Levels, levels_of, scales_within
from .datablocks import named
from .instancing import add_instancer
from .materials import material
from .meshes import write_mesh, write_points
from .ownership import CITY, DatablockFactory, members

_PLAIN = Module(Mesh.join([]), (1, 1, 1))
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
        self, earlier: Iterable[bpy.types.ID], modules: Mapping[str, Module], view: ViewSettings, focus: Floats
    ) -> None:
        self.factory = DatablockFactory()
        self.library = None
        self.modules = modules
        self.view = view
        self.focus = tuple(focus.tolist())
        self.followed = named(bpy.data.objects, view.focus)
        self.scales = (1.0, 1.0)
        self.material = cache(partial(material, self.factory))
        self._module_object, self._panels = cache(self._new_module_object), cache(self._new_panels)
        self._earlier = {block[SOURCE]: block for block in earlier if SOURCE in block}
        self.placed: list[bpy.types.Object] = []  # all but the modules
        self.faces = 0

    def _part(
        self, source: str, collection: bpy.types.Collection, make: Callable[[], bpy.types.Object]
    ) -> bpy.types.Object:
        if part := self._earlier.pop(source, None):
            self.factory.adopt(part, collection)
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
            data = self.factory.new(bpy.data.meshes, name)
            write_mesh(data, make(), lambda own: self.material(inherited if own == INHERIT else own))
            return self.factory.object(name, data, collection)

        return self._part(f"{name} {source}", collection, made)

    def _new_module_object(self, name: str, inherited: str, is_far: bool) -> bpy.types.Object:
        """Known by its content, so what the artist does to one lasts as long as the city uses it."""
        module = self.modules[name]
        label = f"{name} {inherited}".strip()
        mesh = levels_of(module).stand_in if is_far else module.mesh
        if mesh is None:
            return self._module_object(name, inherited, False)
        kind = "far" if is_far else "module"
        return self.mesh(
            f"{label} ({kind})", checksum(mesh.points, mesh.colors), partial(replace, mesh), self.library, inherited
        )

    def _levels(self, table: Instances) -> Levels:
        if table.module.startswith(PREFIX):  # the artist's buildings all stay, and the artist's props thin out
            return Levels(None, False, Beyond.KEPT if len(table.lots) else Beyond.THINNED, 1, THINNING_REACH)
        levels = levels_of(module := self.modules[table.module])
        has_no_mesh = module.parts and levels.stand_in is None and levels.beyond == Beyond.MERGED
        return levels._replace(beyond=Beyond.KEPT) if has_no_mesh else levels

    def _new_panels(self, table: Instances) -> Panels:
        return panels_of(table, self.modules.get(table.module, _PLAIN))

    def keep_to_budgets(self, tables: Sequence[Instances]) -> None:
        """For all that will be instanced."""
        view = self.view
        budgets = (self.view.viewport_budget, self.view.render_budget)
        if sum(map(len, tables)) > min(budgets):
            crowds = [
                Crowd(self._panels(own).middles, ~self._panels(own).places.any(axis=1), self._levels(own))
                for own in tables
            ]
            second = None if self.followed else np.array(self.focus)
            self.scales = scales_within(crowds, (view.detail_distance, view.shell_distance), budgets, second)

    def instances(
        self,
        tables: Iterable[Instances],
        collection: bpy.types.Collection,
        parts: Mapping[str, list[tuple[str, Floats]]],
    ) -> None:
        """`parts` has the objects of the artist's own models."""
        objects = cache(lambda: {part.name_full: part for part in bpy.data.objects})
        for table in tables:
            is_model = table.module.startswith(PREFIX)
            levels = self._levels(table)
            own = parts[table.module.removeprefix(PREFIX)] if is_model else self.modules[table.module].parts
            if not own or levels.stand_in:
                near = None if own else self._module_object(table.module, table.material, False)
                self._instancer(
                    table, levels, near, self._module_object(table.module, table.material, True), collection
                )
            for name, matrix in own:
                if part := objects().get(name):
                    placed = replace(_of_part(table, matrix), module=f"{name} (instances)")
                    self._instancer(placed, levels, part, None if levels.stand_in else part, collection, table)

    def _instancer(
        self,
        table: Instances,
        levels: Levels,
        near: bpy.types.Object | None,
        far: bpy.types.Object | None,
        collection: bpy.types.Collection,
        whole: Instances | None = None,
    ) -> None:
        """`whole` has the placements of the model, if `table` has those of one of its parts."""
        name = f"{table.module} {table.material}".strip()
        inputs = {
            "Module": near,
            "Stand-in": far,
            "Detail Distance": self.view.detail_distance * levels.near_reach,
            "Shell Distance": self.view.shell_distance * levels.far_reach,
            "Beyond": int(levels.beyond),
            "Viewport Scale": self.scales[0],
            "Render Scale": self.scales[1],
            "Viewport Focus": self.focus,
            "Focus": self.followed,
            "Use Focus": self.followed is not None,
        }

        def made() -> bpy.types.Object:
            data = self.factory.new(bpy.data.meshes, name)
            write_points(data, table, self._panels(whole or table))
            points = self.factory.object(name, data, collection)
            add_instancer(self.factory, points, inputs)
            return points

        content = checksum(table.positions, table.rotations, table.scales, table.colors)
        self._part(
            f"{name} {content} {[getattr(value, 'session_uid', value) for value in inputs.values()]}", collection, made
        )


class CityBuilder(Builder):
    def __init__(
        self, earlier: bpy.types.Collection | None, modules: Mapping[str, Module], view: ViewSettings, focus: Floats
    ) -> None:
        super().__init__(members(earlier) if earlier else (), modules, view, focus)
        self.city = self.factory.new(bpy.data.collections, "City", role=CITY)
        self.library = library = self.factory.collection("Modules", self.city)
        library.hide_viewport = library.hide_render = True


def _of_part(table: Instances, matrix: Floats) -> Instances:
    """The placements of one object of a model, from the model's. One that lies askew in it cannot be sheared."""
    stretched = table.scales[:, :, None] * matrix[:3, :3]
    scales = np.linalg.norm(stretched, axis=1).clip(1e-9) * [np.sign(np.linalg.det(matrix[:3, :3])) or 1, 1, 1]
    axes = rotation_matrices(table.rotations) @ (stretched / scales[:, None])
    positions = table.transformed(matrix[None, :3, 3])[:, 0]
    return replace(table, positions=positions, rotations=euler_angles(*axes.transpose(2, 0, 1)), scales=scales)
