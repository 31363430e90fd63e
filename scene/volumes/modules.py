"""Adding the artist's objects to a module library: a collection whose objects rules can insert by name."""

import bpy

from ..datablocks import is_linked


def add_to_module_library(scene: bpy.types.Scene, modules: list[bpy.types.Object]) -> None:
    """The objects also stay in the collections that they are in."""
    library = _ensure_module_library(scene)
    for module in modules:
        if library not in module.users_collection:
            library.objects.link(module)


def _ensure_module_library(scene: bpy.types.Scene) -> bpy.types.Collection:
    for collection in scene.collection.children_recursive:
        if collection.cityloom_modules and not is_linked(collection):
            return collection
    library = bpy.data.collections.new("Module Library")
    library.cityloom_modules = True
    scene.collection.children.link(library)
    return library
