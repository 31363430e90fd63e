"""Making a city's or a facade's objects beside the earlier ones, and taking over those that would come out the same.

Each object is marked with its source: a string that changes whenever its content would. An earlier object with the
same source is kept instead of being made again.
"""

import secrets
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import bpy
import numpy as np

from ..core.base.arrays import Floats
from ..core.edits.user_models import PREFIX
from ..core.geometry.mesh import INHERIT, Instances, Mesh, Module, euler_angles, rotation_matrices
from ..core.geometry.panels import Panels, panels_of
from ..core.settings import ViewSettings
from ..core.views.budgets import Crowd, scales_within
from ..core.views.detail import THINNING_REACH, Beyond, Levels, levels_of
from .datablocks import find_by_name
from .instancing import add_instancer
from .materials import ensure_material
from .meshes import is_first_tile, write_mesh, write_points
from .ownership import CITY, DatablockFactory, members

# For each of the artist's models, by name: the full names of its objects, each with its matrix, (4, 4), in the model.
ModelParts: TypeAlias = Mapping[str, list[tuple[str, Floats]]]

SOURCE = "cityloom_source"  # on an object: what it was made from
_UNTILED_MODULE = Module(Mesh.join([]), size=(1, 1, 1))  # never repeats, so each instance is a panel by itself
_LEAST_SCALE = 1e-9  # stands in for a scale of zero, which cannot be divided by
_tokens: WeakKeyDictionary[object, str] = WeakKeyDictionary()


def token_of(*results: object) -> str:
    """A source for what is made from these results of stages. It is the same for as long as they are the same objects.

    Tokens are random, so that none matches one that an earlier run of Blender saved in the file.
    """
    return " ".join(_tokens.setdefault(result, secrets.token_hex(6)) for result in results)


def checksum(*arrays: Floats) -> str:
    """A source for what is made from these arrays, each of any shape. It depends on their bytes alone."""
    return "".join(f"{zlib.crc32(np.ascontiguousarray(array).data):08x}" for array in arrays)


