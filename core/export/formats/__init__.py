"""The formats that a city is exported in. Each writer turns a package into the bytes of its files."""

from collections.abc import Callable
from typing import NamedTuple

from ..package import Package
from .fbx import write_fbx
from .gltf import write_glb
from .table import write_table
from .usd import as_crate, write_usd
from .wavefront import write_obj

MOST_NODES = 150_000
MOST_TRIANGLES = 4_000_000


def _too_many_nodes(package: Package) -> str:
    count = sum(len(node.placements.positions) for node, _ in package.meshes() if node.placements)
    return f"{count:,} objects, of {MOST_NODES:,} at most" * (count > MOST_NODES)


def _too_many_triangles(package: Package) -> str:
    count = sum(
        sum(map(len, geometry.slots)) * (len(node.placements.positions) if node.placements else 1)
        for node, geometry in package.meshes()
    )
    return f"{count:,} triangles, of {MOST_TRIANGLES:,} at most" * (count > MOST_TRIANGLES)


class Format(NamedTuple):
    write: Callable[[Package, str, str], dict[str, bytes]]  # given its file's name, and its textures' folder
    excess: Callable[[Package], str] = lambda _: ""


FORMATS = {
    ".glb": Format(write_glb, lambda package: _too_many_nodes(package) * package.as_nodes),
    ".usdc": Format(write_usd),
    ".usda": Format(write_usd),
    ".fbx": Format(write_fbx, _too_many_nodes),
    ".obj": Format(write_obj, _too_many_triangles),
    ".csv": Format(write_table),
}


def finished(name: str, content: bytes) -> bytes:
    """What only the process that has Blender can do."""
    return as_crate(content) if name.lower().endswith(".usdc") else content
