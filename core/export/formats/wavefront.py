"""OBJ with its MTL file. The format has no instances, so every copy is written out."""

import io
from collections.abc import Iterator

import numpy as np
from PIL import Image

from ...base.arrays import Ints, unit
from ..package import Material, Package, Texture
from .text import rows


def roughness_of(look: Material) -> Texture | None:
    """An atlas's, by itself, for the formats that cannot pick a channel. Without it the glass would not reflect."""
    if not (look.packed and look.lights):
        return None
    return Texture.of(f"{look.name}_roughness", _pixels(look.packed)[..., 1])


def _opacity_of(look: Material) -> Texture | None:
    """In every channel, since MTL reads the brightness and Blender the alpha."""
    return Texture.of(f"{look.name}_opacity", _pixels(look.base)[..., [3] * 4]) if look.base and look.is_cut else None


def _pixels(texture: Texture) -> Ints:
    return np.asarray(Image.open(io.BytesIO(texture.png)))[::-1]


def write_obj(package: Package, name: str, folder: str) -> dict[str, bytes]:
    # Neither file can quote a name that has spaces.
    library = f"{name[:-4].replace(' ', '_')}.mtl"
    folder = folder.replace(" ", "_")
    textures = package.textures()
    lines = ["newmtl collision", "Kd 0.5 0.5 0.5"] * any(not node.looks for node, _ in package.meshes())
    for look in package.looks():
        lines += [
            f"newmtl {look.name}",
            "Kd {:.5f} {:.5f} {:.5f}".format(*look.factor),
            "Ke {:.3f} {:.3f} {:.3f}".format(*look.glow),
        ]
        lines += [f"Ns {1000 * (1 - look.roughness) ** 2:.1f}", f"Pr {look.roughness:g}", f"Pm {look.metallic:g}"]
        maps = {"Kd": look.base, "d": _opacity_of(look), "Pr": roughness_of(look)}
        maps |= {"Ke": look.lights} if any(look.glow) else {}
        lines += [f"map_{kind} {folder}/{texture.name}" for kind, texture in maps.items() if texture]
        textures |= filter(None, maps.values())
    head = f"# {package.credit}\n" * bool(package.credit) + f"mtllib {library}\n"
    files = {f"{folder}/{own}": png for own, png in textures.items()}
    return files | {library: "\n".join([*lines, ""]).encode(), name: "".join([head, *_objects(package)]).encode()}


def _objects(package: Package) -> Iterator[str]:
    """Copies share their UVs."""
    points = 1
    uvs = 1
    for node, geometry in package.meshes():
        places = geometry.positions
        normals = geometry.normals
        is_mirrored = np.zeros(1, bool)
        if own := node.placements:
            places = own.applied(places)
            normals = unit(own.applied(normals, is_direction=True))
            is_mirrored = own.scales.prod(axis=1) < 0
        yield f"o {node.name}\n" + rows("v %.4f %.4f %.4f\n", places)
        yield rows("vt %.5f %.5f\n", geometry.uvs) + rows("vn %.3f %.3f %.3f\n", normals)
        for triangles, material in zip(
            geometry.slots, [look.name for look in node.looks] or ["collision"], strict=True
        ):
            wound = np.where(is_mirrored[:, None, None], triangles[:, ::-1], triangles)
            corners = wound + points + np.arange(len(wound))[:, None, None] * len(geometry.positions)
            triples = np.stack([corners, wound + uvs, corners], axis=-1).reshape(-1, 9)
            yield f"usemtl {material}\n" + rows("f %d/%d/%d %d/%d/%d %d/%d/%d\n", triples)
        points = points + len(places)
        uvs = uvs + len(geometry.uvs)
