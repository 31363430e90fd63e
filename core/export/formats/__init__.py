"""The scene file formats that a city is exported in. The menu, `--out` and `api.export` all derive from `FORMATS`.

The sidebar and `--help` read that table, so this file imports no writer, nor anything else that needs numpy.
"""

from collections.abc import Callable
from importlib import import_module
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from ..package import Package

# The most that one file may have, in the formats that repeat every copy.
MOST_NODES = 150_000
MOST_TRIANGLES = 4_000_000


def _no_limit(_package: "Package") -> str:
    return ""


def _node_limit(package: "Package") -> str:
    """For a format in which every copy is a node."""
    count = sum(len(node.placements.positions) for node, _ in package.meshes() if node.placements)
    return f"{count:,} objects, of {MOST_NODES:,} at most" if count > MOST_NODES else ""


def _node_limit_without_instancing(package: "Package") -> str:
    """For a format that has instancing, which the target may not know."""
    return _node_limit(package) if package.copies_are_nodes else ""


def _triangle_limit(package: "Package") -> str:
    """For a format in which every copy is written out."""
    count = 0
    for node, geometry in package.meshes():
        copies = len(node.placements.positions) if node.placements else 1
        count += copies * sum(len(triangles) for triangles in geometry.slots)
    return f"{count:,} triangles, of {MOST_TRIANGLES:,} at most" if count > MOST_TRIANGLES else ""


class SceneFormat(NamedTuple):
    """A row of `FORMATS`. Its functions are named, and imported only when they are used."""

    label: str  # in the menu
    module: str  # in this folder
    writer: str  # a function in that module
    excess: Callable[["Package"], str] = _no_limit  # what a package has too much of, in words, or "" if it fits
    last_step: str = ""  # a function in that module, from the bytes of the writer's main file to those that are saved
    last_step_check: str = ""  # one that raises a CityloomError if the last step cannot be taken here

    def write(self, package: "Package", file_name: str, texture_folder: str) -> dict[str, bytes]:
        return self._function(self.writer)(package, file_name, texture_folder)

    def check(self) -> None:
        """Refuse, before any work is done, a format whose last step would fail."""
        if self.last_step_check:
            self._function(self.last_step_check)()

    def finish(self, content: bytes) -> bytes:
        return self._function(self.last_step)(content) if self.last_step else content

    def _function(self, name: str) -> Any:
        return getattr(import_module(f".{self.module}", __package__), name)


FORMATS = {
    ".glb": SceneFormat("glTF", "gltf", "write_glb", excess=_node_limit_without_instancing),
    ".usdc": SceneFormat("USD", "usd", "write_usd", last_step="as_crate", last_step_check="check_crate"),
    ".usda": SceneFormat("USD as Text", "usd", "write_usd"),
    ".fbx": SceneFormat("FBX", "fbx", "write_fbx", excess=_node_limit),
    ".obj": SceneFormat("OBJ", "wavefront", "write_obj", excess=_triangle_limit),
    ".csv": SceneFormat("Table of Instances", "table", "write_table"),
}
"""The formats by their suffixes in lower case, in the order of the menu. A new one is a module here and a row.

A writer is `write(package, file_name, texture_folder) -> dict[str, bytes]`. It is given the scene as a `Package` (see
../package.py), the name of the main file, suffix included, and the name of the folder beside that file for any
textures that the format cannot embed. It returns the content of every file, by its path from the main file's folder.
The main file comes last, so that it is saved only once the others are there. A writer saves nothing itself, and raises
a CityloomError for a scene that it cannot hold.

A writer may run in a worker, which has no Blender. What needs a library that comes with Blender goes into a last step,
which runs in the main process.
"""


def finished(file_name: str, content: bytes) -> bytes:
    """One of a writer's files as it is to be saved: after the last step, if it is of a format that has one."""
    scene_format = FORMATS.get(PurePath(file_name).suffix.lower())
    return scene_format.finish(content) if scene_format else content
