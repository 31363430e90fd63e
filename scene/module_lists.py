"""The lists of meshes that panels pick from, each held by one object that is in no scene.

That object's modifiers gather some objects as instances, and then make a copy of one for each of its own points, in
that point's colour. The points stay too, and tell the panels more about each entry. A list never changes once it is
made, so a block that is built later gets new ones and no other block is disturbed.
"""

from collections.abc import Sequence

import bpy
import numpy as np
from mathutils import Matrix

from ..core.base.arrays import Floats
from ..core.base.colors import linear_rgba
from ..core.views.crowds import NO_COLOR, NO_ENTRY, Entry, PanelKind
from ..core.views.solid import brightened
from .geometry_nodes import GeometryGraph, NodeGroup
from .mesh_data import SOLID, Layer, MeshData
from .meshes import COLOR
from .nodes import Socket
from .ownership import DatablockFactory

GATHERED = 32  # objects for each modifier
# Of each entry.
OBJECT = "object"  # its place among those that were gathered
COLOR_NUMBER = "color_number"  # from 1, and 0 if it has no colour
PLACE = "place"  # in the list
TILE_SIZE = "tile_size"
REACH = "reach"  # its `near_reach`, its `far_reach`, and what becomes of it `beyond`
FORMS = "forms"  # the places in the list of its flat wall and of its pane, or NO_ENTRY; and 1 if it `merges`


def add_list(
    factory: DatablockFactory,
    name: str,
    kinds: Sequence[PanelKind],
    entries: Sequence[Entry],
    objects: list[bpy.types.Object],
) -> bpy.types.Object:
    """`objects` has the one that each entry shows."""
    distinct = {obj: number for number, obj in enumerate(dict.fromkeys(objects))}
    colors, color_numbers = np.unique([NO_COLOR, *(entry.color for entry in entries)], return_inverse=True)
    places = {entry: place for place, entry in enumerate(entries)}
    levels = [kinds[entry.kind].levels for entry in entries]
    forms = [
        (places.get(Entry(entry.kind, "flat"), NO_ENTRY), places.get(Entry(entry.kind, "pane"), NO_ENTRY), level.merges)
        for entry, level in zip(entries, levels, strict=True)
    ]
    vectors = {
        COLOR: brightened(linear_rgba(colors[color_numbers[1:]]))[:, :3],
        TILE_SIZE: [kinds[entry.kind].size for entry in entries],
        REACH: [(level.near_reach, level.far_reach, level.beyond) for level in levels],
        FORMS: forms,
    }
    numbers = {OBJECT: [distinct[obj] for obj in objects], COLOR_NUMBER: color_numbers[1:], PLACE: range(len(entries))}
    layers = {key: Layer("FLOAT_VECTOR", "POINT", np.array(values, float)) for key, values in vectors.items()}
    layers |= {key: Layer("INT", "POINT", np.array(values)) for key, values in numbers.items()}

    holder = _new_holder(factory, name)
    MeshData.of_points(np.zeros((len(entries), 3)), layers).write(holder.data)
    _gather_into(factory, holder, list(distinct))
    _COLOR.add_to(holder, factory, {"Colors": len(colors) - 1})
    return holder


def _gather_into(factory: DatablockFactory, holder: bpy.types.Object, objects: list[bpy.types.Object]) -> None:
    """Give the holder an instance of each object, in this order.

    A collection would sort them by name, and would be read again whenever the scene gains or loses any object.
    """
    for first in range(0, len(objects), GATHERED):
        _GATHER.add_to(holder, factory, dict(zip(_GATHER.inputs, objects[first : first + GATHERED], strict=False)))


def add_assembly(
    factory: DatablockFactory, name: str, parts: Sequence[tuple[bpy.types.Object, Floats]]
) -> bpy.types.Object:
    """One object that shows some of the artist's, each placed by a matrix, (4, 4). It follows what they do to those."""
    holder = _new_holder(factory, name)
    for part, matrix in parts:
        location, rotation, scale = Matrix(matrix.tolist()).decompose()
        placement = {"Location": location[:], "Rotation": rotation.to_euler()[:], "Scale": scale[:]}
        _ASSEMBLE.add_to(holder, factory, {"Part": part, **placement})
    return holder


