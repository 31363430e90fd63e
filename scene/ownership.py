"""Knowing what Cityloom made, so that it removes that and nothing else.

Every datablock that it makes carries a tag, whose value is its role, such as "sun". Duplicating copies the tag, so a
city's collection also points at its members: a copy that the artist made is not among them.
"""

import re
from collections.abc import Callable
from typing import Any

import bpy

from .datablocks import is_linked

TAG = "cityloom_role"
# Some roles.
CITY = "city"  # a city's collection
PART = "part"  # whatever needs no special one
LAND = "land"
MODULE = "module"  # an object that is instanced
EYE = "eye"  # the object from which a render's detail is judged
HELPER = "helper"  # it is in no scene and no member, and goes with the last thing that uses it

CLAIMED_CITY = "cityloom_city"  # on a scene: points at its city, or is empty once that was removed

# Custom properties of a city's collection.
MEMBERS = "cityloom_members"  # its objects, its collections and its world
SPARES = "cityloom_spares"  # materials and node groups, held for the time that the city needs them again
FINGERPRINT = "cityloom_fingerprint"  # of its land and earthworks
CREDIT = "cityloom_credit"  # that a map's data asks for
FIGURES = "cityloom_street_figures"
RECORD = "cityloom_record"  # its lots and streets
OFFSET = "cityloom_offset"  # where those lie from its origin
WARNINGS = "cityloom_warnings"  # as JSON
REPORTS = "cityloom_reports"  # as JSON, since a report's name may be longer than a property's
SETTINGS = "cityloom_settings"  # those that it was made with, as a preset file holds them
SERIAL = "cityloom_shown"  # a number that is new whenever it is generated
HANDLES = "cityloom_handles"  # the picked buildings, by which one is missed when it is deleted
PICKED_STREETS = "cityloom_picked_streets"  # likewise: by each one's number in the record, its ribbon

# Custom properties of its objects.
SOURCE = "cityloom_source"  # what it was made from
CROWD = "cityloom_crowd"  # on a piece's viewport object: see `viewport_detail.py`
BLOCK = "cityloom_block"  # on a block's walls: the signature of its buildings together
HEIGHTS = "cityloom_heights"  # and the metres of each of them
STOREYS = "cityloom_storeys"
WHOLE = "cityloom_whole"  # on a block's objects while some of its buildings are picked: the mesh that has those too


