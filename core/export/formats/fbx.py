"""Binary FBX, with its textures inside. Copies are models that share one geometry.

A file is a flat list of objects, and a list of connections that makes a scene of them. A node is called a model.
Many records state a "Version" of their own layout; those numbers are given by the format.
"""

import warnings
from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ..package import Geometry, Material, Package, Placements, SceneNode, Texture
from .channels import roughness_texture
from .fbx_records import FILE_ID, TIME, VERSION, FbxRecord, ObjectId, encoded, record

ROOT_ID = ObjectId(0)  # the scene itself
DOCUMENT_ID = ObjectId(999_999)
FIRST_OBJECT_ID = 1_000_000
CENTIMETRES = 100.0  # in our unit of length; they are FBX's
SHARPEST_HIGHLIGHT = 100  # the shininess for a roughness of 0
SPECULAR_FACTOR = 0.25

_AXES = {"UpAxis": 1, "UpAxisSign": 1, "FrontAxis": 2, "FrontAxisSign": 1, "CoordAxis": 0, "CoordAxisSign": 1}
# A property is a record "P" of its name, its type, its subtype, its flags ("A" if it can be animated) and its values.
_MODEL_PROPERTIES = (
    record("P", "DefaultAttributeIndex", "int", "Integer", "", 0),  # the default of -1 leaves a model without its mesh
    record("P", "InheritType", "enum", "", "", 1),
)


def _animatable(name: str, type_name: str, values: Sequence[float]) -> FbxRecord:
    """A property that can be animated. Its values must be floats, as FBX stores integers differently."""
    return FbxRecord("P", (name, type_name, "", "A", *values))


def _properties(properties: Sequence[FbxRecord]) -> FbxRecord:
    return FbxRecord("Properties70", children=tuple(properties))


