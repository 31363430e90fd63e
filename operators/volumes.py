"""Dressing the artist's meshes, and giving them variations and modules."""

from typing import TYPE_CHECKING

import bpy

from ..core.base.errors import CityloomError, did_you_mean
from ..core.graphs.examples import EXAMPLES
from ..scene import rulesets
from ..scene.controls.objects import select_only
from ..scene.datablocks import world_matrix_of
from ..scene.graphs import TREE
from ..scene.rule_datablocks import provisional_example_graph
from ..scene.volumes.modules import add_to_module_library
from .base import CityOperator, has_active, is_artist_geometry, needs, to_object_mode

if TYPE_CHECKING:
    from ..workflows.dressing import UnfitVolume


def _selected_geometry(context: bpy.types.Context, *roles: str) -> list[bpy.types.Object]:
    """The selected meshes and curves of the artist's that have any of these roles."""
    selected = context.view_layer.objects.selected
    return [obj for obj in selected if obj and is_artist_geometry(obj) and obj.cityloom.role in roles]


def selected_dressable(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The selected objects that are volumes, or can become volumes."""
    return _selected_geometry(context, "none", "volume")


def dress_and_report(
    operator: bpy.types.Operator, context: bpy.types.Context, volumes: list[bpy.types.Object], rules: object
) -> None:
    """`rules` is a graph, a text, a rule file's path or a kit's name. If it is empty, each volume keeps its ruleset."""
    from ..workflows import dressing

    settings = rulesets.ruleset_settings(rules) if rules else {}
    try:
        warnings = dressing.dress(context.scene, volumes, settings)
    except dressing.UnfitVolume as error:
        _point_out(context.scene, error)
        raise
    for warning in warnings:
        operator.report({"WARNING"}, warning)


def _point_out(scene: bpy.types.Scene, error: "UnfitVolume") -> None:
    """Put the cursor of a text on the error's line, or select the faulty faces of a mesh."""
    from ..core.volumes.shells import FaultyFaces
    from ..scene.volumes.forms import select_faces

    rulesets.point_at(str(error.cause))
    if isinstance(error.cause, FaultyFaces):
        volume = scene.objects[error.name]
        # The faces are numbered as they are after the modifiers, which need not be as they are in the mesh.
        if volume.type == "MESH" and not volume.modifiers:
            select_faces(volume.data, error.cause.faces)


class CITYLOOM_OT_dress(CityOperator):
    """Dress the selected meshes with a ruleset. They stay yours to edit. Flat faces and closed curves are lots"""

    bl_idname = "cityloom.dress"
    bl_label = "Dress Volumes"
    bl_options = {"UNDO"}

    ruleset: bpy.props.StringProperty(  # type: ignore[valid-type]
        name="Ruleset",
        description="The name of a graph, a text, an example or a kit, or a .cga file. With none, each keeps its own",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return needs(cls, selected_dressable(context), "Select meshes or closed curves of your own first")

    def run(self, context: bpy.types.Context) -> None:
        name = self.ruleset
        volumes = selected_dressable(context)
        graphs = {tree.name.lower(): tree for tree in bpy.data.node_groups if tree.bl_idname == TREE}
        graph_or_text = graphs.get(name.lower()) or bpy.data.texts.get(name)
        if graph_or_text:
            dress_and_report(self, context, volumes, graph_or_text)
        elif name.lower() in EXAMPLES:
            with provisional_example_graph(name.lower()) as graph:
                dress_and_report(self, context, volumes, graph)
        else:
            dress_and_report(self, context, volumes, name)


class CITYLOOM_OT_dress_from_file(CityOperator):
    """Dress the selected meshes with the rules of a .cga file"""

    bl_idname = "cityloom.dress_from_file"
    bl_label = "Dress with Rule File"
    bl_options = {"INTERNAL", "UNDO"}

    filepath: bpy.props.StringProperty(name="File", subtype="FILE_PATH")  # type: ignore[valid-type]
    filter_glob: bpy.props.StringProperty(default="*.cga", options={"HIDDEN"})  # type: ignore[valid-type]

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: bpy.types.Context) -> None:
        if not self.filepath.lower().endswith(".cga"):
            raise CityloomError("Choose a .cga file.")
        dress_and_report(self, context, selected_dressable(context), self.filepath)


class CITYLOOM_OT_undress(CityOperator):
    """Remove the facades of the selected volumes"""

    bl_idname = "cityloom.undress"
    bl_label = "Undress Volumes"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return needs(cls, _selected_geometry(context, "volume"), "Select a dressed volume first")

    def run(self, context: bpy.types.Context) -> None:
        from ..workflows import dressing

        dressing.undress(context.scene, _selected_geometry(context, "volume"))


class CITYLOOM_OT_take_out_facade(CityOperator):
    """Copy this volume's building as one ordinary mesh"""

    bl_idname = "cityloom.take_out_facade"
    bl_label = "Copy Facade as Mesh"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_active(cls, context, "volume", "Select a dressed volume first")

    def run(self, context: bpy.types.Context) -> None:
        import numpy as np
        from mathutils import Matrix, Vector

        from ..scene.takeout import take_out
        from ..workflows import dressing

        to_object_mode(context)
        volume = context.view_layer.objects.active
        dresser = dressing.Dresser(context.scene, dressing.Memory())
        model = dresser.model_of(volume)
        foot = world_matrix_of(volume).translation + Vector((0, 0, dresser.ground_of(volume)))
        building = take_out(context.scene, model, np.zeros(3), Matrix.Translation(foot))
        select_only(context.view_layer, building)


def variations_of(volume: bpy.types.Object) -> list[str]:
    """The default variation, and then the others that the volume's ruleset offers, if it compiles."""
    from ..core.volumes.start import DEFAULT_VARIATION
    from ..workflows import dressing

    try:
        declared = dressing.ruleset_of(volume).program.variations
    except CityloomError:
        return [DEFAULT_VARIATION]
    return list(dict.fromkeys([DEFAULT_VARIATION, *declared]))


class CITYLOOM_OT_set_variation(CityOperator):
    """Give the selected faces this variation of the ruleset"""

    bl_idname = "cityloom.set_variation"
    bl_label = "Set Face Variation"
    bl_options = {"INTERNAL", "UNDO"}

    name: bpy.props.StringProperty(name="Variation")  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if not has_active(cls, context, "volume", "Select a dressed volume first"):
            return False
        return needs(cls, context.mode == "EDIT_MESH", "Select some faces in Edit Mode first")

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.volumes.forms import set_variation

        offered = variations_of(context.view_layer.objects.active)
        if self.name not in offered:
            raise CityloomError(f"The ruleset offers no variation '{self.name}'.{did_you_mean(self.name, offered)}")
        edited = [obj for obj in context.objects_in_mode_unique_data if obj.cityloom.role == "volume"]
        face_count = 0
        for volume in edited:
            face_count += set_variation(volume.data, self.name)
        if not face_count:
            raise CityloomError("Select some faces first.")


class CITYLOOM_OT_use_as_modules(CityOperator):
    """Let rules insert the selected objects by their names. Their fronts face -Y, with the wall at Y = 0"""

    bl_idname = "cityloom.use_as_modules"
    bl_label = "Use Selected as Modules"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return needs(cls, _selected_geometry(context, "none"), "Select meshes of your own first")

    def run(self, context: bpy.types.Context) -> None:
        add_to_module_library(context.scene, _selected_geometry(context, "none"))
