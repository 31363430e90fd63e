"""A picked street: a ribbon that highlights it. Moving or deleting that does the same to the street."""

import bmesh
import bpy
import numpy as np
import shapely
from mathutils import Matrix, Vector

from ...core.geometry.sweeps import swept
from ..datablocks import world_matrix_of
from ..mesh_data import write_faces
from ..ownership import PICKED_STREETS, TAG, DatablockFactory, find_city
from ..removal import remove_with_parts
from .handle_state import STREET
from .objects import new_control
from .picking import ShownCity

RIBBON = "picked street"  # its role
COLOR = (1.0, 0.42, 0.05, 1.0)
LIFT = 0.25  # metres above the roadway
ON_STREET = 0.05  # metres from its middle, within which a vertex of the editable streets is one of its own


def pick(city: ShownCity, street: int) -> bpy.types.Object:
    record = city.record
    line = record.streets.take(np.array([street]))
    middle = line.at(np.array([0]), line.lengths / 2)[0]
    reach = float(record.reaches[street])
    faces = swept(line, np.tile([reach, -reach], (len(line.points), 1)), np.full(2, LIFT))
    ribbon = new_control(city.scene, "Street", "none", DatablockFactory().new(bpy.data.meshes, "Street"))
    write_faces(ribbon.data, faces.points - middle, np.arange(len(faces.points)), faces.counts)
    ribbon.data.update(calc_edges=True)
    ribbon[TAG] = RIBBON
    ribbon[STREET] = {
        "number": street,
        "class": int(record.classes[street]),
        "width": 2 * reach,
        "length": float(line.lengths[0]),
        "middle": middle.tolist(),
    }
    ribbon.color = COLOR
    ribbon.show_in_front = False
    ribbon.location = Vector(middle) + city.offset
    ribbon.lock_location = (False, False, True)
    ribbon.lock_rotation = (True, True, False)
    city.collection[PICKED_STREETS] = {**city.collection.get(PICKED_STREETS, {}), str(street): ribbon}
    return ribbon


def drop(scene: bpy.types.Scene, keeps_selected: bool = False) -> None:
    """Remove the ribbons. Those of a city that is replaced must go, since their numbers mean nothing in the next."""
    city = find_city(scene)
    ribbons = {obj for obj in scene.objects if STREET in obj and not (keeps_selected and obj.select_get())}
    if city and PICKED_STREETS in city:
        picked = city[PICKED_STREETS].to_dict()
        kept = {number: ribbon for number, ribbon in picked.items() if keeps_selected and ribbon not in ribbons}
        ribbons |= {ribbon for number, ribbon in picked.items() if ribbon and number not in kept}
        city[PICKED_STREETS] = kept
    remove_with_parts(ribbons)


def settle(scene: bpy.types.Scene) -> bool:
    """Do to the streets what was done to their ribbons, which makes them editable. Returns whether anything was."""
    collection = find_city(scene)
    if collection is None or not collection.get(PICKED_STREETS):
        return False
    city = ShownCity(scene)
    moves: dict[int, Matrix | None] = {}  # None for a street that was deleted
    for number, ribbon in collection[PICKED_STREETS].items():
        if ribbon is None or ribbon.name not in scene.objects:
            moves[int(number)] = None
            continue
        move = city.to_city @ world_matrix_of(ribbon) @ Matrix.Translation(-Vector(ribbon[STREET]["middle"]))
        if not np.allclose(move, np.eye(4), atol=ON_STREET / 10):
            moves[int(number)] = move
    if moves:
        _edit(city, moves)
        drop(scene)
    return bool(moves)


def _edit(city: ShownCity, moves: dict[int, Matrix | None]) -> None:
    """A junction that two moved streets share moves once."""
    plan = city.ensure_editable_streets()
    to_city = city.to_city @ world_matrix_of(plan)
    edited = bmesh.new()
    edited.from_mesh(plan.data)
    vertices = list(edited.verts)
    places = [to_city @ vertex.co for vertex in vertices]
    tree = shapely.STRtree(shapely.points([place[:2] for place in places]))
    doomed = set()
    for street, move in moves.items():
        on_street = tree.query(city.record.lines[street], "dwithin", ON_STREET).tolist()
        if move is None:
            ends = {vertices[number] for number in on_street}
            doomed |= {edge for vertex in ends for edge in vertex.link_edges if ends.issuperset(edge.verts)}
            continue
        for number in on_street:
            vertices[number].co = to_city.inverted_safe() @ move @ places[number]
    bmesh.ops.delete(edited, geom=list(doomed), context="EDGES")
    edited.to_mesh(plan.data)
    edited.free()
    plan.data.update()


def select_edges(city: ShownCity, plan: bpy.types.Object, streets: list[int]) -> None:
    """Select these streets, and no others, in the editable streets, which are in Edit Mode."""
    edited = bmesh.from_edit_mesh(plan.data)
    to_city = city.to_city @ world_matrix_of(plan)
    vertices = list(edited.verts)
    tree = shapely.STRtree(shapely.points([(to_city @ vertex.co)[:2] for vertex in vertices]))
    for street in streets:
        ends = {vertices[number] for number in tree.query(city.record.lines[street], "dwithin", ON_STREET)}
        for edge in {edge for vertex in ends for edge in vertex.link_edges if ends.issuperset(edge.verts)}:
            edge.select_set(True)
    bmesh.update_edit_mesh(plan.data)