class _Scene:
    """The objects and the connections of one file.

    Each method adds the object that it is named for, unless that is there already, and returns its id.
    """

    def __init__(self, texture_folder: str) -> None:
        self.texture_folder = texture_folder
        self.objects: list[FbxRecord] = []
        self.connections: list[FbxRecord] = []
        self._texture_ids: dict[str, ObjectId] = {}
        self._material_ids: dict[str, ObjectId] = {}
        self._geometry_ids: dict[Geometry, ObjectId] = {}

    def add(self, kind: str, name: str, subkind: str, children: Sequence[FbxRecord]) -> ObjectId:
        object_id = ObjectId(FIRST_OBJECT_ID + len(self.objects))
        self.objects.append(FbxRecord(kind, (object_id, f"{name}\0\1{kind}", subkind), tuple(children)))
        return object_id

    def connect(self, child: ObjectId, parent: ObjectId) -> None:
        self.connections.append(record("C", "OO", child, parent))

    def connect_to_property(self, child: ObjectId, parent: ObjectId, property_name: str) -> None:
        self.connections.append(record("C", "OP", child, parent, property_name))

    def texture(self, texture: Texture) -> ObjectId:
        """The picture itself is in a second object, which FBX calls a video."""
        if texture.name not in self._texture_ids:
            path = f"{self.texture_folder}/{texture.name}"
            video_records = [
                record("RelativeFilename", path),
                record("Type", "Clip"),
                record("Filename", path),
                record("Content", texture.png),
            ]
            video_id = self.add("Video", texture.name, "Clip", video_records)
            texture_records = [record("RelativeFilename", path), record("FileName", path), record("Version", 202)]
            texture_id = self.add("Texture", texture.name, "", texture_records)
            self.connect(video_id, texture_id)
            self._texture_ids[texture.name] = texture_id
        return self._texture_ids[texture.name]

    def material(self, material: Material) -> ObjectId:
        if material.name not in self._material_ids:
            material_id = self.add("Material", material.name, "", _material_records(material))
            for property_name, texture in _texture_maps(material).items():
                self.connect_to_property(self.texture(texture), material_id, property_name)
            self._material_ids[material.name] = material_id
        return self._material_ids[material.name]

    def slot_materials(self, materials: Sequence[Material]) -> list[ObjectId]:
        """A model cannot have one material in two slots, so the later slot gets a copy under another name."""
        names = [material.name for material in materials]
        material_ids = []
        for slot, material in enumerate(materials):
            if material.name in names[:slot]:
                material = material._replace(name=f"{material.name}_{slot}")
            material_ids.append(self.material(material))
        return material_ids

    def geometry(self, geometry: Geometry) -> ObjectId:
        if geometry not in self._geometry_ids:
            self._geometry_ids[geometry] = self.add("Geometry", geometry.name, "Mesh", _geometry_records(geometry))
        return self._geometry_ids[geometry]

    def model(self, name: str, subkind: str, parent: ObjectId, transform: Sequence[FbxRecord] = ()) -> ObjectId:
        """`transform` is the properties that place the model in its parent."""
        properties = _properties([*_MODEL_PROPERTIES, *transform])
        model_id = self.add("Model", name, subkind, [record("Version", 232), properties])
        self.connect(model_id, parent)
        return model_id

    def copy_models(self, name: str, placements: Placements, parent: ObjectId) -> list[ObjectId]:
        with warnings.catch_warnings(action="ignore"):  # of gimbal lock, which is harmless
            angles = Rotation.from_quat(placements.rotations).as_euler("xyz", degrees=True)
        rows = zip(
            placements.positions.tolist(), angles.tolist(), placements.scales.astype(float).tolist(), strict=True
        )
        model_ids = []
        for number, (position, rotation, scale) in enumerate(rows):
            transform = [
                _animatable("Lcl Translation", "Lcl Translation", position),
                _animatable("Lcl Rotation", "Lcl Rotation", rotation),
                _animatable("Lcl Scaling", "Lcl Scaling", scale),
            ]
            model_ids.append(self.model(f"n{number}_{name}", "Mesh", parent, transform))
        return model_ids

    def node(self, node: SceneNode, parent: ObjectId) -> ObjectId:
        """A model for the node, with those of its children or its copies below it."""
        subkind = _model_subkind(node)
        model_id = self.model(node.name, subkind, parent)
        if subkind != "Mesh":
            attribute_id = self.add("NodeAttribute", node.name, subkind, [record("TypeFlags", subkind)])
            self.connect(attribute_id, model_id)
        for child in node.children:
            self.node(child, model_id)
        if node.geometry:
            part_ids = [self.geometry(node.geometry), *self.slot_materials(node.materials)]
            mesh_model_ids = self.copy_models(node.name, node.placements, model_id) if node.placements else [model_id]
            for mesh_model_id in mesh_model_ids:
                for part_id in part_ids:
                    self.connect(part_id, mesh_model_id)
        return model_id


def _model_subkind(node: SceneNode) -> str:
    if node.has_levels:
        return "LodGroup"
    if node.geometry and not node.placements:
        return "Mesh"
    return "Null"  # a group, be it of children or of copies


def _material_records(material: Material) -> list[FbxRecord]:
    """FBX has no PBR material, so roughness becomes a Phong material's shininess, and metal its reflection."""
    shininess = SHARPEST_HIGHLIGHT * (1 - material.roughness) ** 2
    colors = {"DiffuseColor": material.color_factor, "EmissiveColor": material.glow}
    numbers = {
        "Shininess": shininess,
        "ReflectionFactor": material.metallic,
        "SpecularFactor": SPECULAR_FACTOR,
        "ShininessExponent": shininess,
        "EmissiveFactor": 1,
    }
    properties = []
    for name, color in colors.items():
        properties.append(_animatable(name, "Color", [float(channel) for channel in color]))
    for name, number in numbers.items():
        properties.append(_animatable(name, "Number", [float(number)]))
    return [record("Version", 102), record("ShadingModel", "Phong"), _properties(properties)]


