"""The artist's models and materials as plain values, for an export."""

from collections.abc import Mapping
from pathlib import Path

import bpy
from mathutils import Matrix

from ..core.edits.user_models import PREFIX
from ..core.geometry.mesh import ARTIST_MATERIAL, Mesh, Module
from .builder import ModelParts
from .library import mesh_of

DEFAULT_COLOR = (0.8, 0.8, 0.8)  # Blender's, for a face without a material
MODEL_BOX = (1, 1, 1)  # no model is fitted to a tile, so any box will do that is too deep for a facade piece


def read_model_meshes(parts: ModelParts) -> dict[str, Module]:
    """A module for each of the artist's models, by the name that tables of instances know it by."""
    objects = {obj.name_full: obj for obj in bpy.data.objects}
    modules = {}
    for model_name, model_parts in parts.items():
        meshes = [mesh_of(objects[name], Matrix(matrix.tolist())) for name, matrix in model_parts]
        modules[PREFIX + model_name] = Module(Mesh.join(meshes), MODEL_BOX)
    return modules


def read_materials(modules: Mapping[str, Module]) -> dict[str, tuple[tuple[float, ...], str]]:
    """For each material of these modules, by name: its linear base colour, and the file of its picture or ""."""
    names = {name for module in modules.values() for name in module.mesh.materials}
    return {name: _base_color(bpy.data.materials.get(name.removeprefix(ARTIST_MATERIAL))) for name in sorted(names)}


def _base_color(material: bpy.types.Material | None) -> tuple[tuple[float, ...], str]:
    """The colour and the picture's file of a material's first Principled BSDF, or else its colour in the viewport."""
    if material is None:
        return DEFAULT_COLOR, ""
    nodes = material.node_tree.nodes if material.node_tree else ()
    bsdf = next((node for node in nodes if node.type == "BSDF_PRINCIPLED"), None)
    if bsdf is None:
        return tuple(material.diffuse_color[:3]), ""
    socket = bsdf.inputs["Base Color"]
    return tuple(socket.default_value[:3]), _picture_file(socket)


def _picture_file(socket: bpy.types.NodeSocket) -> str:
    """The path of the picture that is linked straight to a socket, or "" if there is no such file."""
    image = getattr(socket.links[0].from_node, "image", None) if socket.is_linked else None
    if image is None:
        return ""
    path = bpy.path.abspath(image.filepath, library=image.library)
    return path if Path(path).is_file() else ""
