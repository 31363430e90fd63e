"""What a picked building stores. It is a marker that is also the building's own object, and is called a handle.

Blender's tools act on it as on any object, and its transform is the override: nothing has to be copied anywhere. It
remembers its home, the foot of the building on its lot, which is the place that its edits are tied to.
"""

import bpy
from mathutils import Matrix

from ..datablocks import is_linked, world_matrix_of
from ..ownership import TAG
from .objects import ORIGIN

# Custom properties of a handle.
HOME = "cityloom_home"  # x and y in the city's plan, and the angle of its front in radians
DUPLICATE = "cityloom_duplicate"  # if it is one: the lot that it was copied from, as a lock's text
SHOWN = "cityloom_shown_edit"  # the edit that its mesh was built for, or "" if it must be built again
SIGNATURE = "cityloom_signature"  # of that building
GROUNDED = "cityloom_grounded"  # where, and on which land, it was last set on the ground
CITY_OFFSET = "cityloom_city_offset"  # where the city lay from its origin, which its parent's inverse makes up for
LAST_SEEN = "cityloom_last_seen"  # its own matrix, and after that the first and the last vertex of its mesh
# On any marker: its building's "height" in metres, "storeys", "use" and "style", and the "zoned" height that it got.
FACTS = "cityloom_facts"
# On the ribbon that marks a picked street: its "number" in the record, its "class", "width" and "length".
STREET = "cityloom_street"


def is_handle(obj: bpy.types.Object | None) -> bool:
    return (
        obj is not None
        and HOME in obj
        and obj.type == "MESH"
        and obj.cityloom.role == "building"
        and not is_linked(obj)
    )


def handles_in(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    return [obj for obj in scene.objects if HOME in obj and is_handle(obj)]


def hangs_from_origin(handle: bpy.types.Object) -> bool:
    """Whether its own matrix is its place in the city, as it is until the artist parents or constrains it."""
    is_offset = CITY_OFFSET in handle and handle.matrix_parent_inverse == Matrix.Translation(handle[CITY_OFFSET])
    return bool(is_offset and handle.parent and handle.parent.get(TAG) == ORIGIN and not handle.constraints)


def matrix_in_city(handle: bpy.types.Object, to_city: Matrix) -> Matrix:
    return handle.matrix_basis.copy() if hangs_from_origin(handle) else to_city @ world_matrix_of(handle)


def end_vertices(handle: bpy.types.Object) -> list[float]:
    vertices = handle.data.vertices
    return [*vertices[0].co, *vertices[-1].co] if vertices else []


def note_seen(handle: bpy.types.Object) -> None:
    handle[LAST_SEEN] = [*(number for row in handle.matrix_basis for number in row), *end_vertices(handle)]


def shown_height(marker: bpy.types.Object) -> float:
    """The metres that its building has, or is about to get."""
    facts = marker.get(FACTS)
    settings = marker.cityloom
    if not facts:
        return float(settings.height)
    if not settings.height:
        return float(facts["height"])
    return float(settings.height * _stretch(marker) + facts["height"] - facts["zoned"])


def set_shown_height(marker: bpy.types.Object, height: float) -> None:
    """The rules put roofs and masts above the height that they are given, so that is less by as much as it was."""
    facts = marker.get(FACTS)
    above_zoned = facts["height"] - facts["zoned"] if facts and facts["height"] else 0.0
    marker.cityloom.height = max(height - above_zoned, min(height, 1.0)) / _stretch(marker)
    marker.update_tag()


def _stretch(marker: bpy.types.Object) -> float:
    return max(abs(marker.scale.z), 1e-3) if is_handle(marker) else 1.0
