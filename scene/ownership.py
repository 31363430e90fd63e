"""Knowing what Cityloom made, so that it removes that and nothing else.

Every data-block that it makes carries a tag. Duplicating copies the tag, so a city's collection also points
at its own objects: a copy that the artist made is not among them.
"""

import re
from collections.abc import Callable, Iterable
from typing import Any

import bpy

from . import compat
from .datablocks import is_linked, reparent

TAG = "cityloom_role"
MEMBERS = "cityloom_members"
CITY = "city"
OWN_CITY = "cityloom_city"  # on a scene
SPARES = "cityloom_spares"  # materials and node groups, held for the time that the city needs them again
FINGERPRINT = "cityloom_fingerprint"
CREDIT = "cityloom_credit"
FIGURES = "cityloom_street_figures"
RECORD, OFFSET = "cityloom_record", "cityloom_offset"  # its lots and streets, and where they lie from its origin
WARNINGS = "cityloom_warnings"
REPORTS = "cityloom_reports"  # as JSON, since a report's name may be longer than a property's
SETTINGS = "cityloom_settings"  # those that a city was made with, as a preset file holds them


class DatablockFactory:
    """Makes the data-blocks of one city, and can take them all back."""

    def __init__(self) -> None:
        self.made: list[bpy.types.ID] = []
        self.adopted: list[bpy.types.ID] = []  # from the earlier city

    def new(self, blocks: bpy.types.bpy_prop_collection, name: str, *arguments: Any, role: str = "part") -> Any:
        block = blocks.new(name, *arguments)
        block[TAG] = role
        self.made.append(block)
        return block

    def shared(self, blocks: bpy.types.bpy_prop_collection, role: str, build: Callable[[Any], None], *kind: str) -> Any:
        """A material or node group. One from an earlier city is used again, with whatever the artist did to it."""
        for block in blocks:
            if block.get(TAG) == role and not block.library:
                return block
        block = self.new(blocks, f"Cityloom {role}", *kind, role=role)
        build(block)
        return block

    def image(self, path: str) -> bpy.types.Image:
        image = bpy.data.images.load(path)
        image[TAG] = "part"
        self.made.append(image)
        return image

    def object(self, name: str, data: bpy.types.ID, collection: bpy.types.Collection, role: str = "part") -> Any:
        made = self.new(bpy.data.objects, name, data, role=role)
        if collection:
            collection.objects.link(made)
        return made

    def adopt(self, block: bpy.types.ID, collection: bpy.types.Collection) -> None:
        self.adopted.append(block)
        if isinstance(block, bpy.types.Object) and collection and collection.objects.get(block.name) != block:
            collection.objects.link(block)

    def collection(self, name: str, parent: bpy.types.Collection, role: str = "part") -> Any:
        made = self.new(bpy.data.collections, name, role=role)
        parent.children.link(made)
        return made

    def enrol(self, city: bpy.types.Collection) -> None:
        kinds = (bpy.types.Object, bpy.types.Collection, bpy.types.World)
        city[MEMBERS] = {
            str(n): block
            for n, block in enumerate((*self.made, *self.adopted))
            if isinstance(block, kinds) and block != city
        }
        shared = (block for block in (*bpy.data.materials, *bpy.data.node_groups) if TAG in block)
        city[SPARES] = {str(n): block for n, block in enumerate(shared) if not block.library}

    def take_plain_names(self) -> None:
        """Which the earlier blocks held while they existed."""
        for block in self.made:
            if (name := _plain_name(block)) != block.name:
                block.name = name

    def discard(self) -> None:
        bpy.data.batch_remove(self.made)


def find_city(scene: bpy.types.Scene) -> bpy.types.Collection | None:
    """Once a scene has had a city it points at it, so that a copy of its collection is never taken for it."""
    own = (item for item in scene.collection.children_recursive if item.get(TAG) == CITY and not is_linked(item))
    return next((item for item in own if OWN_CITY not in scene or item in scene[OWN_CITY].values()), None)


def claim_city(scene: bpy.types.Scene, city: bpy.types.Collection | None) -> None:
    scene[OWN_CITY] = {CITY: city} if city else {}


def members(city: bpy.types.Collection) -> list[bpy.types.ID]:
    return [block for block in city.get(MEMBERS, {}).values() if block is not None]


