"""Knowing what Cityloom made, so that it removes that and nothing else.

Every datablock that it makes carries a tag, whose value is its role, such as "sun". Duplicating copies the tag, so a
city's collection also points at its members: a copy that the artist made is not among them.
"""

import re
from collections.abc import Callable, Iterable
from typing import Any

import bpy

from . import compat
from .datablocks import is_linked, reparent

TAG = "cityloom_role"
# Two roles: that of a city's collection, and that of whatever needs no special one.
CITY = "city"
PART = "part"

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
        """Take over a datablock of the earlier city. An object is also linked to the collection, if one is given."""
        self.adopted.append(datablock)
        if not collection or not isinstance(datablock, bpy.types.Object):
            return
        if collection.objects.get(datablock.name) != datablock:
            collection.objects.link(datablock)

    def record_members(self, city: bpy.types.Collection) -> None:
        """Point the city at what was made or adopted for it, and at all the file's shared materials and node groups."""
        member_types = (bpy.types.Object, bpy.types.Collection, bpy.types.World)
        # Blender has no array of pointers, so these are dictionaries, and their keys mean nothing.
        city[MEMBERS] = {
            str(number): datablock
            for number, datablock in enumerate((*self.made, *self.adopted))
            if isinstance(datablock, member_types) and datablock != city
        }
        shared = [datablock for datablock in (*bpy.data.materials, *bpy.data.node_groups) if TAG in datablock]
        city[SPARES] = {str(number): datablock for number, datablock in enumerate(shared) if not datablock.library}

    def take_plain_names(self) -> None:
        """Drop the ".001" that new datablocks were given while earlier ones held their names."""
        for datablock in self.made:
            name = _plain_name(datablock)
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


def remove_city(city: bpy.types.Collection, scene: bpy.types.Scene, spared: Iterable[bpy.types.ID] = ()) -> None:
    """Remove the city, but nothing that the artist added to it or still uses, nor the members in `spared`.

    A city that another scene shows too is only unlinked from this one.
    """
    claim_city(scene, None)
    scene_collections = (scene.collection, *scene.collection.children_recursive)
    if is_shared(city, scene):
        for parent in scene_collections:
            if city in parent.children.values():
                parent.children.unlink(city)
        return

    doomed = {city, *members(city)} - set(spared)
    surviving_collections = set(scene_collections) - doomed
    for datablock in doomed:
        if isinstance(datablock, bpy.types.Collection):
            _rescue_contents(datablock, scene.collection, doomed, surviving_collections)
    for child in bpy.data.objects:
        if child.parent in doomed and child not in doomed:
            reparent(child, None)

    # A sky outlives the city if another scene shows it, and a module if an object of the artist's instances it.
    still_used = {other.world for other in bpy.data.scenes if other != scene}
    for obj in bpy.data.objects:
        if obj not in doomed:
            still_used.update(_instancer_inputs(obj))
    remove_with_parts(doomed - still_used)


def _rescue_contents(
    collection: bpy.types.Collection,
    refuge: bpy.types.Collection,
    doomed: set[bpy.types.ID],
    surviving_collections: set[bpy.types.Collection],
) -> None:
    """Link to `refuge` whatever is in a doomed collection and is to stay, unless it is an object with another home."""
    staying_objects = [obj for obj in collection.objects if obj not in doomed]
    for obj in staying_objects:
        has_another_home = not surviving_collections.isdisjoint(obj.users_collection)
        if not has_another_home and obj not in refuge.objects.values():
            refuge.objects.link(obj)
    staying_children = [child for child in collection.children if child not in doomed]
    for child in staying_children:
        if child not in refuge.children.values():
            refuge.children.link(child)


def _instancer_inputs(obj: bpy.types.Object) -> list[bpy.types.Object]:
    """The objects that an object's modifiers pass to node groups of ours."""
    inputs = []
    for modifier in obj.modifiers:
        if modifier.type == "NODES" and modifier.node_group and TAG in modifier.node_group:
            inputs += compat.modifier_objects(modifier)
    return inputs


def hand_over(city: bpy.types.Collection, successors: Iterable[bpy.types.Object]) -> None:
    """What the artist has tied to a part of the city, as a child or by a modifier, goes to its successor by name."""
    in_city = {city, *members(city)}
    successors_by_name = {_plain_name(successor): successor for successor in successors}
    successor_of = {}
    for part in in_city:
        successor = successors_by_name.get(_plain_name(part))
        if isinstance(part, bpy.types.Object) and successor and successor not in in_city:
            successor_of[part] = successor
    if not successor_of:
        return

    users_of = bpy.data.user_map(subset=list(successor_of), value_types={"OBJECT", "NODETREE"})
    for part, successor in successor_of.items():
        if any(user not in in_city for user in users_of.get(part, ())):
            # Remapping changes the city's own pointer too, which must stay on the part for that to be removed.
            key = next(key for key, datablock in city[MEMBERS].items() if datablock == part)
            part.user_remap(successor)
            city[MEMBERS][key] = part


def _plain_name(datablock: bpy.types.ID) -> str:
    """The name without the number, such as ".001", that Blender adds to make it unique."""
    return re.sub(r"\.\d{3,}$", "", datablock.name)


def remove_with_parts(doomed: set[bpy.types.ID]) -> None:
    """Remove these datablocks, and whatever else of ours was used by them alone."""
    while doomed:
        our_parts = set()
        for datablock in doomed:
            our_parts.update([part for part in _used_by(datablock) if part and TAG in part])
        our_parts -= doomed
        bpy.data.batch_remove(doomed)
        doomed = {part for part in our_parts if part.users == 0}


def _used_by(datablock: bpy.types.ID) -> list[bpy.types.ID | None]:
    """The datablocks that this one uses directly, with None for each empty slot."""
    if isinstance(datablock, bpy.types.Object):
        node_groups = [getattr(modifier, "node_group", None) for modifier in datablock.modifiers]
        return [datablock.data, *node_groups]
    if isinstance(datablock, bpy.types.Collection):
        return list(datablock.get(SPARES, {}).values())
    used = list(getattr(datablock, "materials", ()))
    tree = datablock if isinstance(datablock, bpy.types.NodeTree) else getattr(datablock, "node_tree", None)
    if tree:
        used += [getattr(node, "node_tree", None) or getattr(node, "image", None) for node in tree.nodes]
    return used
