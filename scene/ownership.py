"""Knowing what Cityloom made, so that it removes that and nothing else.

Every data-block that it makes carries a tag. Duplicating copies the tag, so a city's collection also points
at its own objects: a copy that the artist made is not among them.
"""

import re
from collections.abc import Callable, Iterable
from typing import Any

import bpy

from . import compat

TAG, MEMBERS, CITY = "cityloom_role", "cityloom_members", "city"
FINGERPRINT = "cityloom_fingerprint"
CREDIT = "cityloom_credit"
FIGURES = "cityloom_street_figures"
RECORD, OFFSET = "cityloom_record", "cityloom_offset"  # its lots and streets, and where they lie from its origin
WARNINGS = "cityloom_warnings"
REPORTS = "cityloom_reports"  # as JSON, since a report's name may be longer than a property's
SETTINGS = "cityloom_settings"  # those that a city was made with, as a preset file holds them


class Workshop:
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
        if isinstance(block, bpy.types.Object) and collection and collection not in block.users_collection:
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

    def take_plain_names(self) -> None:
        """Which the earlier blocks held while they existed."""
        for block in self.made:
            if numbered := re.fullmatch(r"(.+)\.\d{3,}", block.name):
                block.name = numbered[1]

    def discard(self) -> None:
        bpy.data.batch_remove(self.made)


def find_city(scene: bpy.types.Scene) -> bpy.types.Collection | None:
    own = (item for item in scene.collection.children_recursive if item.get(TAG) == CITY and not item.library)
    return next(own, None)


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
    if is_shared(city, scene):
        for parent in (scene.collection, *scene.collection.children_recursive):
            if city in parent.children.values():
                parent.children.unlink(city)
        return
    own = {city, *members(city)} - set(spared)
    for collection in (block for block in own if isinstance(block, bpy.types.Collection)):
        _rehome(collection.objects, scene.collection.objects, own)
        _rehome(collection.children, scene.collection.children, own)
    for child in bpy.data.objects:
        if child.parent in own and child not in own:
            placement = child.matrix_world.copy()
            child.parent, child.matrix_world = None, placement
    # A module outlives the city if an object of the artist's instances it, and a sky if another scene shows it.
    worlds = {other.world for other in bpy.data.scenes if other != scene}
    borrowed = {module for other in bpy.data.objects if other not in own for module in _modifier_objects(other)}
    remove_with_parts(own - worlds - borrowed)


def remove_with_parts(doomed: set[bpy.types.ID]) -> None:
    """And whatever else of ours was used by them alone."""
    while doomed:
        parts = {part for block in doomed for part in _parts(block) if part and TAG in part} - doomed
        bpy.data.batch_remove(doomed)
        doomed = {part for part in parts if part.users == 0}


def _rehome(items: Iterable[bpy.types.ID], home: Any, own: set[bpy.types.ID]) -> None:
    for item in list(items):
        elsewhere = isinstance(item, bpy.types.Object) and any(other not in own for other in item.users_collection)
        if item not in own and not elsewhere and item.name not in home:
            home.link(item)


def _modifier_objects(block: bpy.types.Object) -> list[bpy.types.ID]:
    groups = [modifier for modifier in block.modifiers if modifier.type == "NODES" and modifier.node_group]
    return [value for modifier in groups if TAG in modifier.node_group for value in compat.modifier_objects(modifier)]


def _parts(block: bpy.types.ID) -> list[bpy.types.ID | None]:
    """The data-blocks that this one uses directly."""
    if isinstance(block, bpy.types.Object):
        return [block.data, *(getattr(modifier, "node_group", None) for modifier in block.modifiers)]
    tree = block if isinstance(block, bpy.types.NodeTree) else getattr(block, "node_tree", None)
    groups = [getattr(node, "node_tree", None) or getattr(node, "image", None) for node in tree.nodes] if tree else []
    return [*getattr(block, "materials", ()), *groups]
