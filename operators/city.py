"""Making and removing the scene's city."""

import secrets
from typing import TYPE_CHECKING

import bpy
from mathutils import Matrix

from .. import preferences
from ..core.base.errors import CityloomError
from ..core.settings import STAGES
from ..scene.controls.objects import origin_matrix
from ..scene.ownership import find_city
from ..scene.rulesets import trace_to_node
from . import live, viewport_drawing
from .base import CityOperator, has_city, has_local_scene, to_object_mode
from .jobs import Job, stop_running_job
from .window import is_blender_busy, is_in_viewport, redraw_sidebars

if TYPE_CHECKING:
    from ..core.base.stages import Clock
    from ..core.design import Draft
    from ..core.views.previews import Triangles
    from ..core.views.shots import Shot
    from ..workflows.generating import Request

PROGRESS_INTERVAL = 0.1  # seconds
SEED_COUNT = 100_000  # a new seed is below this


class _Generating(bpy.types.Operator):
    """From a button it works in the background until Esc; from a script it returns when it is done."""

    # No REGISTER: a panel for redoing would generate again at every touch.
    bl_options = {"UNDO"}

    def setting_changes(self, context: bpy.types.Context) -> dict[str, object]:
        """Settings to use in place of the sidebar's, by dotted key. They are stored only once the city is shown."""
        return {}

    def last_stage(self) -> str:
        return STAGES[-1]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_local_scene(cls, context)

    def _read_request(self, context: bpy.types.Context) -> "Request":
        from ..workflows import generating

        if context.mode != "OBJECT":
            to_object_mode(context)
            # A step of its own, or undoing the city would fall back into the last stroke and leave the city there.
            if not bpy.app.background:
                bpy.ops.ed.undo_push(message="Object Mode")
        to_object_mode(context)
        self._is_framed = False
        self._changes = self.setting_changes(context)
        settings = generating.chosen_settings(context.scene, changes=self._changes)
        return generating.prepare(context.scene, settings)

    def execute(self, context: bpy.types.Context) -> set[str]:
        from ..core.base.stages import Clock
        from ..workflows import generating

        try:
            request = self._read_request(context)
            clock = Clock()
            stop_running_job()
            draft = generating.compute(request, clock, self.last_stage())
            return self._finish(context, request, draft, clock)
        except CityloomError as error:
            return self._fail(error)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if bpy.app.background or not preferences.uses_thread():
            return self.execute(context)
        try:
            self._job = Job(self._read_request(context), self.last_stage(), previews=True)
        except CityloomError as error:
            return self._fail(error)
        self._scene_uid = context.scene.session_uid
        self._timer = context.window_manager.event_timer_add(PROGRESS_INTERVAL, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        job = self._job
        is_escape = event.type == "ESC" and event.value == "PRESS"
        if is_escape or job.is_stopped or context.scene.session_uid != self._scene_uid:
            self.cancel(context)
            self.report({"INFO"}, "Stopped. The city is as it was")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        context.workspace.status_text_set(f"Generating the city: {job.stage}, {job.done:.0%}. Esc stops.")
        redraw_sidebars()
        if job.preview:
            self._show_preview(context, *job.preview)
            job.preview = None
        if not job.is_finished() or is_blender_busy():
            return {"PASS_THROUGH"}
        self.cancel(context)
        job.clock.progress = None  # showing reports progress too, which a stopped job would answer by raising
        try:
            return self._finish(context, job.request, job.outcome.result(), job.clock)
        except CityloomError as error:
            return self._fail(error)

    def _show_preview(self, context: bpy.types.Context, preview: "Triangles", overview: "Shot") -> None:
        from ..scene.cameras import frame_shot

        to_world = origin_matrix(context.scene) @ Matrix.Translation(self._job.request.offset)
        viewport_drawing.show_preview(context.scene, preview, to_world)
        if self._should_frame(context):
            frame_shot(context.space_data, overview, to_world)
            self._is_framed = True

    def _should_frame(self, context: bpy.types.Context) -> bool:
        is_first_city = find_city(context.scene) is None
        return is_first_city and not self._is_framed and preferences.frames_city(context) and is_in_viewport(context)

    def cancel(self, context: bpy.types.Context) -> None:
        """End the modal run, whether its job has finished or not. Blender calls this too, as when a window closes."""
        self._job.stop()
        viewport_drawing.hide_preview()
        context.window_manager.event_timer_remove(self._timer)
        if context.workspace:
            context.workspace.status_text_set(None)
        redraw_sidebars()

    def _fail(self, error: CityloomError) -> set[str]:
        self.report({"ERROR"}, trace_to_node(str(error)))
        return {"CANCELLED"}

    def _finish(self, context: bpy.types.Context, request: "Request", draft: "Draft", clock: "Clock") -> set[str]:
        """Show the city that has been worked out, and report on it."""
        from ..scene.cameras import camera_for, frame_viewport
        from ..workflows import generating

        scene = context.scene
        should_frame = self._should_frame(context)
        # The sidebar is read again, since the artist may have gone on changing it.
        settings_to_store = generating.chosen_settings(scene, changes=self._changes)
        stats = generating.show(scene, request, draft, clock, settings_to_store)
        live.note_shown(scene, request)
        if should_frame:
            frame_viewport(context.space_data, camera_for(scene, "aerial"))

        counts = stats["counts"]
        seconds = stats["seconds"]["total"]
        self.report({"INFO"}, f"{counts['buildings']:,} buildings on {counts['streets']:,} streets in {seconds:.1f} s")
        for warning in stats["warnings"]:
            self.report({"WARNING"}, trace_to_node(warning))
        return {"FINISHED"}


class CITYLOOM_OT_generate(_Generating):
    """Make a city from the settings and your edits, in place of the scene's. Only what has changed is worked out"""

    bl_idname = "cityloom.generate"
    bl_label = "Generate City"

    until: bpy.props.EnumProperty(  # type: ignore[valid-type]
        name="Until",
        description="The last stage to show",
        items=[(stage, stage.title(), "") for stage in STAGES],
        default=STAGES[-1],
        options={"SKIP_SAVE"},
    )

    @classmethod
    def description(cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties) -> str:
        if properties.until == STAGES[-1]:
            return str(cls.__doc__)
        return f"Make the city only as far as its {properties.until}"

    def last_stage(self) -> str:
        return self.until


def _another_seed(seed: int) -> int:
    """A random seed that is not this one."""
    return (seed + 1 + secrets.randbelow(SEED_COUNT - 1)) % SEED_COUNT


class CITYLOOM_OT_new_seed(_Generating):
    """Make another city from the same settings. Once you have edited the city, its land stays as it is"""

    bl_idname = "cityloom.new_seed"
    bl_label = "Generate City with New Seed"

    def setting_changes(self, context: bpy.types.Context) -> dict[str, object]:
        settings = context.scene.cityloom
        is_edited = any(obj.cityloom.role not in ("none", "volume") for obj in context.scene.objects)
        if not is_edited:
            return {"seed": _another_seed(settings.seed)}
        return {
            "streets.seed": _another_seed(settings.streets.seed),
            "buildings.seed": _another_seed(settings.buildings.seed),
        }


class CITYLOOM_OT_import_map(_Generating):
    """Build a real place from an OpenStreetMap, Overpass or GeoJSON file, in the style of the sidebar's kit"""

    bl_idname = "cityloom.import_map"
    bl_label = "Import Map"

    filepath: bpy.props.StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE"})  # type: ignore[valid-type]
    filter_glob: bpy.props.StringProperty(default="*.osm;*.pbf;*.gz;*.bz2;*.xml;*.json;*.geojson", options={"HIDDEN"})  # type: ignore[valid-type]
    add: bpy.props.BoolProperty(  # type: ignore[valid-type]
        name="Add to the Scene's Map",
        description="Build it beside the map that the scene has, and not in its place",
        options={"SKIP_SAVE"},
    )
    from_browser: bpy.props.BoolProperty(options={"HIDDEN", "SKIP_SAVE"})  # type: ignore[valid-type]

    def setting_changes(self, context: bpy.types.Context) -> dict[str, object]:
        map_settings = context.scene.cityloom.map
        if not self.filepath:
            raise CityloomError("Choose a map file.")
        if self.add and map_settings.file:
            return {"map.more_files": f"{map_settings.more_files} | {self.filepath}"}
        return {"map.file": self.filepath, "map.more_files": ""}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if self.filepath or bpy.app.background:
            return super().invoke(context, event)
        self.from_browser = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        if not self.from_browser or not self.filepath:
            return super().execute(context)
        # The browser's own run cannot go on in the background, so another is started.
        pushes_undo = True
        bpy.ops.cityloom.import_map("INVOKE_DEFAULT", pushes_undo, filepath=self.filepath, add=self.add)
        return {"CANCELLED"}


class CITYLOOM_OT_remove(CityOperator):
    """Remove the city. Your controls, and whatever you added to it, stay"""

    bl_idname = "cityloom.remove"
    bl_label = "Remove City"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_city(cls, context)

    def run(self, context: bpy.types.Context) -> None:
        from .. import api

        to_object_mode(context)
        stop_running_job()
        api.remove(scene=context.scene)
