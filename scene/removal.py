"""Removing what Cityloom made, and nothing that the artist added to it or still uses."""

from collections.abc import Iterable

import bpy

from . import compat
from .datablocks import reparent
from .ownership import EYE, MODULE, SPARES, TAG, WHOLE, claim_city, is_shared, members, plain_name

USERS_OF_UNUSED_MODULE = 1  # its city's list of members


def remove_city(city: bpy.types.Collection, scene: bpy.types.Scene) -> None:
    """A city that another scene shows too is only unlinked from this one."""
    claim_city(scene, None)
    if not is_shared(city, scene):
        remove_parts(scene, {city, *members(city)})
        return
    for parent in (scene.collection, *scene.collection.children_recursive):
        if city in parent.children.values():
            parent.children.unlink(city)


def remove_parts(scene: bpy.types.Scene, doomed: set[bpy.types.ID]) -> None:
    """Remove these objects, collections and worlds of a city. The artist's contents and children stay in the scene."""
    if not doomed:
        return
    surviving_collections = {scene.collection, *scene.collection.children_recursive} - doomed
    for datablock in doomed:
        if isinstance(datablock, bpy.types.Collection):
            _rescue_contents(datablock, scene.collection, doomed, surviving_collections)
    for child in bpy.data.objects:
        if child.parent in doomed and child not in doomed:
            reparent(child, None)

    # A sky outlives the city if another scene shows it, and a module if a copy of the artist's instances it.
    still_used = {other.world for other in bpy.data.scenes if other != scene}
    instanced = {part for part in doomed if isinstance(part, bpy.types.Object) and _may_be_instanced(part)}
    instanced_uids = {part.session_uid for part in instanced}
    remove_with_parts(doomed - still_used - instanced)
    if instanced_uids:
        remove_with_parts({obj for obj in bpy.data.objects if obj.session_uid in instanced_uids and not obj.users})


def _may_be_instanced(part: bpy.types.Object) -> bool:
    """In a city of format 1 a module is known by its name."""
    return part.get(TAG) in (MODULE, EYE) or plain_name(part).endswith(("(module)", "(far)"))


def remove_unused_modules(city: bpy.types.Collection) -> None:
    modules = [part for part in members(city) if part.get(TAG) == MODULE]
    remove_with_parts({module for module in modules if module.users <= USERS_OF_UNUSED_MODULE})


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


def hand_over(stale: set[bpy.types.ID], successors: Iterable[bpy.types.Object], in_city: set[bpy.types.ID]) -> None:
    """What the artist has tied to a stale part, as a child or by a modifier, goes to its successor by name.

    No list of members may point at the parts meanwhile, or that would pass to the successors too.
    """
    successors_by_name = {plain_name(successor): successor for successor in successors}
    objects = [part for part in stale if isinstance(part, bpy.types.Object)]
    successor_of = {
        part: successors_by_name[plain_name(part)] for part in objects if plain_name(part) in successors_by_name
    }
    if not successor_of:
        return
    users_of = bpy.data.user_map(subset=list(successor_of), value_types={"OBJECT", "NODETREE"})
    for part, successor in successor_of.items():
        if any(user not in in_city for user in users_of.get(part, ())):
            part.user_remap(successor)


def remove_with_parts(doomed: set[bpy.types.ID]) -> None:
    """Remove these datablocks, and whatever else of ours was used by them alone."""
    while doomed:
        our_parts = set()
        for datablock in doomed:
            our_parts.update([part for part in used_by(datablock) if part and TAG in part])
        our_parts -= doomed
        bpy.data.batch_remove(doomed)
        doomed = {part for part in our_parts if part.users == 0}


def used_by(datablock: bpy.types.ID) -> list[bpy.types.ID | None]:
    """The datablocks that this one uses directly, with None for each empty slot."""
    if isinstance(datablock, bpy.types.Object):
        used = [datablock.data, datablock.get(WHOLE)]
        for modifier in datablock.modifiers:
            if modifier.type == "NODES" and modifier.node_group and TAG in modifier.node_group:
                used += [modifier.node_group, *compat.modifier_objects(modifier)]
        return used
    if isinstance(datablock, bpy.types.Collection):
        return list(datablock.get(SPARES, {}).values())
    used = list(getattr(datablock, "materials", ()))
    tree = datablock if isinstance(datablock, bpy.types.NodeTree) else getattr(datablock, "node_tree", None)
    if tree:
        used += [getattr(node, "node_tree", None) or getattr(node, "image", None) for node in tree.nodes]
    return used
