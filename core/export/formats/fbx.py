"""Binary FBX, with its textures inside. Copies are models that share one geometry."""

import warnings
from collections import Counter
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..package import Geometry, Material, Package, SceneNode, Texture
from .fbx_records import FILE_ID, TIME, VERSION, FbxRecord, Id, encoded, record
from .wavefront import roughness_of

_AXES = {"UpAxis": 1, "UpAxisSign": 1, "FrontAxis": 2, "FrontAxisSign": 1, "CoordAxis": 0, "CoordAxisSign": 1}
# The first defaults to -1, which would leave a model without its mesh.
_OF_A_MODEL = ("DefaultAttributeIndex", "int", "Integer", "", 0), ("InheritType", "enum", "", "", 1)


def _properties(*listed: tuple[Any, ...]) -> FbxRecord:
    return record("Properties70", *(record("P", *own) for own in listed))


class _Scene:
    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.objects = list[FbxRecord]()
        self.links = list[FbxRecord]()
        self.known = dict[object, Id]()

    def add(self, kind: str, name: str, subkind: str, *children: FbxRecord) -> Id:
        number = Id(1_000_000 + len(self.objects))
        self.objects.append(record(kind, number, f"{name}\0\1{kind}", subkind, *children))
        return number

    def link(self, child: Id, parent: Id, *property_name: str) -> None:
        self.links.append(record("C", "OP" if property_name else "OO", child, parent, *property_name))

    def texture(self, texture: Texture) -> Id:
        if texture.name not in self.known:
            path = f"{self.folder}/{texture.name}"
            paths = record("RelativeFilename", path), record("Type", "Clip"), record("Filename", path)
            video = self.add("Video", texture.name, "Clip", *paths, record("Content", texture.png))
            self.known[texture.name] = self.add(
                "Texture", texture.name, "", paths[0], record("FileName", path), record("Version", 202)
            )
            self.link(video, self.known[texture.name])
        return self.known[texture.name]

    def material(self, look: Material) -> Id:
        if (key := ("look", look.name)) not in self.known:
            colors = {"DiffuseColor": look.factor, "EmissiveColor": look.glow}
            numbers = {
                "Shininess": 100 * (1 - look.roughness) ** 2,
                "ReflectionFactor": look.metallic,
                "SpecularFactor": 0.25,
            }
            numbers |= {"ShininessExponent": numbers["Shininess"], "EmissiveFactor": 1}
            properties = _properties(
                *((name, "Color", "", "A", *map(float, own)) for name, own in colors.items()),
                *((name, "Number", "", "A", float(own)) for name, own in numbers.items()),
            )
            self.known[key] = self.add(
                "Material", look.name, "", record("Version", 102), record("ShadingModel", "Phong"), properties
            )
            maps = {"DiffuseColor": look.base, "ShininessExponent": roughness_of(look)}
            maps |= {"TransparencyFactor": look.base} if look.is_cut else {}
            maps |= {"EmissiveColor": look.lights} if any(look.glow) else {}
            for name, texture in maps.items():
                if texture:
                    self.link(self.texture(texture), self.known[key], name)
        return self.known[key]

    def geometry(self, geometry: Geometry) -> Id:
        if geometry not in self.known:
            triangles = np.concatenate(geometry.slots)
            slots = np.arange(len(geometry.slots)).repeat([len(own) for own in geometry.slots])
            layers = {
                "Normal": ("ByVertice", "Direct", record("Normals", geometry.normals)),
                "UV": ("ByPolygonVertex", "IndexToDirect", record("UV", geometry.uvs), record("UVIndex", triangles)),
                "Material": ("ByPolygon", "IndexToDirect", record("Materials", slots)),
            }
            elements = [
                record(
                    f"LayerElement{kind}",
                    0,
                    record("Version", 101),
                    record("Name", "UVMap" * (kind == "UV")),
                    record("MappingInformationType", mapping),
                    record("ReferenceInformationType", reference),
                    *arrays,
                )
                for kind, (mapping, reference, *arrays) in layers.items()
            ]
            listed = (record("LayerElement", record("Type", own.name), record("TypedIndex", 0)) for own in elements)
            # A polygon's last index is stored as its complement.
            arrays = record("Vertices", geometry.positions), record("PolygonVertexIndex", triangles ^ [0, 0, -1])
            layer = record("Layer", 0, record("Version", 100), *listed)
            self.known[geometry] = self.add(
                "Geometry", geometry.name, "Mesh", record("GeometryVersion", 124), *arrays, *elements, layer
            )
        return self.known[geometry]

    def model(self, name: str, kind: str, parent: Id, *placement: list[float]) -> Id:
        names = ("Lcl Translation", "Lcl Rotation", "Lcl Scaling")
        moves = ((own, own, "", "A", *values) for own, values in zip(names, placement, strict=False))
        number = self.add("Model", name, kind, record("Version", 232), _properties(*_OF_A_MODEL, *moves))
        self.link(number, parent)
        return number

    def node(self, node: SceneNode, parent: Id) -> None:
        kind = "LodGroup" if node.has_levels else "Mesh" if node.geometry and not node.placements else "Null"
        own = self.model(node.name, kind, parent)
        if kind != "Mesh":
            self.link(self.add("NodeAttribute", node.name, kind, record("TypeFlags", kind)), own)
        for child in node.children:
            self.node(child, own)
        if node.geometry:
            models = [own]
            parts = [self.geometry(node.geometry), *self._materials(node.looks)]
            if node.placements:
                with warnings.catch_warnings(action="ignore"):  # of gimbal lock, which is harmless
                    angles = Rotation.from_quat(node.placements.rotations).as_euler("xyz", degrees=True)
                rows = zip(
                    node.placements.positions.tolist(),
                    angles.tolist(),
                    node.placements.scales.astype(float).tolist(),
                    strict=True,
                )
                models = [self.model(f"n{number}_{node.name}", "Mesh", own, *row) for number, row in enumerate(rows)]
            for model in models:
                for part in parts:
                    self.link(part, model)

    def _materials(self, looks: tuple[Material, ...]) -> list[Id]:
        """A model cannot have one material in two slots."""
        names = [look.name for look in looks]
        return [
            self.material(look._replace(name=f"{look.name}_{number}") if look.name in names[:number] else look)
            for number, look in enumerate(looks)
        ]


