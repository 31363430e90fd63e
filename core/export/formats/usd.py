"""USD as text, with point instancers and preview surfaces. Blender's USD library makes a crate of that."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...base.arrays import Floats
from ...base.errors import CityloomError
from ..package import Geometry, Material, Package, SceneNode, Texture
from .text import rows

_BOUND = '(prepend apiSchemas = ["MaterialBindingAPI"])'


def _array(values: Floats, form: str = "%.4f") -> str:
    return f"[{rows(form if values.ndim == 1 else '(' + ','.join([form] * values.shape[1]) + ')', values, ',')}]"


def write_usd(package: Package, name: str, folder: str) -> dict[str, bytes]:
    root = package.root.name
    head = f'#usda 1.0\n(\ndefaultPrim = "{root}"\nmetersPerUnit = 1\nupAxis = "Y"\n'
    head += f"customLayerData = {{string copyright = {json.dumps(package.credit, ensure_ascii=False)}}}\n" * bool(
        package.credit
    )
    shapes = {geometry: None for node, geometry in package.meshes() if node.placements}
    lines = [head + ")", f'def Xform "{root}" {{', 'def Scope "Looks" {']
    lines += [line for look in package.looks() for line in _material(look, f"/{root}/Looks/{look.name}", folder)]
    lines += ["}", *(line for child in package.root.children for line in _node(child, root, f"/{root}")), "}"]
    # A class is drawn only where it is referred to.
    lines += [
        'class "Modules" {',
        *(line for own in shapes for line in (f'def Mesh "{own.name}" {{', *_mesh(own), "}")),
        "}",
    ]
    return {f"{folder}/{own}": png for own, png in package.textures().items()} | {
        name: "\n".join([*lines, ""]).encode()
    }


def _mesh(geometry: Geometry, bindings: list[str] | None = None) -> Iterator[str]:
    triangles = np.concatenate(geometry.slots)
    yield f"int[] faceVertexCounts = [{','.join('3' * len(triangles))}]"
    yield f"int[] faceVertexIndices = {_array(triangles.ravel(), '%d')}"
    yield f"point3f[] points = {_array(geometry.positions)}"
    yield f"float3[] extent = {_array(np.stack([geometry.positions.min(axis=0), geometry.positions.max(axis=0)]))}"
    yield f'normal3f[] normals = {_array(geometry.normals, "%.3f")} (interpolation = "vertex")'
    yield f'texCoord2f[] primvars:st = {_array(geometry.uvs, "%.5f")} (interpolation = "vertex")'
    yield 'uniform token subdivisionScheme = "none"\nuniform bool doubleSided = true'
    yield 'uniform token subsetFamily:materialBind:familyType = "partition"'
    ends = np.cumsum([len(own) for own in geometry.slots]).tolist()
    for number, (own, end) in enumerate(zip(geometry.slots, ends, strict=True)):
        yield f'def GeomSubset "slot{number}" {_BOUND} {{\nuniform token elementType = "face"'
        yield 'uniform token familyName = "materialBind"'
        yield f"int[] indices = {_array(np.arange(end - len(own), end), '%d')}"
        yield f"{bindings[number] if bindings else ''}\n}}"


def _node(node: SceneNode, root: str, parent: str) -> Iterator[str]:
    name = node.name.replace("-", "_")
    bindings = [f"rel material:binding = </{root}/Looks/{look.name}>" for look in node.looks]
    if node.geometry is None:
        yield f'def Xform "{name}" {{'
        yield from (line for child in node.children for line in _node(child, root, f"{parent}/{name}"))
    elif node.placements is None:
        yield f'def Mesh "{name}" {{' + '\nuniform token purpose = "guide"' * (not bindings)
        yield from _mesh(node.geometry, bindings)
    else:
        positions, rotations, scales = node.placements
        yield f'def PointInstancer "{name}" {{\nrel prototypes = </{parent[1:]}/{name}/Prototype>'
        yield f"int[] protoIndices = [{','.join('0' * len(positions))}]\npoint3f[] positions = {_array(positions)}"
        yield f"quath[] orientations = {_array(np.roll(rotations, 1, axis=1), '%.5f')}"
        yield f"quatf[] orientationsf = {_array(np.roll(rotations, 1, axis=1), '%.6f')}"
        yield f"float3[] scales = {_array(scales)}"
        yield f'def Xform "Prototype" {{\ndef Mesh "{name}" (prepend references = </Modules/{node.geometry.name}>) {{'
        yield from (f'over "slot{number}" {{\n{binding}\n}}' for number, binding in enumerate(bindings))
        yield "}\n}"
    yield "}"


def _material(look: Material, path: str, folder: str) -> Iterator[str]:
    def picture(name: str, texture: Texture, space: str) -> str:
        return (
            f'def Shader "{name}" {{\nuniform token info:id = "UsdUVTexture"\n'
            f"asset inputs:file = @./{folder}/{texture.name}@\n"
            f'float2 inputs:st.connect = <{path}/UV.outputs:result>\ntoken inputs:sourceColorSpace = "{space}"\n'
            'token inputs:wrapS = "repeat"\ntoken inputs:wrapT = "repeat"\nfloat3 outputs:rgb\n'
            + "".join(f"float outputs:{channel}\n" for channel in "rgba")
            + "}"
        )

    inputs = {"color3f inputs:diffuseColor": look.color, "color3f inputs:emissiveColor": look.glow}
    inputs |= {"float inputs:roughness": look.roughness, "float inputs:metallic": look.metallic}  # type: ignore[dict-item]
    links = {"color3f inputs:diffuseColor": "Base.outputs:rgb"} if look.base else {}
    if look.packed:
        links |= {
            f"float inputs:{kind}": f"Packed.outputs:{own}"
            for own, kind in zip("rgb", ("occlusion", "roughness", "metallic"), strict=True)
        }
    links |= {"color3f inputs:emissiveColor": "Lights.outputs:rgb"} if look.lights and any(look.glow) else {}
    links |= {"float inputs:opacity": "Base.outputs:a"} if look.is_cut else {}
    yield f'def Material "{look.name}" {{\ntoken outputs:surface.connect = <{path}/Surface.outputs:surface>'
    yield 'def Shader "Surface" {\nuniform token info:id = "UsdPreviewSurface"\ntoken outputs:surface'
    yield from (f"{name} = {value}" for name, value in inputs.items() if name not in links)
    yield from (f"{name}.connect = <{path}/{source}>" for name, source in links.items())
    yield "float inputs:opacityThreshold = 0.5\n" * look.is_cut + "}"
    yield 'def Shader "UV" {\nuniform token info:id = "UsdPrimvarReader_float2"'
    yield 'string inputs:varname = "st"\nfloat2 outputs:result\n}'
    pictures = ("Base", look.base, "sRGB"), ("Packed", look.packed, "raw"), ("Lights", look.lights, "sRGB")
    yield from (picture(name, texture, space) for name, texture, space in pictures if texture)
    yield "}"


def check_crate() -> None:
    try:
        import pxr.Sdf  # noqa: F401
    except ImportError:
        raise CityloomError(
            "This Blender lacks the Python library for USD that .usdc needs. Write .usda, which is the same as text."
        ) from None


def as_crate(text: bytes) -> bytes:
    check_crate()
    from pxr import Sdf

    layer = Sdf.Layer.CreateAnonymous(".usda")
    layer.ImportFromString(text.decode())
    with tempfile.TemporaryDirectory() as folder:
        layer.Export(str(path := Path(folder) / "crate.usdc"))
        return path.read_bytes()
