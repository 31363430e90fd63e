"""The user's own presets."""

from pathlib import Path
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ..core.base.errors import CityloomError
from ..core.base.files import check_output, with_home
from ..core.settings import Settings
from ..properties import scene_settings
from ..workflows import user_presets
from .base import CityOperator


class _OnPreset(CityOperator):
    """Works on the preset of this name."""

    bl_options = {"INTERNAL"}

    name: bpy.props.StringProperty(name="Name")  # type: ignore[valid-type]


class _OnFile(_OnPreset):
    """Works on a preset file, which it asks for in the file browser."""

    filepath: bpy.props.StringProperty(name="File", subtype="FILE_PATH")  # type: ignore[valid-type]
    filter_glob: bpy.props.StringProperty(default="*.json", options={"HIDDEN"})  # type: ignore[valid-type]

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self.filepath = f"{self.name}.json" if self.name else ""
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.label(text="The same file that --preset reads")

    def path(self) -> Path:
        return with_home(bpy.path.abspath(self.filepath))


class CITYLOOM_OT_save_preset(_OnPreset):
    """Keep the scene's settings as a preset of your own"""

    bl_idname = "cityloom.save_preset"
    bl_label = "Save City Preset"
    bl_options = {"REGISTER"}

    overwrite: bpy.props.BoolProperty(  # type: ignore[valid-type]
        name="Overwrite", description="Replace one of the same name", options={"SKIP_SAVE"}
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return set(context.window_manager.invoke_props_dialog(self))

    def run(self, context: bpy.types.Context) -> None:
        user_presets.save(self.name, scene_settings.read(context.scene), self.overwrite)


class CITYLOOM_OT_apply_preset(_OnPreset):
    """Give the scene this preset's settings"""

    bl_idname = "cityloom.apply_preset"
    bl_label = "Apply City Preset"
    bl_options = {"INTERNAL", "UNDO"}

    def run(self, context: bpy.types.Context) -> None:
        scene_settings.apply_preset(context.scene, user_presets.resolved(self.name))


class CITYLOOM_OT_rename_preset(_OnPreset):
    """Give this preset another name"""

    bl_idname = "cityloom.rename_preset"
    bl_label = "Rename City Preset"

    new_name: bpy.props.StringProperty(name="New Name")  # type: ignore[valid-type]

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self.new_name = self.name
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "new_name")

    def run(self, context: bpy.types.Context) -> None:
        user_presets.rename(self.name, self.new_name)


class CITYLOOM_OT_delete_preset(_OnPreset):
    """Delete this preset's file"""

    bl_idname = "cityloom.delete_preset"
    bl_label = "Delete City Preset"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return set(context.window_manager.invoke_confirm(self, event))

    def run(self, context: bpy.types.Context) -> None:
        user_presets.delete(self.name)


class CITYLOOM_OT_default_preset(_OnPreset):
    """Start new files with this preset; or, if they do, no longer"""

    bl_idname = "cityloom.default_preset"
    bl_label = "Set Default City Preset"

    def run(self, context: bpy.types.Context) -> None:
        user_presets.set_default(self.name)


class CITYLOOM_OT_import_preset(_OnFile):
    """Add a preset file to your presets"""

    bl_idname = "cityloom.import_preset"
    bl_label = "Import City Preset"

    def run(self, context: bpy.types.Context) -> None:
        name = user_presets.import_file(self.path())
        self.report({"INFO"}, f"Added the preset '{name}'")


class CITYLOOM_OT_export_preset(_OnFile):
    """Write this preset to a file"""

    bl_idname = "cityloom.export_preset"
    bl_label = "Export City Preset"

    check_existing: bpy.props.BoolProperty(default=True, options={"HIDDEN"})  # type: ignore[valid-type]

    def run(self, context: bpy.types.Context) -> None:
        check_output(self.path(), (".json",))
        user_presets.export(self.name, self.path())


def _is_untouched(scene: bpy.types.Scene) -> bool:
    """Whether it is a local scene whose city settings have never been stored or changed."""
    return not scene.library and not scene.cityloom.format_version and scene_settings.read(scene) == Settings()


@persistent
def _apply_default_preset(*_: Any) -> None:
    """Give the user's default preset, if there is one, to the untouched scenes of the file that has been loaded."""
    name = user_presets.default()
    if not name:
        return
    for scene in bpy.data.scenes:
        try:
            if _is_untouched(scene):
                scene_settings.show_preset(scene, name)
                scene_settings.apply_preset(scene, user_presets.resolved(name))
        except CityloomError as error:
            print(f"Cityloom: the default preset is not used: {error}")


HANDLERS = {"load_post": _apply_default_preset}
