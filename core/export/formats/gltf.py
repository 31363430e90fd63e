"""glTF 2.0, as one binary file."""

import json
import struct
from collections import defaultdict
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import CityloomError
from ..package import Geometry, Material, Package, SceneNode, Texture

INSTANCING = "EXT_mesh_gpu_instancing"
FLOAT = 5126
UNSIGNED_INT = 5125
VERTICES = 34962
INDICES = 34963


class _Document:
    def __init__(self, as_nodes: bool) -> None:
        self.lists: defaultdict[str, list[Any]] = defaultdict(list)
        self.data = bytearray()
        self.as_nodes = as_nodes
        self.known = dict[object, Any]()

    def add(self, kind: str, item: dict[str, Any]) -> int:
        self.lists[kind].append(item)
        return len(self.lists[kind]) - 1

    def view(self, content: bytes, target: int = 0) -> int:
        item = {"buffer": 0, "byteOffset": len(self.data), "byteLength": len(content)}
        self.data += content + b"\0" * (-len(content) % 4)
        return self.add("bufferViews", item | ({"target": target} if target else {}))

    def accessor(self, values: Floats, target: int = 0, has_bounds: bool = False) -> int:
        values = values.astype("<u4" if target == INDICES else "<f4")
        item = {
            "bufferView": self.view(values.tobytes(), target),
            "componentType": UNSIGNED_INT if target == INDICES else FLOAT,
            "count": len(values),
            "type": f"VEC{values.shape[1]}" if values.ndim > 1 else "SCALAR",
        }
        return self.add(
            "accessors", item | ({"min": values.min(0).tolist(), "max": values.max(0).tolist()} if has_bounds else {})
        )

    def texture(self, texture: Texture) -> dict[str, int]:
        if texture.name not in self.known:
            image = {"name": texture.name[:-4], "mimeType": "image/png", "bufferView": self.view(texture.png)}
            self.known[texture.name] = self.add("textures", {"source": self.add("images", image)})
        return {"index": self.known[texture.name]}

    def material(self, look: Material) -> int:
        if (key := ("look", look.name)) not in self.known:
            base = {"baseColorTexture": self.texture(look.base)} if look.base else {"baseColorFactor": [*look.color, 1]}
            shine: dict[str, Any] = {"roughnessFactor": look.roughness, "metallicFactor": look.metallic}
            item: dict[str, Any] = {"name": look.name, "emissiveFactor": look.glow, "doubleSided": True}
            if look.packed:
                shine = {"metallicRoughnessTexture": self.texture(look.packed)}
                item["occlusionTexture"] = self.texture(look.packed)
            item |= {"emissiveTexture": self.texture(look.lights)} if look.lights else {}
            item |= {"alphaMode": "MASK"} if look.is_cut else {}
            self.known[key] = self.add("materials", item | {"pbrMetallicRoughness": base | shine})
        return int(self.known[key])

    def _primitives(self, geometry: Geometry) -> list[dict[str, Any]]:
        if geometry not in self.known:
            self.known[geometry] = []
            for triangles in geometry.slots:
                used, indices = np.unique(triangles, return_inverse=True)
                attributes = {
                    "POSITION": self.accessor(geometry.positions[used], VERTICES, has_bounds=True),
                    "NORMAL": self.accessor(geometry.normals[used], VERTICES),
                    "TEXCOORD_0": self.accessor(geometry.uvs[used] * (1, -1) + (0, 1), VERTICES),
                }
                self.known[geometry].append(
                    {"attributes": attributes, "indices": self.accessor(indices.ravel(), INDICES)}
                )
        return [dict(primitive) for primitive in self.known[geometry]]

    def node(self, node: SceneNode) -> int:
        item: dict[str, Any] = {"name": node.name}
        children = [self.node(child) for child in node.children]
        if node.geometry:
            primitives = self._primitives(node.geometry)
            for primitive, look in zip(primitives, node.looks, strict=False):
                primitive["material"] = self.material(look)
            item["mesh"] = self.add("meshes", {"name": node.name, "primitives": primitives})
        if node.placements and self.as_nodes:
            mesh = item.pop("mesh")
            rows = zip(*(own.astype(float).round(6).tolist() for own in node.placements), strict=True)
            children = [
                self.add("nodes", {"mesh": mesh, "translation": t, "rotation": r, "scale": s}) for t, r, s in rows
            ]
        elif node.placements:
            attributes = dict(
                zip(("TRANSLATION", "ROTATION", "SCALE"), map(self.accessor, node.placements), strict=True)
            )
            item["extensions"] = {INSTANCING: {"attributes": attributes}}
            # Required, or a program that lacks it would show walls without their windows and say nothing.
            self.lists["extensionsUsed"] = self.lists["extensionsRequired"] = [INSTANCING]
        return self.add("nodes", item | ({"children": children} if children else {}))


def write_glb(package: Package, name: str, _folder: str) -> dict[str, bytes]:
    document = _Document(package.as_nodes)
    scene = {"nodes": [document.node(package.root)]}
    asset = {"version": "2.0", "generator": "Cityloom"} | ({"copyright": package.credit} if package.credit else {})
    buffers = {"buffers": [{"byteLength": len(document.data)}]} if document.data else {}
    text = json.dumps(
        {"asset": asset, "scene": 0, "scenes": [scene], **document.lists, **buffers}, separators=(",", ":")
    )
    chunks = [(b"JSON", (text + " " * (-len(text) % 4)).encode()), *[(b"BIN\0", bytes(document.data))] * bool(buffers)]
    if (length := 12 + sum(8 + len(content) for _, content in chunks)) >= 2**32:
        raise CityloomError(f"{name}: a .glb file may have 4 GB. Export it in tiles.")
    parts = (part for kind, content in chunks for part in (struct.pack("<I4s", len(content), kind), content))
    return {name: b"".join([struct.pack("<4sII", b"glTF", 2, length), *parts])}
