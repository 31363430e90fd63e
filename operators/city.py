"""Making and removing the scene's city."""

import secrets
from typing import Any

import bpy

from .. import preferences
from ..core.base.errors import CityloomError
from ..core.settings import STAGES
from ..scene.ownership import find_city
from ..scene.rulesets import blamed
from . import live
from .base import CityOperator, has_city, needs, to_object_mode
from .jobs import Job


class _Generating(bpy.types.Operator):
    """From a button it works in the background until Esc; from a script it returns when it is done."""

    # No REGISTER: a panel for redoing would generate again at every touch.
    bl_options = {"UNDO"}

    def changes(self, context: bpy.types.Context) -> dict[str, object]:
        return {}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return needs(cls, not context.scene.library, "The scene is linked from another file")

    def _begin(self, context: bpy.types.Context) -> Any:
        from ..workflows import generating

        to_object_mode(context)
        self._changes = self.changes(context)
        return generating.prepare(context.scene, generating.chosen_settings(context.scene, None, self._changes))

    def execute(self, context: bpy.types.Context) -> set[str]:
        from ..core.base.stages import Clock
        from ..workflows import generating

        try:
            request = self._begin(context)
            clock = Clock()
            live.stop_job()
            return self._finish(
                context, request, generating.compute(request, clock, getattr(self, "until", STAGES[-1])), clock
            )
        except CityloomError as error:
            return self._fail(error)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if bpy.app.background:
            return self.execute(context)
        try:
            self._job = Job(self._begin(context), getattr(self, "until", STAGES[-1]))
        except CityloomError as error:
            return self._fail(error)
        self._scene = context.scene.session_uid
        self._timer = context.window_manager.event_timer_add(0.1, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        job = self._job
        is_escape = event.type == "ESC" and event.value == "PRESS"
        if is_escape or job.is_stopped or context.scene.session_uid != self._scene:
            self.cancel(context)
            self.report({"INFO"}, "Stopped. The city is as it was")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        context.workspace.status_text_set(f"Generating the city: {job.stage}, {job.done:.0%}. Esc stops.")
        live.redraw()
        if not job.is_finished() or live.is_in_hand():
            return {"PASS_THROUGH"}
        self.cancel(context)
        job.clock.progress = None
        try:
            return self._finish(context, job.request, job.outcome.result(), job.clock)
        except CityloomError as error:
            return self._fail(error)

    def cancel(self, context: bpy.types.Context) -> None:
        self._job.stop()
        context.window_manager.event_timer_remove(self._timer)
        if context.workspace:
            context.workspace.status_text_set(None)
        live.redraw()

    def _fail(self, error: CityloomError) -> set[str]:
        self.report({"ERROR"}, blamed(str(error)))
        return {"CANCELLED"}

    def _finish(self, context: bpy.types.Context, request: Any, draft: Any, clock: Any) -> set[str]:
        from ..scene.cameras import camera_for, frame_viewport
        from ..workflows import generating

        scene = context.scene
        is_first = find_city(context.scene) is None
        # As the sidebar is now, since the artist may have gone on changing it.
        stats = generating.show(scene, request, draft, clock, generating.chosen_settings(scene, None, self._changes))
        live.note_shown(scene, request)
        if is_first and preferences.frames_city(context) and context.area and context.area.type == "VIEW_3D":
            frame_viewport(context.space_data, camera_for(scene, "aerial"))
        counts = stats["counts"]
        self.report(
            {"INFO"},
            f"{counts['buildings']:,} buildings on {counts['streets']:,} streets in {stats['seconds']['total']:.1f} s",
        )
        for warning in stats["warnings"]:
            self.report({"WARNING"}, blamed(warning))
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
    def description(cls, context: bpy.types.Context, own: Any) -> str:
        return str(cls.__doc__) if own.until == STAGES[-1] else f"Make the city only as far as its {own.until}"


class CITYLOOM_OT_new_seed(_Generating):
    """Make another city from the same settings. Once you have edited the city, its land stays as it is"""

    bl_idname = "cityloom.new_seed"
    bl_label = "Generate City with New Seed"

    def changes(self, context: bpy.types.Context) -> dict[str, object]:
        own = context.scene.cityloom
        is_edited = any(part.cityloom.role not in ("none", "volume") for part in context.scene.objects)
        seeds = (
            {"streets.seed": own.streets.seed, "buildings.seed": own.buildings.seed}
            if is_edited
            else {"seed": own.seed}
        )
        return {key: (seed + 1 + secrets.randbelow(99_999)) % 100_000 for key, seed in seeds.items()}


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

    def changes(self, context: bpy.types.Context) -> dict[str, object]:
        own = context.scene.cityloom.map
        if not self.filepath:
            raise CityloomError("Choose a map file.")
        if self.add and own.file:
            return {"map.more_files": f"{own.more_files} | {self.filepath}"}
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
        bpy.ops.cityloom.import_map("INVOKE_DEFAULT", True, filepath=self.filepath, add=self.add)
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
        live.stop_job()
        api.remove(scene=context.scene)
