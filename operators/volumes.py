"""Dressing the artist's meshes, and giving them variations and modules."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ..core.base.errors import CityloomError, did_you_mean
from ..core.graphs.examples import EXAMPLES
from ..scene import rulesets
from ..scene.controls.objects import show_only
from ..scene.datablocks import is_linked, world_of
from ..scene.graphs import TREE, new_tree
from ..scene.ownership import TAG
from .base import CityOperator, has_active, needs, to_object_mode


def dressable(context: bpy.types.Context) -> list[bpy.types.Object]:
    own = (part for part in context.view_layer.objects.selected if part and TAG not in part and not is_linked(part))
    return [part for part in own if part.type in ("MESH", "CURVE") and part.cityloom.role in ("none", "volume")]


def dress(
    operator: bpy.types.Operator, context: bpy.types.Context, volumes: list[bpy.types.Object], rules: object
) -> None:
    """An error puts the cursor of a text on its line, or selects the faces of a mesh."""
    from ..core.volumes.shells import FaultyFaces
    from ..scene.volumes.forms import select_faces
    from ..workflows import dressing

    try:
        warnings = dressing.dress(context.scene, volumes, rulesets.ruleset_settings(rules) if rules else {})
    except dressing.UnfitVolume as error:
        rulesets.point_at(str(error.cause))
        if (
            isinstance(error.cause, FaultyFaces)
            and not (volume := context.scene.objects[error.name]).modifiers
            and volume.type == "MESH"
        ):
            select_faces(volume.data, error.cause.faces)
        raise
    for warning in warnings:
        operator.report({"WARNING"}, warning)


@contextmanager
def _example(name: str) -> Iterator[bpy.types.NodeTree]:
    tree = new_tree(name.title(), EXAMPLES[name]())
    try:
        yield tree
    except BaseException:
        bpy.data.node_groups.remove(tree)
        raise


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
        return needs(cls, dressable(context), "Select meshes or closed curves of your own first")

    def run(self, context: bpy.types.Context) -> None:
        graphs = {tree.name.lower(): tree for tree in bpy.data.node_groups if tree.bl_idname == TREE}
        rules = graphs.get(self.ruleset.lower()) or bpy.data.texts.get(self.ruleset) or self.ruleset
        if isinstance(rules, str) and rules.lower() in EXAMPLES:
            with _example(rules.lower()) as tree:
                dress(self, context, dressable(context), tree)
        else:
            dress(self, context, dressable(context), rules)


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
        dress(self, context, dressable(context), self.filepath)


class CITYLOOM_OT_undress(CityOperator):
    """Remove the facades of the selected volumes"""

    bl_idname = "cityloom.undress"
    bl_label = "Undress Volumes"
    bl_options = {"UNDO"}

    @staticmethod
    def _volumes(context: bpy.types.Context) -> list[bpy.types.Object]:
        return [part for part in dressable(context) if part.cityloom.role == "volume"]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return needs(cls, cls._volumes(context), "Select a dressed volume first")

    def run(self, context: bpy.types.Context) -> None:
        from ..workflows import dressing

        dressing.undress(context.scene, self._volumes(context))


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
        foot = Matrix.Translation(world_of(volume).translation + Vector((0, 0, dresser.ground_of(volume))))
        show_only(context.view_layer, take_out(context.scene, model, np.zeros(3), foot))


def variations_of(volume: bpy.types.Object) -> list[str]:
    from ..core.volumes.start import DEFAULT_VARIATION
    from ..workflows import dressing

    try:
        return list(dict.fromkeys([DEFAULT_VARIATION, *dressing.ruleset_of(volume).program.variations]))
    except CityloomError:
        return [DEFAULT_VARIATION]


class CITYLOOM_OT_set_variation(CityOperator):
    """Give the selected faces this variation of the ruleset"""

    bl_idname = "cityloom.set_variation"
    bl_label = "Set Face Variation"
    bl_options = {"INTERNAL", "UNDO"}

    name: bpy.props.StringProperty(name="Variation")  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: Any) -> bool:
        return has_active(cls, context, "volume", "Select a dressed volume first") and needs(
            cls, context.mode == "EDIT_MESH", "Select some faces in Edit Mode first"
        )

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.volumes.forms import set_variation

        volume = context.view_layer.objects.active
        if self.name not in (offered := variations_of(volume)):
            raise CityloomError(f"The ruleset offers no variation '{self.name}'.{did_you_mean(self.name, offered)}")
        edited = [part for part in context.objects_in_mode_unique_data if part.cityloom.role == "volume"]
        if not sum(set_variation(part.data, self.name) for part in edited):
            raise CityloomError("Select some faces first.")


class CITYLOOM_OT_use_as_modules(CityOperator):
    """Let rules insert the selected objects by their names. Their fronts face -Y, with the wall at Y = 0"""

    bl_idname = "cityloom.use_as_modules"
    bl_label = "Use Selected as Modules"
    bl_options = {"UNDO"}

    @staticmethod
    def _plain(context: bpy.types.Context) -> list[bpy.types.Object]:
        return [part for part in dressable(context) if part.cityloom.role == "none"]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return needs(cls, cls._plain(context), "Select meshes of your own first")

    def run(self, context: bpy.types.Context) -> None:
        own = (
            one for one in context.scene.collection.children_recursive if one.cityloom_modules and not is_linked(one)
        )
        if (library := next(own, None)) is None:
            library = bpy.data.collections.new("Module Library")
            library.cityloom_modules = True
            context.scene.collection.children.link(library)
        for part in self._plain(context):
            if library not in part.users_collection:
                library.objects.link(part)
