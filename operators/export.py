"""Exporting the city."""

from pathlib import Path

import bpy

from ..core.base import schema
from ..core.settings import Export
from ..properties import scene_settings
from .base import CityOperator, has_city, to_object_mode

_FORMATS = {
    ".glb": "glTF",
    ".usdc": "USD",
    ".usda": "USD as Text",
    ".fbx": "FBX",
    ".obj": "OBJ",
    ".csv": "Table of Instances",
}


def _name_the_file(operator: bpy.types.OperatorProperties, context: bpy.types.Context) -> None:
    if browser := getattr(context.space_data, "params", None):
        browser.filename = browser.filename.rsplit(".", 1)[0] + operator.format


class CITYLOOM_OT_export(CityOperator):
    """Write the city for a game engine or another program, with its colours and baked textures"""

    bl_idname = "cityloom.export"
    bl_label = "Export City"
    bl_options = set()

    filepath: bpy.props.StringProperty(name="File", subtype="FILE_PATH")  # type: ignore[valid-type]
    filter_glob: bpy.props.StringProperty(default=";".join(f"*{own}" for own in _FORMATS), options={"HIDDEN"})  # type: ignore[valid-type]
    check_existing: bpy.props.BoolProperty(default=True, options={"HIDDEN"})  # type: ignore[valid-type]
    format: bpy.props.EnumProperty(  # type: ignore[valid-type]
        name="Format",
        description="For a file whose name does not say",
        items=[(suffix, f"{label} ({suffix})", "") for suffix, label in _FORMATS.items()],
        update=_name_the_file,
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_city(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self.filepath = self.filepath or f"city{self.format}"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: bpy.types.Context) -> bool:
        """Completes the name while the browser is open, so that it can warn of a file that has it."""
        is_bare = Path(self.filepath).name and not Path(self.filepath).suffix and self.filepath[-1] not in "/\\"
        self.filepath += self.format * bool(is_bare)
        return bool(is_bare)

    def run(self, context: bpy.types.Context) -> None:
        from .. import api

        to_object_mode(context)
        self.check(context)
        path = self.filepath
        for warning in api.export(path, **{name: getattr(self, name) for name in vars(Export())}, scene=context.scene):
            self.report({"WARNING"}, warning)
        self.report({"INFO"}, f"Wrote {path}")


CITYLOOM_OT_export.__annotations__ |= {
    key: scene_settings.property_of(key, own) for key, own, _ in schema.walk(Export())
}
