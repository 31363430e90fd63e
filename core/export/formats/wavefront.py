"""OBJ with its MTL file. The format has no instances, so every copy is written out."""

from collections.abc import Iterator

import numpy as np

from ...base.arrays import unit
from ..package import Geometry, Material, Package, SceneNode, Texture
from .channels import opacity_texture, roughness_texture
from .text import formatted_rows

COLLISION_MATERIAL = "collision"  # for the meshes that have none, which would else take the one before
SHARPEST_HIGHLIGHT = 1000  # MTL's specular exponent for a roughness of 0


def write_obj(package: Package, file_name: str, texture_folder: str) -> dict[str, bytes]:
    # Neither file can quote a name that has spaces.
    library_name = f"{file_name[: -len('.obj')]}.mtl".replace(" ", "_")
    texture_folder = texture_folder.replace(" ", "_")

    library, pngs = _material_library(package, texture_folder)
    files = {f"{texture_folder}/{name}": png for name, png in pngs.items()}
    files[library_name] = library.encode()
    files[file_name] = "".join(_obj_texts(package, library_name)).encode()
    return files


def _material_library(package: Package, texture_folder: str) -> tuple[str, dict[str, bytes]]:
    """The text of the MTL file, and the PNG files that go with it, by name."""
    pngs = package.textures()
    lines = []
    if any(not node.materials for node, _ in package.meshes()):
        lines += [f"newmtl {COLLISION_MATERIAL}", "Kd 0.5 0.5 0.5"]
    for material in package.materials():
        lines += [
            f"newmtl {material.name}",
            "Kd " + " ".join(f"{channel:.5f}" for channel in material.color_factor),
            "Ke " + " ".join(f"{channel:.3f}" for channel in material.glow),
            f"Ns {SHARPEST_HIGHLIGHT * (1 - material.roughness) ** 2:.1f}",
            f"Pr {material.roughness:g}",
            f"Pm {material.metallic:g}",
        ]
        for keyword, texture in _texture_maps(material).items():
            lines.append(f"{keyword} {texture_folder}/{texture.name}")
            pngs[texture.name] = texture.png
    return "".join(f"{line}\n" for line in lines), pngs


def _texture_maps(material: Material) -> dict[str, Texture]:
    """The textures that a material has, by their keywords in MTL."""
    maps = {"map_Kd": material.base, "map_d": opacity_texture(material), "map_Pr": roughness_texture(material)}
    if any(material.glow):
        maps["map_Ke"] = material.lights
    return {keyword: texture for keyword, texture in maps.items() if texture}


def _obj_texts(package: Package, library_name: str) -> Iterator[str]:
    """The OBJ file in pieces. The copies of a mesh are one object, and share their UVs."""
    if package.credit:
        yield f"# {package.credit}\n"
    yield f"mtllib {library_name}\n"
    # OBJ counts from 1, through the whole file.
    first_vertex = 1
    first_uv = 1
    for node, geometry in package.meshes():
        positions = geometry.positions
        normals = geometry.normals
        if node.placements:
            positions = node.placements.placed_points(positions)
            normals = unit(node.placements.placed_normals(normals))
        yield f"o {node.name}\n"
        yield formatted_rows("v %.4f %.4f %.4f\n", positions)
        yield formatted_rows("vt %.5f %.5f\n", geometry.uvs)
        yield formatted_rows("vn %.3f %.3f %.3f\n", normals)
        yield from _face_texts(node, geometry, first_vertex, first_uv)
        first_vertex += len(positions)
        first_uv += len(geometry.uvs)


def _face_texts(node: SceneNode, geometry: Geometry, first_vertex: int, first_uv: int) -> Iterator[str]:
    """The triangles of all of a node's copies, material by material."""
    is_mirrored = node.placements.scales.prod(axis=1) < 0 if node.placements else np.array([False])
    first_vertex_of_copy = first_vertex + np.arange(len(is_mirrored)) * len(geometry.positions)
    material_names = [material.name for material in node.materials] or [COLLISION_MATERIAL]
    for triangles, material_name in zip(geometry.slots, material_names, strict=True):
        # (copies, triangles, 3). A mirrored copy is wound the other way, or it would be inside out.
        corners = np.where(is_mirrored[:, None, None], triangles[:, ::-1], triangles)
        vertices = corners + first_vertex_of_copy[:, None, None]
        # Each corner names its position, its UV and its normal.
        rows = np.stack([vertices, corners + first_uv, vertices], axis=-1).reshape(-1, 9)
        yield f"usemtl {material_name}\n"
        yield formatted_rows("f %d/%d/%d %d/%d/%d %d/%d/%d\n", rows)