def member(scene: bpy.types.Scene, role: str) -> Any:
    """The object or world of the scene's city that has this role, if there is one."""
    city = find_city(scene)
    return next((block for block in members(city) if block.get(TAG) == role), None) if city else None


def is_shared(city: bpy.types.Collection, scene: bpy.types.Scene) -> bool:
    """As after making a linked copy of a scene."""
    return any(other != scene and city in other.collection.children_recursive for other in bpy.data.scenes)


def remove_city(city: bpy.types.Collection, scene: bpy.types.Scene, spared: Iterable[bpy.types.ID] = ()) -> None:
    """Remove the city, but nothing that the artist added to it or still uses."""
    claim_city(scene, None)
    if is_shared(city, scene):
        for parent in (scene.collection, *scene.collection.children_recursive):
            if city in parent.children.values():
                parent.children.unlink(city)
        return
    own = {city, *members(city)} - set(spared)
    others = {scene.collection, *scene.collection.children_recursive} - own
    for collection in (block for block in own if isinstance(block, bpy.types.Collection)):
        _rehome(collection.objects, scene.collection.objects, own, others)
        _rehome(collection.children, scene.collection.children, own, others)
    for child in bpy.data.objects:
        if child.parent in own and child not in own:
            reparent(child, None)
    # A module outlives the city if an object of the artist's instances it, and a sky if another scene shows it.
    worlds = {other.world for other in bpy.data.scenes if other != scene}
    borrowed = {module for other in bpy.data.objects if other not in own for module in _modifier_objects(other)}
    remove_with_parts(own - worlds - borrowed)


def hand_over(city: bpy.types.Collection, successors: Iterable[bpy.types.Object]) -> None:
    """What the artist has tied to a part of the city, as a child or by a modifier, goes to its successor by name."""
    own = {city, *members(city)}
    named = {_plain_name(part): part for part in successors}
    replaced = {
        part: successor
        for part in own
        if isinstance(part, bpy.types.Object) and (successor := named.get(_plain_name(part), part)) not in own
    }
    users = bpy.data.user_map(subset=list(replaced), value_types={"OBJECT", "NODETREE"}) if replaced else {}
    for part, successor in replaced.items():
        if any(user not in own for user in users.get(part, ())):
            slot = next(key for key, block in city[MEMBERS].items() if block == part)
            part.user_remap(successor)
            city[MEMBERS][slot] = part


def _plain_name(block: bpy.types.ID) -> str:
    return re.sub(r"\.\d{3,}$", "", block.name)


def remove_with_parts(doomed: set[bpy.types.ID]) -> None:
    """And whatever else of ours was used by them alone."""
    while doomed:
        parts = {part for block in doomed for part in _parts(block) if part and TAG in part} - doomed
        bpy.data.batch_remove(doomed)
        doomed = {part for part in parts if part.users == 0}


def _rehome(items: Iterable[bpy.types.ID], home: Any, own: set[bpy.types.ID], others: set[bpy.types.ID]) -> None:
    for item in [item for item in items if item not in own]:
        elsewhere = isinstance(item, bpy.types.Object) and not others.isdisjoint(item.users_collection)
        if not elsewhere and item not in home.values():
            home.link(item)


def _modifier_objects(block: bpy.types.Object) -> list[bpy.types.ID]:
    groups = [modifier for modifier in block.modifiers if modifier.type == "NODES" and modifier.node_group]
    return [value for modifier in groups if TAG in modifier.node_group for value in compat.modifier_objects(modifier)]


def _parts(block: bpy.types.ID) -> list[bpy.types.ID | None]:
    """The data-blocks that this one uses directly."""
    if isinstance(block, bpy.types.Object):
        return [block.data, *(getattr(modifier, "node_group", None) for modifier in block.modifiers)]
    if isinstance(block, bpy.types.Collection):
        return list(block.get(SPARES, {}).values())
    tree = block if isinstance(block, bpy.types.NodeTree) else getattr(block, "node_tree", None)
    groups = [getattr(node, "node_tree", None) or getattr(node, "image", None) for node in tree.nodes] if tree else []
    return [*getattr(block, "materials", ()), *groups]
