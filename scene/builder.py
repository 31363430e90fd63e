"""Making a city's or a facade's objects beside the earlier ones, and taking over those that would come out the same.

Each object is marked with its source: a string that changes whenever its content would. An earlier object with the
same source is kept instead of being made again.

A *piece* is a block, a square of props or a facade. It has up to three objects: its walls and roofs as an ordinary
mesh, its panels for the viewport, and the same panels for a render. The last knows the camera, and is kept out of the
viewport so that moving that costs nothing.
"""

import secrets
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import bpy
import numpy as np

from ..core.base.arrays import Floats
from ..core.edits.user_models import PREFIX
from ..core.geometry.mesh import INHERIT, Instances, Mesh, Module
from ..core.views.budgets import UNCHOSEN
from ..core.views.crowds import Entry, PanelKind, PanelTable, needs_assembly
from .instancing import RENDER_DETAIL, VIEWPORT_DETAIL
from .materials import ensure_material
from .mesh_data import MeshData
from .meshes import mesh_data, panel_data
from .module_lists import add_assembly, add_list
from .ownership import CROWD, MODULE, PART, SOURCE, DatablockFactory

# For each of the artist's models, by name: the full names of its objects, each with its matrix, (4, 4), in the model.
ModelParts: TypeAlias = Mapping[str, list[tuple[str, Floats]]]

_FORM_NAMES = {"module": "module", "stand_in": "far", "flat": "flat", "pane": "pane"}  # as objects' names have them
_tokens: WeakKeyDictionary[object, str] = WeakKeyDictionary()


def token_of(*results: object) -> str:
    """A source for what is made from these results of stages. It is the same for as long as they are the same objects.

    Tokens are random, so that none matches one that an earlier run of Blender saved in the file.
    """
    return " ".join(_tokens.setdefault(result, secrets.token_hex(6)) for result in results)


def checksum(*arrays: Floats) -> str:
    """A source for what is made from these arrays, each of any shape. It depends on their bytes alone."""
    return "".join(f"{zlib.crc32(np.ascontiguousarray(array).data):08x}" for array in arrays)


class Instancing(NamedTuple):
    """Tables of instances, ready to be shared out among pieces."""

    panels: PanelTable
    points: MeshData
    lists: dict[str, bpy.types.Object | None]  # by the names of the modifiers' inputs