def _new_holder(factory: DatablockFactory, name: str) -> bpy.types.Object:
    """The dot keeps it out of Blender's menus."""
    return factory.helper(f".{name}", factory.new(bpy.data.meshes, f".{name}"))


def _gather(graph: GeometryGraph, inputs: Socket) -> Socket:
    geometries = [graph.geometry_of(inputs[name]) for name in _GATHER.inputs]
    return graph.join(inputs["Geometry"], graph.gathered("GeometryNodeGeometryToInstance", geometries))


def _color(graph: GeometryGraph, inputs: Socket) -> Socket:
    """Only Solid shading needs the colours, so a render has one mesh for all of a module's entries."""
    given = graph.node("GeometryNodeSeparateComponents", {0: inputs["Geometry"]})
    entries = given["Mesh"]

    def has_color(number: Socket | float) -> Socket:
        return abs(graph.read(COLOR_NUMBER, "INT") - number) < 0.5

    def copies(selection: Socket | bool) -> Socket:
        picking = {"Instance": given["Instances"], "Pick Instance": True, "Instance Index": graph.read(OBJECT, "INT")}
        return graph.node("GeometryNodeInstanceOnPoints", {"Points": entries, "Selection": selection, **picking})

    def add_color(so_far: Socket, number: Socket) -> tuple[Socket, Socket]:
        asked = {"Geometry": entries, "Selection": has_color(number), "Attribute": graph.read(COLOR)}
        color = graph.node("GeometryNodeAttributeStatistic", asked, data_type="FLOAT_VECTOR")["Mean"]
        colored = tinted(graph, copies(has_color(number)), SOLID, color)
        return graph.join(so_far, colored), number + 1

    by_color, _ = graph.repeat(inputs["Colors"], copies(has_color(0)), 1, add_color)
    sorting = {"Geometry": by_color, "Sort Weight": graph.read(PLACE, "INT")}
    in_order = graph.node("GeometryNodeSortElements", sorting, domain="INSTANCE")
    return graph.join(entries, graph.switch(graph.node("GeometryNodeIsViewport"), in_order, copies(True)))


def tinted(graph: GeometryGraph, mesh: Socket, name: str, tint: Socket) -> Socket:
    """The mesh, with COLOR or SOLID multiplied by `tint` on the faces that take their instance's colour.

    Those are marked in COLOR, which loses the mark, and so comes last.
    """
    takes_tint = graph.node("FunctionNodeSeparateColor", {0: graph.read(COLOR, "FLOAT_COLOR")})["Alpha"] < 0.5
    data_type, domain = ("BYTE_COLOR", "CORNER") if name == SOLID else ("FLOAT_COLOR", "FACE")
    return graph.store(mesh, name, graph.read(name, "FLOAT_COLOR") * tint, data_type, domain, where=takes_tint)


def _assemble(graph: GeometryGraph, inputs: Socket) -> Socket:
    placement = {"Translation": inputs["Location"], "Rotation": inputs["Rotation"], "Scale": inputs["Scale"]}
    instance = graph.gathered("GeometryNodeGeometryToInstance", [graph.geometry_of(inputs["Part"])])
    part = graph.node("GeometryNodeTransform", {"Geometry": instance, **placement})
    return graph.join(inputs["Geometry"], part)


_GATHER = NodeGroup("gather objects", {f"Object {number + 1}": ("Object", "") for number in range(GATHERED)}, _gather)
_COLOR = NodeGroup("color modules", {"Colors": ("Int", "How many different ones the entries have")}, _color)
_ASSEMBLE = NodeGroup(
    "assemble a model",
    {"Part": ("Object", ""), "Location": ("Vector", ""), "Rotation": ("Vector", ""), "Scale": ("Vector", "")},
    _assemble,
)
