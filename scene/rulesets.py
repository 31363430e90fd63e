"""The ruleset that an object is given, and where in a graph or a text an error lies.

A ruleset is a rule graph, a text in the .blend file, a .cga file or a kit. A graph is compiled to a text, so the
grammar's errors name a line of that, which is traced back here to a node.
"""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import bpy

from ..core.base.errors import CityloomError
from ..core.base.files import with_home
from .graphs import TREE, read_graphs

if TYPE_CHECKING:
    from ..core.graphs.compiler import Compiled
    from ..core.inputs.edits import Recipe

_LOCATED_MESSAGE = re.compile(r"(?P<source>.+?):(?P<line>\d+):(?P<column>\d+): (?P<problem>.*)")
_BYTE_ORDER_MARK = "\ufeff"

# All are by a graph's `_title`.
_compiled: dict[str, "Compiled"] = {}  # what each was last compiled to
_compiled_from: dict[str, object] = {}  # and the plain values that it had then
marks: dict[str, dict[tuple[str, str], str]] = {}  # its problems, by the names of the graph and the node they lie in


def has_ruleset(control: bpy.types.Object) -> bool:
    settings = control.cityloom
    return bool(settings.graph or settings.text or settings.rules or settings.kit)


def ruleset_settings(rules: object) -> dict[str, object]:
    """The values of `object.cityloom` that make this graph, text, file or kit its ruleset, and clear any other."""
    settings: dict[str, object] = {"graph": None, "text": None, "rules": "", "kit": ""}
    if isinstance(rules, bpy.types.Text):
        settings["text"] = rules
    elif isinstance(rules, bpy.types.ID):
        if getattr(rules, "bl_idname", "") != TREE:
            raise CityloomError(f"'{rules.name}' is neither a rule graph nor a text.")
        settings["graph"] = rules
    elif str(rules).lower().endswith(".cga"):
        settings["rules"] = _stored_path(str(rules))
    else:
        settings["kit"] = str(rules)
    return settings


def _stored_path(path: str) -> str:
    """The path made absolute, unless it is relative to the .blend file."""
    if path.startswith("//"):
        return path
    return str(with_home(path).absolute())


def recipe_of(control: bpy.types.Object) -> "Recipe":
    """An object's ruleset as plain values."""
    from ..core.inputs.edits import Recipe

    settings = control.cityloom
    recipe = Recipe(
        kit=bpy.path.abspath(settings.kit, library=control.library),
        rules=bpy.path.abspath(settings.rules, library=control.library),
        attributes=settings.attributes,
        start=settings.start_rule,
    )
    graph_or_text = settings.graph or settings.text
    return with_rules(recipe, graph_or_text) if graph_or_text else recipe


def with_rules(recipe: "Recipe", rules: bpy.types.NodeTree | bpy.types.Text) -> "Recipe":
    """The recipe with the rules of a graph or a text.

    The files that they name are sought beside the text's own file, if it has one, or else beside their .blend file.
    """
    blend_path = bpy.path.abspath(rules.library.filepath) if rules.library else bpy.data.filepath
    if isinstance(rules, bpy.types.NodeTree):
        return recipe._replace(rules=_title(rules), text=graph_text(rules), home=blend_path)
    text_path = bpy.path.abspath(rules.filepath, library=rules.library)
    home = text_path if text_path and Path(text_path).is_file() else blend_path
    text = rules.as_string().removeprefix(_BYTE_ORDER_MARK) or " "  # with no text at all, `rules` would name a file
    return recipe._replace(rules=rules.name_full, text=text, home=home)


def _title(tree: bpy.types.NodeTree) -> str:
    """What the grammar's errors call a graph's text, in place of a file name."""
    return f"{tree.name_full} (graph)"


def graph_text(tree: bpy.types.NodeTree) -> str:
    """Compile a graph to the text of its rules. A faulty node is marked, and a change clears the earlier marks."""
    from ..core.graphs.compiler import GraphError, compile_graph

    title = _title(tree)
    try:
        graphs = read_graphs(tree)
        is_known = title in _compiled and graphs == _compiled_from.get(title)
        compiled = _compiled[title] if is_known else compile_graph(tree.name_full, graphs)
    except GraphError as error:
        marks[title] = {error.spot: error.problem}
        _compiled.pop(title, None)
        raise
    if compiled != _compiled.get(title):
        marks[title] = {}
        _compiled[title] = compiled
    _compiled_from[title] = graphs
    return compiled.text


def trace_to_node(message: str) -> str:
    """An error or a warning of the grammar. If it lies in a graph's text, its node is marked and named instead."""
    located = _LOCATED_MESSAGE.match(message)
    if not located or located["source"] not in _compiled:
        return message
    title = located["source"]
    spot = _compiled[title].spot_of(int(located["line"]))
    if not spot:
        return message
    marks[title][spot] = located["problem"]
    return f"{spot.graph}, node '{spot.node}': {located['problem']}"


def problem_of(node: bpy.types.Node) -> str:
    """The problem that a node is marked with, or "" if there is none."""
    spot = (node.id_data.name_full, node.name)
    for problems in marks.values():
        if spot in problems:
            return problems[spot]
    return ""


def point_at(message: str) -> None:
    """Move the cursor of the text that an error lies in, if it does lie in one."""
    located = _LOCATED_MESSAGE.match(message)
    if not located:
        return
    if text := bpy.data.texts.get(located["source"]):
        text.cursor_set(int(located["line"]) - 1, character=int(located["column"]) - 1)


def forget() -> None:
    """Forget every compiled graph and its marks."""
    _compiled.clear()
    _compiled_from.clear()
    marks.clear()
