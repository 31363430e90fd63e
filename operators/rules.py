"""Rules: their attrs, their graphs, and their text."""

import bpy

from ..core.base.errors import CityloomError
from ..core.base.files import check_output, with_home, write_text
from ..core.graphs.examples import EXAMPLES
from ..properties import rule_attrs
from ..scene import rulesets
from ..scene.controls.objects import with_role
from ..scene.graphs import TREE
from ..scene.rule_datablocks import ensure_text, new_example_graph
from . import volumes
from .base import CityOperator, needs


class CITYLOOM_OT_reset_attr(bpy.types.Operator):
    """Leave this attr to the rules again, which may draw it anew for each building"""

    bl_idname = "cityloom.reset_attr"
    bl_label = "Reset Attribute"
    bl_options = {"INTERNAL", "UNDO"}

    name: bpy.props.StringProperty()  # type: ignore[valid-type]
    of_object: bpy.props.BoolProperty(options={"SKIP_SAVE"})  # type: ignore[valid-type]

    def execute(self, context: bpy.types.Context) -> set[str]:
        owner = context.view_layer.objects.active if self.of_object else context.scene
        rule_attrs.assign(owner, self.name, None)
        return {"FINISHED"}


class CITYLOOM_OT_new_graph(CityOperator):
    """Begin a rule graph from an example"""

    bl_idname = "cityloom.new_graph"
    bl_label = "New Rule Graph"
    bl_options = {"UNDO"}

    example: bpy.props.EnumProperty(name="Example", items=[(name, name.title(), "") for name in EXAMPLES])  # type: ignore[valid-type]

    def run(self, context: bpy.types.Context) -> None:
        tree = new_example_graph(self.example)
        if context.area and context.area.ui_type == TREE:
            context.space_data.pin = True
            context.space_data.node_tree = tree


def _graph_in_editor(context: bpy.types.Context) -> bpy.types.NodeTree | None:
    """The node tree of the editor that an operator was called from, if that is a node editor."""
    return getattr(context.space_data, "node_tree", None)


class _OnGraph(CityOperator):
    """Works on the rule graph of this name, or else on the editor's."""

    bl_options = {"UNDO"}

    graph: bpy.props.StringProperty(  # type: ignore[valid-type]
        name="Graph", description="By default the editor's", options={"SKIP_SAVE", "HIDDEN"}
    )

    def tree(self, context: bpy.types.Context) -> bpy.types.NodeTree:
        tree = bpy.data.node_groups.get(self.graph) if self.graph else _graph_in_editor(context)
        if tree is None or tree.bl_idname != TREE:
            raise CityloomError(f"There is no rule graph '{self.graph}'." if self.graph else "Open a rule graph first.")
        return tree


class CITYLOOM_OT_show_graph_text(_OnGraph):
    """Put the CGA that this graph compiles to into a new text, and show it"""

    bl_idname = "cityloom.show_graph_text"
    bl_label = "Show Rule Graph as Text"

    def run(self, context: bpy.types.Context) -> None:
        tree = self.tree(context)
        text = ensure_text(rulesets.graph_text(tree), name=f"{tree.name}.cga")
        if context.area:
            _show_in_text_editor(context, text)


def _show_in_text_editor(context: bpy.types.Context, text: bpy.types.Text) -> None:
    """If the screen has no Text Editor, the current area becomes one."""
    text_area = next((area for area in context.screen.areas if area.type == "TEXT_EDITOR"), context.area)
    text_area.type = "TEXT_EDITOR"
    text_area.spaces.active.text = text
    text_area.spaces.active.top = 0


class CITYLOOM_OT_save_graph_text(_OnGraph):
    """Write the CGA that this graph compiles to into a file"""

    bl_idname = "cityloom.save_graph_text"
    bl_label = "Save Rule Graph as CGA"
    bl_options = set()

    filepath: bpy.props.StringProperty(name="File", subtype="FILE_PATH")  # type: ignore[valid-type]
    filter_glob: bpy.props.StringProperty(default="*.cga", options={"HIDDEN"})  # type: ignore[valid-type]
    check_existing: bpy.props.BoolProperty(default=True, options={"HIDDEN"})  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        has_graph = any(tree.bl_idname == TREE for tree in bpy.data.node_groups)
        return needs(cls, has_graph, "Make a rule graph first")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if not self.graph:
            tree = _graph_in_editor(context)
            self.graph = tree.name if tree else ""
        self.filepath = f"{bpy.path.clean_name(self.graph)}.cga"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: bpy.types.Context) -> None:
        path = with_home(bpy.path.abspath(self.filepath))
        check_output(path, (".cga",))
        write_text(path, rulesets.graph_text(self.tree(context)))


class CITYLOOM_OT_run_text(CityOperator):
    """Run this text as CGA rules, on the selected meshes and the volumes that have it. An error moves the cursor"""

    bl_idname = "cityloom.run_text"
    bl_label = "Run Rules"
    bl_options = {"UNDO"}

    text: bpy.props.StringProperty(name="Text", description="By default the editor's", options={"SKIP_SAVE"})  # type: ignore[valid-type]

    def run(self, context: bpy.types.Context) -> None:
        from ..workflows import dressing

        text = bpy.data.texts.get(self.text) if self.text else getattr(context.space_data, "text", None)
        if text is None:
            raise CityloomError(f"There is no text '{self.text}'." if self.text else "Open a text first.")
        try:
            dressing.check(text)
        except CityloomError as error:
            rulesets.point_at(str(error))
            raise
        # An object that is both selected and a user of the text is dressed once.
        targets = list(dict.fromkeys(volumes.selected_dressable(context) + _volumes_using(context.scene, text)))
        if targets:
            volumes.dress_and_report(self, context, targets, text)
        else:
            self.report({"INFO"}, "The rules have no errors. Select a mesh to run them on")


def _volumes_using(scene: bpy.types.Scene, text: bpy.types.Text) -> list[bpy.types.Object]:
    """The volumes whose ruleset is this text. A volume's graph, if it has one, comes before its text."""
    return [
        volume for volume in with_role(scene, "volume") if volume.cityloom.text == text and not volume.cityloom.graph
    ]
