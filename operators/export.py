"""Exporting the city."""

from pathlib import Path

import bpy

from ..core.base import schema
from ..core.export.formats import FORMATS
from ..core.settings import Export
from ..properties import scene_settings
from .base import CityOperator, has_city, to_object_mode

_FILE_FILTER = ";".join(f"*{suffix}" for suffix in FORMATS)
_FORMAT_ITEMS = [(suffix, f"{scene_format.label} ({suffix})", "") for suffix, scene_format in FORMATS.items()]


def _update_file_suffix(operator: bpy.types.OperatorProperties, context: bpy.types.Context) -> None:
    """Give the name in the file browser, if that is open, the suffix of the chosen format."""
    if browser := getattr(context.space_data, "params", None):
        stem = browser.filename.rsplit(".", 1)[0]
        browser.filename = stem + operator.format


class CITYLOOM_OT_export(CityOperator):
    """Write the city for a game engine or another program, with its colours and baked textures"""

    bl_idname = "cityloom.export"
    bl_label = "Export City"
    bl_options = set()

    filepath: bpy.props.StringProperty(name="File", subtype="FILE_PATH")  # type: ignore[valid-type]
    filter_glob: bpy.props.StringProperty(default=_FILE_FILTER, options={"HIDDEN"})  # type: ignore[valid-type]
    check_existing: bpy.props.BoolProperty(default=True, options={"HIDDEN"})  # type: ignore[valid-type]
    format: bpy.props.EnumProperty(  # type: ignore[valid-type]
        name="Format",
        description="For a file whose name does not say",
        items=_FORMAT_ITEMS,
        update=_update_file_suffix,
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_city(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self.filepath = self.filepath or f"city{self.format}"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: bpy.types.Context) -> bool:
        """Add the format's suffix to a name that has none, and return whether the name has changed.

        Blender calls this while the browser is open, so that it can warn of a file that has the whole name.
        """
        path = Path(self.filepath)
        is_folder = not path.name or self.filepath.endswith(("/", "\\"))
        if is_folder or path.suffix:
            return False
        self.filepath += self.format
        return True

    def run(self, context: bpy.types.Context) -> None:
        from .. import api

        to_object_mode(context)
        self.check(context)
        path = self.filepath
        options = {name: getattr(self, name) for name in vars(Export())}  # each is also a keyword of api.export
        for warning in api.export(path, **options, scene=context.scene):
            self.report({"WARNING"}, warning)
        self.report({"INFO"}, f"Wrote {path}")


# The operator gets a property for each field of Export.
CITYLOOM_OT_export.__annotations__ |= {
    key: scene_settings.property_of(key, setting) for key, setting, _ in schema.walk(Export())
}
