"""glTF 2.0, as one binary file."""

import json
import struct
from collections import defaultdict
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import CityloomError
from ..package import Geometry, Material, Package, Placements, SceneNode, Texture

INSTANCING = "EXT_mesh_gpu_instancing"
# The specification's codes for the type of an accessor's numbers, and for what a buffer view holds.
FLOAT = 5126
UNSIGNED_INT = 5125
VERTICES = 34962
INDICES = 34963

GLB_VERSION = 2
FILE_HEADER = struct.Struct("<4sII")  # the magic word, the version, and the length of the file
CHUNK_HEADER = struct.Struct("<I4s")  # the length of the chunk's content, and its type
ALIGNMENT = 4  # bytes, of every chunk and buffer view
TRANSFORM_DECIMALS = 6  # for the copies that are nodes


class _Document:
    """The lists of a glTF file's JSON, and its one buffer. Entries refer to each other by their indices.

    Each method adds what it is named for, unless that is there already, and returns what refers to it.
    """

    def __init__(self, copies_are_nodes: bool) -> None:
        self.copies_are_nodes = copies_are_nodes
        self.lists: defaultdict[str, list[Any]] = defaultdict(list)
        self.buffer = bytearray()
        self._texture_indices: dict[str, int] = {}
        self._material_indices: dict[str, int] = {}
        self._primitives: dict[Geometry, list[dict[str, Any]]] = {}

    def add(self, list_name: str, entry: dict[str, Any]) -> int:
        self.lists[list_name].append(entry)
        return len(self.lists[list_name]) - 1

    def buffer_view(self, content: bytes, target: int | None = None) -> int:
        entry = {"buffer": 0, "byteOffset": len(self.buffer), "byteLength": len(content)}
        if target is not None:
            entry["target"] = target
        self.buffer += _aligned(content, filler=b"\0")
        return self.add("bufferViews", entry)

    def accessor(self, values: Floats, target: int | None = None, has_bounds: bool = False) -> int:
        """`values` is (scalars,) or (vectors, components). `target` is VERTICES, INDICES, or None for instances."""
        values = values.astype("<u4" if target == INDICES else "<f4")
        entry = {
            "bufferView": self.buffer_view(values.tobytes(), target),
            "componentType": UNSIGNED_INT if target == INDICES else FLOAT,
            "count": len(values),
            "type": f"VEC{values.shape[1]}" if values.ndim > 1 else "SCALAR",
        }
        if has_bounds:
            entry["min"] = values.min(axis=0).tolist()
            entry["max"] = values.max(axis=0).tolist()
        return self.add("accessors", entry)

    def texture(self, texture: Texture) -> dict[str, int]:
        if texture.name not in self._texture_indices:
            image = {
                "name": texture.name.removesuffix(".png"),
                "mimeType": "image/png",
                "bufferView": self.buffer_view(texture.png),
            }
            source = self.add("images", image)
            self._texture_indices[texture.name] = self.add("textures", {"source": source})
        return {"index": self._texture_indices[texture.name]}

    def material(self, material: Material) -> int:
        if material.name not in self._material_indices:
            self._material_indices[material.name] = self.add("materials", self._material_entry(material))
        return self._material_indices[material.name]

    def _material_entry(self, material: Material) -> dict[str, Any]:
        entry: dict[str, Any] = {"name": material.name, "emissiveFactor": material.glow, "doubleSided": True}
        pbr: dict[str, Any] = {}
        if material.base:
            pbr["baseColorTexture"] = self.texture(material.base)
        else:
            pbr["baseColorFactor"] = [*material.color, 1]
        if material.packed:
            pbr["metallicRoughnessTexture"] = self.texture(material.packed)
            entry["occlusionTexture"] = self.texture(material.packed)
        else:
            pbr["roughnessFactor"] = material.roughness
            pbr["metallicFactor"] = material.metallic
        if material.lights:
            entry["emissiveTexture"] = self.texture(material.lights)
        if material.is_cut_out:
            entry["alphaMode"] = "MASK"
        entry["pbrMetallicRoughness"] = pbr
        return entry

    def mesh(self, name: str, geometry: Geometry, materials: tuple[Material, ...]) -> int:
        """A glTF mesh has its materials, so each node gets a new one. Those of one geometry share their accessors."""
        if geometry not in self._primitives:
            self._primitives[geometry] = [self._primitive(geometry, slot) for slot in range(len(geometry.slots))]
        primitives = [dict(primitive) for primitive in self._primitives[geometry]]
        for primitive, material in zip(primitives, materials, strict=False):  # a collision volume has no materials
            primitive["material"] = self.material(material)
        return self.add("meshes", {"name": name, "primitives": primitives})

    def _primitive(self, geometry: Geometry, slot: int) -> dict[str, Any]:
        """The triangles of one slot, with only the vertices that they use."""
        used, indices = np.unique(geometry.slots[slot], return_inverse=True)
        uvs = geometry.uvs[used] * (1, -1) + (0, 1)  # glTF's v runs down
        attributes = {
            "POSITION": self.accessor(geometry.positions[used], VERTICES, has_bounds=True),
            "NORMAL": self.accessor(geometry.normals[used], VERTICES),
            "TEXCOORD_0": self.accessor(uvs, VERTICES),
        }
        return {"attributes": attributes, "indices": self.accessor(indices.ravel(), INDICES)}

    def node(self, node: SceneNode) -> int:
        entry: dict[str, Any] = {"name": node.name}
        children = [self.node(child) for child in node.children]
        if node.geometry:
            mesh = self.mesh(node.name, node.geometry, node.materials)
            if node.placements is None:
                entry["mesh"] = mesh
            elif self.copies_are_nodes:
                children = self._copy_nodes(mesh, node.placements)
            else:
                entry["mesh"] = mesh
                entry["extensions"] = {INSTANCING: self._instancing(node.placements)}
        if children:
            entry["children"] = children
        return self.add("nodes", entry)

    def _copy_nodes(self, mesh: int, placements: Placements) -> list[int]:
        columns = [column.astype(float).round(TRANSFORM_DECIMALS).tolist() for column in placements]
        return [
            self.add("nodes", {"mesh": mesh, "translation": position, "rotation": rotation, "scale": scale})
            for position, rotation, scale in zip(*columns, strict=True)
        ]

    def _instancing(self, placements: Placements) -> dict[str, Any]:
        attributes = {
            "TRANSLATION": self.accessor(placements.positions),
            "ROTATION": self.accessor(placements.rotations),
            "SCALE": self.accessor(placements.scales),
        }
        self.lists["extensionsUsed"] = [INSTANCING]
        # Required, or a program that lacks it would show walls without their windows and say nothing.
        self.lists["extensionsRequired"] = [INSTANCING]
        return {"attributes": attributes}


