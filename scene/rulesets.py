"""The ruleset that an object is given, and where in a graph or a text an error lies."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import bpy

from ..core.base.errors import CityloomError
from .graphs import TREE, read_graphs

if TYPE_CHECKING:
    from ..core.graphs.compiler import Compiled
    from ..core.inputs.edits import Recipe

_PLACED = re.compile(r"(.+?):(\d+):(\d+): (.*)")
_compiled: dict[str, "Compiled"] = {}  # the latest of each graph, by the name that its errors bear
marks: dict[str, dict[tuple[str, str], str]] = {}  # for each graph that was compiled: problems by graph and node


def has_ruleset(control: bpy.types.Object) -> bool:
    own = control.cityloom
    return bool(own.graph or own.text or own.rules or own.kit)


def ruleset_settings(rules: object) -> dict[str, object]:
    """Those of `object.cityloom` that make this graph, text, file or kit its ruleset."""
    key = "rules" if str(rules).lower().endswith(".cga") else "kit"
    if isinstance(rules, bpy.types.ID):
        key = "text" if isinstance(rules, bpy.types.Text) else "graph"
        if key == "graph" and getattr(rules, "bl_idname", "") != TREE:
            raise CityloomError(f"'{rules.name}' is neither a rule graph nor a text.")
    elif key == "rules" and not str(rules).startswith("//"):
        rules = Path(str(rules)).expanduser().absolute()
    return {"graph": None, "text": None, "rules": "", "kit": "", key: rules if key in ("graph", "text") else str(rules)}


def recipe_of(control: bpy.types.Object) -> "Recipe":
    from ..core.inputs.edits import Recipe

    own = control.cityloom
    kit, rules = (bpy.path.abspath(path, library=control.library) for path in (own.kit, own.rules))
    recipe = Recipe(kit, rules, "", own.attributes, own.start_rule)
    return with_rules(recipe, own.graph or own.text) if own.graph or own.text else recipe


def with_rules(recipe: "Recipe", rules: bpy.types.NodeTree | bpy.types.Text) -> "Recipe":
    blend = bpy.path.abspath(rules.library.filepath) if rules.library else bpy.data.filepath
    if isinstance(rules, bpy.types.NodeTree):
        return recipe._replace(rules=_title(rules), text=graph_text(rules), home=blend)
    own = bpy.path.abspath(rules.filepath, library=rules.library)
    home = own if own and Path(own).is_file() else blend
    return recipe._replace(rules=rules.name_full, text=rules.as_string().removeprefix("\ufeff") or " ", home=home)


def _title(tree: bpy.types.NodeTree) -> str:
    return f"{tree.name_full} (graph)"


def graph_text(tree: bpy.types.NodeTree) -> str:
    from ..core.graphs.compiler import GraphError, compile_graph

    try:
        compiled = compile_graph(tree.name_full, read_graphs(tree))
    except GraphError as error:
        marks[_title(tree)] = {error.spot: error.problem}
        _compiled.pop(_title(tree), None)
        raise
    if compiled != _compiled.get(_title(tree)):
        marks[_title(tree)] = {}
        _compiled[_title(tree)] = compiled
    return compiled.text


def blamed(message: str) -> str:
    """An error or a warning of the grammar. If it lies in a graph's text, its node is marked and named instead."""
    match = _PLACED.match(message)
    if match and match[1] in _compiled and (spot := _compiled[match[1]].spot_of(int(match[2]))):
        marks[match[1]][spot] = match[4]
        return f"{spot.graph}, node '{spot.node}': {match[4]}"
    return message


def problem_of(node: bpy.types.Node) -> str:
    spot = node.id_data.name_full, node.name
    return next((own[spot] for own in marks.values() if spot in own), "")


def point_at(message: str) -> None:
    """Move the cursor of the text that an error lies in, if it does lie in one."""
    if (match := _PLACED.match(message)) and (text := bpy.data.texts.get(match[1])):
        text.cursor_set(int(match[2]) - 1, character=int(match[3]) - 1)


def forget() -> None:
    _compiled.clear()
    marks.clear()
