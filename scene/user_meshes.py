"""The artist's models and materials as plain values, for an export."""

from collections.abc import Mapping
from pathlib import Path

import bpy
from mathutils import Matrix

from ..core.base.arrays import Floats
from ..core.edits.user_models import PREFIX
from ..core.geometry.mesh import OWN, Mesh, Module
from .library import mesh_of


def read_model_meshes(parts: Mapping[str, list[tuple[str, Floats]]]) -> dict[str, Module]:
    objects = {part.name_full: part for part in bpy.data.objects}
    meshes = {
        name: Mesh.join([mesh_of(objects[part], Matrix(matrix.tolist())) for part, matrix in own])
        for name, own in parts.items()
    }
    # A box that no tile is fitted to, and that is too deep for a facade piece.
    return {PREFIX + name: Module(mesh, (1, 1, 1)) for name, mesh in meshes.items()}


def read_materials(modules: Mapping[str, Module]) -> dict[str, tuple[tuple[float, ...], str]]:
    """The base colour of each, and the file of the picture that gives it, if one does directly."""
    found = {}
    for name in sorted({name for module in modules.values() for name in module.mesh.materials}):
        material = bpy.data.materials.get(name.removeprefix(OWN))
        color = (0.8, 0.8, 0.8)
        path = ""
        nodes = material.node_tree.nodes if material and material.node_tree else ()
        if base := next((node.inputs["Base Color"] for node in nodes if node.type == "BSDF_PRINCIPLED"), None):
            image = getattr(base.links[0].from_node, "image", None) if base.is_linked else None
            color = base.default_value[:3]
            path = bpy.path.abspath(image.filepath, library=image.library) if image else ""
        elif material:
            color = material.diffuse_color[:3]
        found[name] = tuple(color), path if Path(path).is_file() else ""
    return found