class Builder:
    """Turns meshes and tables of instances into objects."""

    def __init__(
        self, earlier: Iterable[bpy.types.ID], modules: Mapping[str, Module], view: ViewSettings, focus: Floats
    ) -> None:
        """`earlier` has the objects that may be taken over.

        `focus` is (3,): a place that has full detail in the viewport, as the camera's surroundings do.
        """
        self.factory = DatablockFactory()
        self.module_collection: bpy.types.Collection | None = None  # if None, the modules' objects are in none
        self.modules = modules
        self.view = view
        self.focus = tuple(focus.tolist())
        self.focus_object = find_by_name(bpy.data.objects, view.focus)  # if there is one, the detail follows it alone
        # These multiply the distances at which the level of detail changes.
        self.viewport_scale = 1.0
        self.render_scale = 1.0
        self.placed: list[bpy.types.Object] = []  # all that was made or taken over, but for the modules
        self.face_count = 0
        self._earlier_by_source = {datablock[SOURCE]: datablock for datablock in earlier if SOURCE in datablock}

        # Each of these is made once, when it is first needed.
        self._material = cache(partial(ensure_material, self.factory))
        self._module_object = cache(self._new_module_object)
        self._stand_in_object = cache(self._new_stand_in_object)
        self._panels = cache(self._new_panels)

    def _take_over_or_make(
        self, source: str, collection: bpy.types.Collection, make: Callable[[], bpy.types.Object]
    ) -> bpy.types.Object:
        part = self._earlier_by_source.pop(source, None)
        if part:
            self.factory.adopt(part, collection)
        else:
            part = make()
            part[SOURCE] = source
        if collection != self.module_collection:
            self.placed.append(part)
        self.face_count += len(part.data.polygons)
        return part

    def mesh(
        self, name: str, source: str, make: Callable[[], Mesh], collection: bpy.types.Collection, inherited: str = ""
    ) -> bpy.types.Object:
        """A mesh object. `make` is called only if no earlier object has this name and source.

        `inherited` is the material for the mesh's INHERIT faces.
        """

        def material_for(material_name: str) -> bpy.types.Material:
            return self._material(inherited if material_name == INHERIT else material_name)

        def new_object() -> bpy.types.Object:
            blender_mesh = self.factory.new(bpy.data.meshes, name)
            write_mesh(blender_mesh, make(), material_for)
            return self.factory.object(name, blender_mesh, collection)

        return self._take_over_or_make(f"{name} {source}", collection, new_object)

    def _new_module_object(self, module_name: str, inherited: str) -> bpy.types.Object:
        return self._instanced_mesh(module_name, inherited, self.modules[module_name].mesh, suffix="module")

    def _new_stand_in_object(self, module_name: str, inherited: str) -> bpy.types.Object:
        """What is shown of a module far away, which is the module itself if it has no stand-in."""
        stand_in = levels_of(self.modules[module_name]).stand_in
        if stand_in is None:
            return self._module_object(module_name, inherited)
        return self._instanced_mesh(module_name, inherited, stand_in, suffix="far")

    def _instanced_mesh(self, module_name: str, inherited: str, mesh: Mesh, suffix: str) -> bpy.types.Object:
        """An object to be instanced.

        Its source is its content, so what the artist does to it lasts as long as the city uses it.
        """
        label = f"{module_name} {inherited}".strip()
        source = checksum(mesh.points, mesh.colors)
        return self.mesh(f"{label} ({suffix})", source, lambda: mesh, self.module_collection, inherited)

    def _levels(self, table: Instances) -> Levels:
        """The levels of detail of a table's module, or of the artist's model that it places."""
        if table.module.startswith(PREFIX):
            is_building = len(table.lots) > 0
            beyond = Beyond.KEPT if is_building else Beyond.THINNED
            return Levels(stand_in=None, is_wall=False, beyond=beyond, near_reach=1, far_reach=THINNING_REACH)
        module = self.modules[table.module]
        levels = levels_of(module)
        has_only_user_objects = module.parts and levels.stand_in is None
        if has_only_user_objects and levels.beyond == Beyond.MERGED:
            return levels._replace(beyond=Beyond.KEPT)  # there is no mesh of ours to merge
        return levels

    def _new_panels(self, table: Instances) -> Panels:
        return panels_of(table, self.modules.get(table.module, _UNTILED_MODULE))

    def keep_to_budgets(self, tables: Sequence[Instances]) -> None:
        """Shorten the distances at which detail is shown, until so many instances fit the viewport and a render.

        Call it before `instances`, with all the tables that are to come.
        """
        budgets = (self.view.viewport_budget, self.view.render_budget)
        if sum(map(len, tables)) <= min(budgets):
            return
        crowds = []
        for table in tables:
            panels = self._panels(table)
            crowds.append(Crowd(panels.middles, is_first_tile(panels), self._levels(table)))
        distances = (self.view.detail_distance, self.view.shell_distance)
        viewport_focus = None if self.focus_object else np.array(self.focus)
        self.viewport_scale, self.render_scale = scales_within(crowds, distances, budgets, viewport_focus)

    def instances(self, tables: Iterable[Instances], collection: bpy.types.Collection, parts: ModelParts) -> None:
        """Add an instancer for each table. If its module is made of the artist's objects, each of those gets one."""
        objects_by_name = cache(lambda: {obj.name_full: obj for obj in bpy.data.objects})  # seldom needed
        for table in tables:
            levels = self._levels(table)
            if table.module.startswith(PREFIX):
                user_parts: Sequence[tuple[str, Floats]] = parts[table.module.removeprefix(PREFIX)]
            else:
                user_parts = self.modules[table.module].parts

            if not user_parts or levels.stand_in:
                near = None if user_parts else self._module_object(table.module, table.material)
                far = self._stand_in_object(table.module, table.material)
                self._instancer(table, levels, near, far, collection)

            for name, matrix in user_parts:
                if user_object := objects_by_name().get(name):
                    part_table = replace(_placements_of_part(table, matrix), module=f"{name} (instances)")
                    far = None if levels.stand_in else user_object
                    self._instancer(part_table, levels, user_object, far, collection, whole=table)

    def _instancer(
        self,
        table: Instances,
        levels: Levels,
        near: bpy.types.Object | None,
        far: bpy.types.Object | None,
        collection: bpy.types.Collection,
        whole: Instances | None = None,
    ) -> None:
        """Add an object with a point for each row of the table, and a modifier that puts `near` or `far` on each.

        `whole` has the placements of the model, if `table` has those of one of its parts.
        """
        name = f"{table.module} {table.material}".strip()
        inputs = self._modifier_inputs(levels, near, far)

        def new_object() -> bpy.types.Object:
            points = self.factory.new(bpy.data.meshes, name)
            write_points(points, table, self._panels(whole or table))
            instancer = self.factory.object(name, points, collection)
            add_instancer(self.factory, instancer, inputs)
            return instancer

        placements = checksum(table.positions, table.rotations, table.scales, table.colors)
        # An object is known by its number in this session, since its name may pass to another.
        input_values = [getattr(value, "session_uid", value) for value in inputs.values()]
        self._take_over_or_make(f"{name} {placements} {input_values}", collection, new_object)

    def _modifier_inputs(
        self, levels: Levels, near: bpy.types.Object | None, far: bpy.types.Object | None
    ) -> dict[str, Any]:
        """The values for `instancing.INPUTS`."""
        return {
            "Module": near,
            "Stand-in": far,
            "Detail Distance": self.view.detail_distance * levels.near_reach,
            "Shell Distance": self.view.shell_distance * levels.far_reach,
            "Beyond": int(levels.beyond),
            "Viewport Scale": self.viewport_scale,
            "Render Scale": self.render_scale,
            "Viewport Focus": self.focus,
            "Focus": self.focus_object,
            "Use Focus": self.focus_object is not None,
        }


