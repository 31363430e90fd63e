"""USD as text, with point instancers and preview surfaces. Blender's USD library makes a binary "crate" of that.

Most functions here give the lines of one prim.
"""

import json
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...base.arrays import Floats
from ...base.errors import CityloomError
from ..package import Geometry, Material, Package, Placements, SceneNode, Texture
from .text import formatted_rows

MATERIAL_SCOPE = "Looks"  # the name that USD's tools expect


def write_usd(package: Package, file_name: str, texture_folder: str) -> dict[str, bytes]:
    files = {f"{texture_folder}/{name}": png for name, png in package.textures().items()}
    lines = [*_header(package), *_root(package, texture_folder), *_modules(package), ""]
    files[file_name] = "\n".join(lines).encode()
    return files


def _header(package: Package) -> Iterator[str]:
    yield "#usda 1.0"
    yield "("
    yield f'defaultPrim = "{package.root.name}"'
    yield "metersPerUnit = 1"
    yield 'upAxis = "Y"'
    if package.credit:
        yield f"customLayerData = {{string copyright = {json.dumps(package.credit, ensure_ascii=False)}}}"
    yield ")"


def _root(package: Package, texture_folder: str) -> Iterator[str]:
    """The materials, and then the scene."""
    root_path = f"/{package.root.name}"
    materials_path = f"{root_path}/{MATERIAL_SCOPE}"
    yield f'def Xform "{package.root.name}" {{'
    yield f'def Scope "{MATERIAL_SCOPE}" {{'
    for material in package.materials():
        yield from _material(material, f"{materials_path}/{material.name}", texture_folder)
    yield "}"
    for child in package.root.children:
        yield from _node(child, root_path, materials_path)
    yield "}"


def _modules(package: Package) -> Iterator[str]:
    """Each geometry that has copies, once. They are in a class, which is drawn only where it is referred to."""
    geometries = dict.fromkeys(geometry for node, geometry in package.meshes() if node.placements)
    yield 'class "Modules" {'
    for geometry in geometries:
        yield f'def Mesh "{geometry.name}" {{'
        yield from _mesh_body(geometry, bindings=())
        yield "}"
    yield "}"


def _node(node: SceneNode, parent_path: str, materials_path: str) -> Iterator[str]:
    name = node.name.replace("-", "_")
    path = f"{parent_path}/{name}"
    bindings = [f"rel material:binding = <{materials_path}/{material.name}>" for material in node.materials]
    if node.geometry is None:
        yield f'def Xform "{name}" {{'
        for child in node.children:
            yield from _node(child, path, materials_path)
    elif node.placements is None:
        yield f'def Mesh "{name}" {{'
        if not node.materials:  # a collision volume, which is not to be rendered
            yield 'uniform token purpose = "guide"'
        yield from _mesh_body(node.geometry, bindings)
    else:
        yield f'def PointInstancer "{name}" {{'
        yield f"rel prototypes = <{path}/Prototype>"
        yield from _instancer_arrays(node.placements)
        yield from _prototype(name, node.geometry, bindings)
    yield "}"


def _mesh_body(geometry: Geometry, bindings: Sequence[str]) -> Iterator[str]:
    """What stands between a mesh's braces. `bindings` has a line for each slot that binds its material, or none."""
    triangles = np.concatenate(geometry.slots)
    bounds = np.stack([geometry.positions.min(axis=0), geometry.positions.max(axis=0)])
    yield f"int[] faceVertexCounts = {_repeated('3', len(triangles))}"
    yield f"int[] faceVertexIndices = {_array(triangles.ravel(), '%d')}"
    yield f"point3f[] points = {_array(geometry.positions)}"
    yield f"float3[] extent = {_array(bounds)}"
    yield f'normal3f[] normals = {_array(geometry.normals, "%.3f")} (interpolation = "vertex")'
    yield f'texCoord2f[] primvars:st = {_array(geometry.uvs, "%.5f")} (interpolation = "vertex")'
    yield 'uniform token subdivisionScheme = "none"'
    yield "uniform bool doubleSided = true"
    yield 'uniform token subsetFamily:materialBind:familyType = "partition"'
    first_face = 0
    for slot, slot_triangles in enumerate(geometry.slots):
        faces = first_face + np.arange(len(slot_triangles))
        yield f'def GeomSubset "slot{slot}" (prepend apiSchemas = ["MaterialBindingAPI"]) {{'
        yield 'uniform token elementType = "face"'
        yield 'uniform token familyName = "materialBind"'
        yield f"int[] indices = {_array(faces, '%d')}"
        yield bindings[slot] if bindings else ""
        yield "}"
        first_face += len(slot_triangles)


def _instancer_arrays(placements: Placements) -> Iterator[str]:
    rotations = np.roll(placements.rotations, 1, axis=1)  # USD has w first
    yield f"int[] protoIndices = {_repeated('0', len(placements.positions))}"
    yield f"point3f[] positions = {_array(placements.positions)}"
    # In half precision, which every reader knows, and in full for those that know that too.
    yield f"quath[] orientations = {_array(rotations, '%.5f')}"
    yield f"quatf[] orientationsf = {_array(rotations, '%.6f')}"
    yield f"float3[] scales = {_array(placements.scales)}"