class Builder:
    """Turns meshes and tables of instances into objects."""

    def __init__(self, earlier: Iterable[bpy.types.ID], modules: Mapping[str, Module], parts: ModelParts) -> None:
        """`earlier` has the objects and collections that may be taken over."""
        self.factory = DatablockFactory()
        self.modules = modules
        self.parts = parts
        self.eye: bpy.types.Object | None = None  # which the pieces' detail follows in a render
        # All that was made or taken over, but for the modules: its collection, and the object that it belongs to.
        self.placed: dict[bpy.types.Object, tuple[bpy.types.Collection, bpy.types.Object | None]] = {}
        self.earlier = {datablock[SOURCE]: datablock for datablock in earlier if SOURCE in datablock}

        # Each of these is made once, when it is first needed.
        self.material = cache(partial(ensure_material, self.factory))
        self._shown_by = cache(self._new_shown_by)

    def collection(self, name: str, parent: bpy.types.Collection) -> bpy.types.Collection:
        """The earlier city's of this name if there is one, so that what the artist has hidden or unfolded stays so."""
        source = f"collection {name}"
        collection = self.earlier.get(source)
        if collection is None:
            collection = self.earlier[source] = self.factory.collection(name, parent)
            collection[SOURCE] = source
        else:
            self.factory.adopt(collection, parent)
        return collection

    def take_over_or_make(
        self,
        source: str,
        collection: bpy.types.Collection,
        make: Callable[[], bpy.types.Object] | None,
        owner: bpy.types.Object | None = None,
    ) -> bpy.types.Object:
        """`make` is called only if no earlier object has this source, and may be None if one is known to."""
        part = self.earlier.pop(source, None)
        if part:
            self.factory.adopt(part, collection)
        else:
            assert make
            part = make()
            part[SOURCE] = source
        self.placed[part] = (collection, owner)
        return part

    def new_object(
        self, name: str, data: MeshData, collection: bpy.types.Collection, role: str = PART
    ) -> bpy.types.Object:
        mesh = self.factory.new(bpy.data.meshes, name)
        data.write(mesh)
        return self.factory.object(name, mesh, collection, role)

    def mesh(
        self, name: str, source: str, make: Callable[[], Mesh], collection: bpy.types.Collection
    ) -> bpy.types.Object:
        """A mesh object. `make` is called only if no earlier object has this name and source."""
        return self.take_over_or_make(
            f"{name} {source}", collection, lambda: self.new_object(name, mesh_data(make(), self.material), collection)
        )

    def instancing(self, tables: Sequence[Instances]) -> Instancing:
        """The points and the lists for some tables."""
        panels = PanelTable.of(tables, self.modules, {PREFIX + name: parts for name, parts in self.parts.items()})
        lists = panels.lists()
        holders: dict[str, bpy.types.Object | None] = {}
        for name, entries in {"Modules": lists.near, "Stand-ins": lists.far}.items():
            objects = [self._object_of(panels.kinds[entry.kind], entry) for entry in entries]
            holders[name] = add_list(self.factory, name, panels.kinds, entries, objects) if entries else None
        return Instancing(panels, panel_data(panels, lists), holders)

    def _object_of(self, kind: PanelKind, entry: Entry) -> bpy.types.Object:
        """A module that has no stand-in is its own, and a pane is the same in every wall."""
        form = entry.form if entry.form != "module" and getattr(kind.levels, entry.form) else "module"
        if form == "module":
            mesh = self.modules[kind.module].mesh if kind.module in self.modules else None
        else:
            mesh = getattr(kind.levels, form)
        inherited = kind.material if mesh and INHERIT in mesh.materials else ""
        return self._shown_by(kind.module, inherited, form, mesh)

    def _new_shown_by(self, module: str, inherited: str, form: str, mesh: Mesh | None) -> bpy.types.Object:
        """An object to be instanced, which is in no scene. `inherited` is the material for the mesh's INHERIT faces."""
        user_parts = self.modules[module].parts if mesh else self.parts[module.removeprefix(PREFIX)]
        if mesh is None or (user_parts and form == "module"):
            objects = {obj.name_full: obj for obj in bpy.data.objects}
            found = [(objects[name], matrix) for name, matrix in user_parts if name in objects]
            return (
                found[0][0] if found and not needs_assembly(user_parts) else add_assembly(self.factory, module, found)
            )

        # Its source is its content, so what the artist does to it lasts as long as the city uses it.
        name = f"{module} {inherited}".strip() + f" ({_FORM_NAMES[form]})"
        arrays = (mesh.points, mesh.corners, mesh.counts, mesh.material_index, mesh.colors, *mesh.uv_maps.values())
        source = f"{name} {checksum(*arrays)} {mesh.materials}"
        if source not in self.earlier:
            data = mesh_data(mesh, lambda material: self.material(inherited if material == INHERIT else material))
            self.earlier[source] = self.new_object(name, data, None, role=MODULE)
            self.earlier[source][SOURCE] = source
        return self.earlier[source]

    def take_over_piece(self, source: str, collection: bpy.types.Collection, has_walls: bool) -> bool:
        """Returns whether the earlier city has all of the piece."""
        sources = [f"{source} {part}" for part in ("walls", "panels", "render") if has_walls or part != "walls"]
        if not all(part_source in self.earlier for part_source in sources):
            for part_source in sources:
                self.earlier.pop(part_source, None)
            return False
        leader = self.take_over_or_make(sources[0], collection, None)
        for part_source in sources[1:]:
            self.take_over_or_make(part_source, collection, None, owner=leader)
        return True

    def add_piece(
        self,
        name: str,
        source: str,
        collection: bpy.types.Collection,
        walls: MeshData | None,
        points: MeshData,
        lists: Mapping[str, bpy.types.Object | None],
        crowd: list[float],
    ) -> bpy.types.Object:
        """Returns the first of its objects, to which the others belong. `crowd` is as `viewport_detail` writes it."""
        leader = None
        if walls:
            leader = self.take_over_or_make(
                f"{source} walls", collection, partial(self.new_object, name, walls, collection)
            )
            name = f"{name} Details"
        panels = self.new_object(name, points, collection)
        panels[CROWD] = crowd
        VIEWPORT_DETAIL.add_to(
            panels, self.factory, {**lists, "Level": UNCHOSEN, "Scale": (1.0, 1.0, 1.0)}
        ).show_render = False
        self.take_over_or_make(f"{source} panels", collection, lambda: panels, owner=leader)

        twin = self.factory.object(f"{name} in Renders", panels.data, collection)
        twin.hide_viewport = True
        RENDER_DETAIL.add_to(twin, self.factory, {**lists, "Eye": self.eye}).show_viewport = False
        self.take_over_or_make(f"{source} render", collection, lambda: twin, owner=leader or panels)
        return leader or panels