class CityBuilder(Builder):
    """A builder with a new collection for a city, which is in no scene yet, and in it a hidden one for the modules."""

    def __init__(
        self, earlier: bpy.types.Collection | None, modules: Mapping[str, Module], view: ViewSettings, focus: Floats
    ) -> None:
        """`earlier` is the city whose objects may be taken over. `focus`, (3,), is as for any builder."""
        super().__init__(members(earlier) if earlier else (), modules, view, focus)
        self.city = self.factory.new(bpy.data.collections, "City", role=CITY)
        hidden = self.factory.collection("Modules", self.city)
        hidden.hide_viewport = True
        hidden.hide_render = True
        self.module_collection = hidden


def _placements_of_part(table: Instances, matrix: Floats) -> Instances:
    """The placements of one object of a model, from the model's. `matrix`, (4, 4), places the object in the model.

    An object that lies askew in a stretched model ought to be sheared, which a rotation and a scale can only approach.
    """
    part_axes = matrix[:3, :3]
    part_origin = matrix[None, :3, 3]
    stretched_axes = table.scales[:, :, None] * part_axes  # (instances, 3, 3), with an axis in each column
    handedness = np.sign(np.linalg.det(part_axes)) or 1  # a mirrored object gets a negative scale along x
    scales = np.linalg.norm(stretched_axes, axis=1).clip(_LEAST_SCALE) * [handedness, 1, 1]
    unit_axes = rotation_matrices(table.rotations) @ (stretched_axes / scales[:, None])
    x_axes, y_axes, z_axes = unit_axes.transpose(2, 0, 1)
    positions = table.transformed(part_origin)[:, 0]
    return replace(table, positions=positions, rotations=euler_angles(x_axes, y_axes, z_axes), scales=scales)