def _texture_maps(material: Material) -> dict[str, Texture]:
    """The textures that a material has, by the properties that they feed."""
    maps = {"DiffuseColor": material.base, "ShininessExponent": roughness_texture(material)}
    if material.is_cut_out:
        maps["TransparencyFactor"] = material.base
    if any(material.glow):
        maps["EmissiveColor"] = material.lights
    return {property_name: texture for property_name, texture in maps.items() if texture}


def _geometry_records(geometry: Geometry) -> list[FbxRecord]:
    """The vertices and the triangles, an element each for normals, UVs and material slots, and a list of those."""
    triangles = np.concatenate(geometry.slots)
    slot_sizes = [len(slot_triangles) for slot_triangles in geometry.slots]
    slot_of_triangle = np.arange(len(geometry.slots)).repeat(slot_sizes)
    uv_arrays = [record("UV", geometry.uvs), record("UVIndex", triangles)]
    elements = [
        _layer_element("Normal", "ByVertice", "Direct", [record("Normals", geometry.normals)]),
        _layer_element("UV", "ByPolygonVertex", "IndexToDirect", uv_arrays, name="UVMap"),
        _layer_element("Material", "ByPolygon", "IndexToDirect", [record("Materials", slot_of_triangle)]),
    ]
    listed = [record("LayerElement", record("Type", element.name), record("TypedIndex", 0)) for element in elements]
    return [
        record("GeometryVersion", 124),
        record("Vertices", geometry.positions),
        record("PolygonVertexIndex", triangles ^ [0, 0, -1]),  # a polygon's last index is stored as its complement
        *elements,
        record("Layer", 0, record("Version", 100), *listed),
    ]


def _layer_element(kind: str, mapping: str, reference: str, arrays: list[FbxRecord], name: str = "") -> FbxRecord:
    """`mapping` says which parts of the mesh have a value, and `reference` whether they find it by an index."""
    return record(
        f"LayerElement{kind}",
        0,
        record("Version", 101),
        record("Name", name),
        record("MappingInformationType", mapping),
        record("ReferenceInformationType", reference),
        *arrays,
    )


def write_fbx(package: Package, file_name: str, texture_folder: str) -> dict[str, bytes]:
    scene = _Scene(texture_folder)
    scene.node(package.root, ROOT_ID)
    document = record("Document", DOCUMENT_ID, "Scene", "Scene", record("RootNode", ROOT_ID))
    records = [
        _header(package.credit),
        record("FileId", FILE_ID),
        record("CreationTime", TIME),
        record("Creator", "Cityloom"),
        _global_settings(),
        record("Documents", record("Count", 1), document),
        record("References"),
        _definitions(scene.objects),
        FbxRecord("Objects", children=tuple(scene.objects)),
        FbxRecord("Connections", children=tuple(scene.connections)),
    ]
    return {file_name: encoded(records)}


def _header(credit: str) -> FbxRecord:
    scene_info = record(
        "SceneInfo",
        "GlobalInfo\0\1SceneInfo",
        "UserData",
        record("Type", "UserData"),
        record("Version", 100),
        record("MetaData", record("Version", 100), record("Comment", credit)),
    )
    return record(
        "FBXHeaderExtension",
        record("FBXHeaderVersion", 1003),
        record("FBXVersion", VERSION),
        record("Creator", "Cityloom"),
        scene_info,
    )


def _global_settings() -> FbxRecord:
    """These say that y is up, and that lengths are in metres."""
    properties = [record("P", name, "int", "Integer", "", number) for name, number in _AXES.items()]
    for name in ("UnitScaleFactor", "OriginalUnitScaleFactor"):
        properties.append(record("P", name, "double", "Number", "", CENTIMETRES))
    return record("GlobalSettings", record("Version", 1000), _properties(properties))


def _definitions(objects: Sequence[FbxRecord]) -> FbxRecord:
    """How many objects there are, in all and of each kind."""
    counts = Counter(fbx_object.name for fbx_object in objects)
    kinds = [record("ObjectType", kind, record("Count", count)) for kind, count in counts.items()]
    return record("Definitions", record("Version", 100), record("Count", len(objects)), *kinds)