def _prototype(name: str, geometry: Geometry, bindings: Sequence[str]) -> Iterator[str]:
    """What a point instancer copies: a mesh of the class Modules, with this node's materials."""
    yield 'def Xform "Prototype" {'
    yield f'def Mesh "{name}" (prepend references = </Modules/{geometry.name}>) {{'
    for slot, binding in enumerate(bindings):
        yield f'over "slot{slot}" {{'
        yield binding
        yield "}"
    yield "}"
    yield "}"


def _material(material: Material, path: str, texture_folder: str) -> Iterator[str]:
    """A preview surface, a reader of the UVs, and a shader for each texture."""
    yield f'def Material "{material.name}" {{'
    yield f"token outputs:surface.connect = <{path}/Surface.outputs:surface>"
    yield from _surface_shader(material, path)
    yield 'def Shader "UV" {'
    yield 'uniform token info:id = "UsdPrimvarReader_float2"'
    yield 'string inputs:varname = "st"'
    yield "float2 outputs:result"
    yield "}"
    if material.base:
        yield from _texture_shader("Base", material.base, "sRGB", path, texture_folder)
    if material.packed:
        yield from _texture_shader("Packed", material.packed, "raw", path, texture_folder)
    if material.lights:
        yield from _texture_shader("Lights", material.lights, "sRGB", path, texture_folder)
    yield "}"


def _surface_shader(material: Material, material_path: str) -> Iterator[str]:
    constants = {
        "color3f inputs:diffuseColor": material.color,
        "color3f inputs:emissiveColor": material.glow,
        "float inputs:roughness": material.roughness,
        "float inputs:metallic": material.metallic,
    }
    connections = _texture_connections(material)
    yield 'def Shader "Surface" {'
    yield 'uniform token info:id = "UsdPreviewSurface"'
    yield "token outputs:surface"
    for shader_input, constant in constants.items():
        if shader_input not in connections:
            yield f"{shader_input} = {constant}"
    for shader_input, source in connections.items():
        yield f"{shader_input}.connect = <{material_path}/{source}>"
    if material.is_cut_out:
        yield "float inputs:opacityThreshold = 0.5"
    yield "}"


def _texture_connections(material: Material) -> dict[str, str]:
    """The inputs of a material's surface that a texture feeds, each with that texture shader's output."""
    connections = {}
    if material.base:
        connections["color3f inputs:diffuseColor"] = "Base.outputs:rgb"
    if material.packed:
        connections["float inputs:occlusion"] = "Packed.outputs:r"
        connections["float inputs:roughness"] = "Packed.outputs:g"
        connections["float inputs:metallic"] = "Packed.outputs:b"
    if material.lights and any(material.glow):
        connections["color3f inputs:emissiveColor"] = "Lights.outputs:rgb"
    if material.is_cut_out:
        connections["float inputs:opacity"] = "Base.outputs:a"
    return connections


def _texture_shader(
    name: str, texture: Texture, color_space: str, material_path: str, texture_folder: str
) -> Iterator[str]:
    yield f'def Shader "{name}" {{'
    yield 'uniform token info:id = "UsdUVTexture"'
    yield f"asset inputs:file = @./{texture_folder}/{texture.name}@"
    yield f"float2 inputs:st.connect = <{material_path}/UV.outputs:result>"
    yield f'token inputs:sourceColorSpace = "{color_space}"'
    yield 'token inputs:wrapS = "repeat"'
    yield 'token inputs:wrapT = "repeat"'
    yield "float3 outputs:rgb"
    for channel in "rgba":
        yield f"float outputs:{channel}"
    yield "}"


def _array(values: Floats, number_format: str = "%.4f") -> str:
    """A USD array: of numbers from (numbers,), or of tuples from (tuples, numbers)."""
    row_format = number_format
    if values.ndim > 1:
        row_format = "(" + ",".join(number_format for _ in range(values.shape[1])) + ")"
    return f"[{formatted_rows(row_format, values, separator=',')}]"


def _repeated(digit: str, count: int) -> str:
    """A USD array that has the same digit so many times."""
    return f"[{','.join(digit * count)}]"


def check_crate() -> None:
    """Refuse if `as_crate` cannot work here."""
    try:
        import pxr.Sdf  # noqa: F401
    except ImportError:
        raise CityloomError(
            "This Blender lacks the Python library for USD that .usdc needs. Write .usda, which is the same as text."
        ) from None


def as_crate(text: bytes) -> bytes:
    """The content of a .usda file as that of a .usdc file."""
    check_crate()
    from pxr import Sdf

    layer = Sdf.Layer.CreateAnonymous(".usda")
    layer.ImportFromString(text.decode())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "crate.usdc"
        layer.Export(str(path))
        return path.read_bytes()