def write_fbx(package: Package, name: str, folder: str) -> dict[str, bytes]:
    scene = _Scene(folder)
    scene.node(package.root, Id(0))
    about = record("MetaData", record("Version", 100), record("Comment", package.credit))
    header = [
        record("FBXHeaderVersion", 1003),
        record("FBXVersion", VERSION),
        record("Creator", "Cityloom"),
        record(
            "SceneInfo",
            "GlobalInfo\0\1SceneInfo",
            "UserData",
            record("Type", "UserData"),
            record("Version", 100),
            about,
        ),
    ]
    settings: list[tuple[Any, ...]] = [(name, "int", "Integer", "", own) for name, own in _AXES.items()]
    settings += [(name, "double", "Number", "", 100.0) for name in ("UnitScaleFactor", "OriginalUnitScaleFactor")]
    counts = Counter(own.name for own in scene.objects)
    kinds = (record("ObjectType", kind, record("Count", count)) for kind, count in counts.items())
    document = record("Document", Id(999_999), "Scene", "Scene", record("RootNode", Id(0)))
    records = [
        record("FBXHeaderExtension", *header),
        *(record(*pair) for pair in (("FileId", FILE_ID), ("CreationTime", TIME), ("Creator", "Cityloom"))),
        record("GlobalSettings", record("Version", 1000), _properties(*settings)),
        record("Documents", record("Count", 1), document),
        record("References"),
        record("Definitions", record("Version", 100), record("Count", len(scene.objects)), *kinds),
        FbxRecord("Objects", (), tuple(scene.objects)),
        FbxRecord("Connections", (), tuple(scene.links)),
    ]
    return {name: encoded(records)}