def write_glb(package: Package, file_name: str, _texture_folder: str) -> dict[str, bytes]:
    document = _Document(package.copies_are_nodes)
    root = document.node(package.root)
    asset = {"version": "2.0", "generator": "Cityloom"}
    if package.credit:
        asset["copyright"] = package.credit
    top_level = {"asset": asset, "scene": 0, "scenes": [{"nodes": [root]}], **document.lists}
    if document.buffer:
        top_level["buffers"] = [{"byteLength": len(document.buffer)}]

    text = json.dumps(top_level, separators=(",", ":"))
    chunks = {b"JSON": _aligned(text.encode(), filler=b" ")}
    if document.buffer:
        chunks[b"BIN\0"] = bytes(document.buffer)
    return {file_name: _glb_of(chunks, file_name)}


def _glb_of(chunks: dict[bytes, bytes], file_name: str) -> bytes:
    """The whole file, from the content of each chunk by its type."""
    length = FILE_HEADER.size + sum(CHUNK_HEADER.size + len(content) for content in chunks.values())
    if length >= 2**32:
        raise CityloomError(f"{file_name}: a .glb file may have 4 GB. Export it in tiles.")
    parts = [FILE_HEADER.pack(b"glTF", GLB_VERSION, length)]
    for chunk_type, content in chunks.items():
        parts += [CHUNK_HEADER.pack(len(content), chunk_type), content]
    return b"".join(parts)


def _aligned(content: bytes, filler: bytes) -> bytes:
    """Filled up to a multiple of ALIGNMENT."""
    return content + filler * (-len(content) % ALIGNMENT)