class DatablockFactory:
    """Makes and tags the datablocks of one city, and can take them all back."""

    def __init__(self) -> None:
        self.made: list[bpy.types.ID] = []
        self.adopted: list[bpy.types.ID] = []  # from the earlier city

    def new(self, datablocks: bpy.types.bpy_prop_collection, name: str, *arguments: Any, role: str = PART) -> Any:
        """A new datablock in `bpy.data.meshes` or the like. `arguments` are what its `new` takes after the name."""
        return self._tagged(datablocks.new(name, *arguments), role)

    def _tagged(self, datablock: bpy.types.ID, role: str) -> Any:
        datablock[TAG] = role
        self.made.append(datablock)
        return datablock

    def shared(
        self, datablocks: bpy.types.bpy_prop_collection, role: str, build: Callable[[Any], None], *arguments: str
    ) -> Any:
        """The file's material or node group with this role. If there is none, `build` fills in a `new` one.

        So one from an earlier city is used again, with whatever the artist did to it.
        """
        for datablock in datablocks:
            if datablock.get(TAG) == role and not datablock.library:
                return datablock
        datablock = self.new(datablocks, f"Cityloom {role}", *arguments, role=role)
        build(datablock)
        return datablock

    def copy(self, datablock: bpy.types.ID) -> Any:
        return self._tagged(datablock.copy(), PART)

    def helper(self, name: str, mesh: bpy.types.Mesh, role: str = HELPER) -> Any:
        """A new object that only modifiers use."""
        return self.new(bpy.data.objects, name, mesh, role=role)

    def image(self, path: str) -> bpy.types.Image:
        return self._tagged(bpy.data.images.load(path), PART)

    def object(self, name: str, data: bpy.types.ID, collection: bpy.types.Collection, role: str = PART) -> Any:
        """A new object, which is an empty if `data` is None, and is linked to nothing if `collection` is."""
        obj = self.new(bpy.data.objects, name, data, role=role)
        if collection:
            collection.objects.link(obj)
        return obj

    def collection(self, name: str, parent: bpy.types.Collection, role: str = PART) -> Any:
        collection = self.new(bpy.data.collections, name, role=role)
        parent.children.link(collection)
        return collection

    def adopt(self, datablock: bpy.types.ID, collection: bpy.types.Collection) -> None:
        """Take over a datablock of the earlier city. It is also linked to the collection, unless it is a world."""
        self.adopted.append(datablock)
        if isinstance(datablock, bpy.types.World):
            return
        contents = collection.objects if isinstance(datablock, bpy.types.Object) else collection.children
        if contents.get(datablock.name) != datablock:
            contents.link(datablock)

    def record_members(self, city: bpy.types.Collection) -> None:
        """Point the city at what was made or adopted for it, and at all the file's shared materials and node groups."""
        member_types = (bpy.types.Object, bpy.types.Collection, bpy.types.World)
        # Blender has no array of pointers, so these are dictionaries, and their keys mean nothing.
        city[MEMBERS] = {
            str(number): datablock
            for number, datablock in enumerate(dict.fromkeys((*self.made, *self.adopted)))
            if isinstance(datablock, member_types) and datablock != city and datablock[TAG] != HELPER
        }
        shared = [datablock for datablock in (*bpy.data.materials, *bpy.data.node_groups) if TAG in datablock]
        city[SPARES] = {str(number): datablock for number, datablock in enumerate(shared) if not datablock.library}

    def take_plain_names(self) -> None:
        """Drop the ".001" that new datablocks were given while earlier ones held their names."""
        for datablock in self.made:
            name = plain_name(datablock)
            if name != datablock.name:
                datablock.name = name

    def discard(self) -> None:
        """Remove all that was made."""
        bpy.data.batch_remove(self.made)


def find_city(scene: bpy.types.Scene) -> bpy.types.Collection | None:
    """The collection of the scene's city, if it has one.

    Once a scene has had a city it points at it, so that a copy of its collection is never taken for it.
    """
    for collection in scene.collection.children_recursive:
        if collection.get(TAG) != CITY or is_linked(collection):
            continue
        if CLAIMED_CITY not in scene or collection in scene[CLAIMED_CITY].values():
            return collection
    return None


def claim_city(scene: bpy.types.Scene, city: bpy.types.Collection | None) -> None:
    """Note that this collection, or none, is the scene's city."""
    scene[CLAIMED_CITY] = {CITY: city} if city else {}


def members(city: bpy.types.Collection) -> list[bpy.types.ID]:
    """The city's objects, collections and world, but for those that the artist has deleted."""
    return [datablock for datablock in city.get(MEMBERS, {}).values() if datablock is not None]


def member(scene: bpy.types.Scene, role: str) -> Any:
    """The object or world of the scene's city that has this role, if there is one."""
    city = find_city(scene)
    if city is None:
        return None
    return next((datablock for datablock in members(city) if datablock.get(TAG) == role), None)


def is_shared(city: bpy.types.Collection, scene: bpy.types.Scene) -> bool:
    """Whether another scene shows the city too, as after making a linked copy of a scene."""
    other_scenes = [other for other in bpy.data.scenes if other != scene]
    return any(city in other.collection.children_recursive for other in other_scenes)


def lock_in_place(part: bpy.types.Object) -> None:
    """Keep Blender's tools from tearing it from the rest. A script can still move it."""
    part.lock_location = part.lock_rotation = part.lock_scale = (True, True, True)


def plain_name(datablock: bpy.types.ID) -> str:
    """The name without the number, such as ".001", that Blender adds to make it unique."""
    return re.sub(r"\.\d{3,}$", "", datablock.name)
