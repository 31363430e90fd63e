"""Only scene/ writes Blender data. The code above it reads the context, has the work done, and reports.

Syntax does not tell a data-block from anything else, so a write counts unless what it changes is plainly no data-block.
"""

import ast
import re

import pytest
from sources import MODULES, tree_of

CHECKED = ("workflows", "api", "operators", "panels", "commands")

# Methods that change their owner, if that is Blender's. One that takes no argument, as `Path.unlink`, is not Blender's.
WRITING_METHODS = {
    "batch_remove",
    "foreach_set",
    "from_pydata",
    "from_string",
    "hide_set",
    "link",
    "load",
    "new",
    "new_from_object",
    "remove",
    "select_set",
    "unlink",
    "user_remap",
}
WRITING_OPERATORS = re.compile(r"bpy\.ops\.(collection|curve|mesh|node|object|text|transform)\.(?!mode_set)")

# The attributes, items and methods that may be written or called, as patterns for how the code spells them.
ALLOWED_TARGETS = (
    r"(self|Job)\.\w+",
    # Plain values, which hold nothing of Blender's.
    r"(_?state|job|(self\.)?memory|options|stats)[.\[].+",
    r"graph\.graph.*",  # networkx's
    r".+\.__annotations__",
    # Lists of callbacks.
    r"getattr\(bpy\.(app\.handlers|types), \w+\)\.remove",
    r"\w+\.\w*(drawers|watchers|stoppers)(\.remove|\[:\])",
    # The window's state.
    r"((self\.)?layout|context\.space_data|text_area|browser)\.[\w.]+",
    r"self\.(gizmos\.new|_arrow\.\w+|_scaling\.\w+)",
    r"(configuration\.keymaps|keymap\.keymap_items)\.(new|remove)",
    # It is ours, though named like Blender's.
    r"api\.remove",
)

# A variable may also be changed if it is given a new container, or a part of a panel's layout.
CONTAINERS = (ast.Dict, ast.DictComp, ast.List, ast.ListComp, ast.Set, ast.SetComp)
PLAIN_MAKERS = {"dict", "list", "set", "box", "column", "operator", "row", "split"}


def is_plain_value(node):
    if isinstance(node, ast.Call):
        return ast.unparse(node.func).rpartition(".")[2] in PLAIN_MAKERS
    return isinstance(node, CONTAINERS)


def plain_variables(scope):
    """The variables and attributes that are given a plain value somewhere in a function or a class."""
    names = set()
    for node in ast.walk(scope):
        if isinstance(node, ast.Assign) and is_plain_value(node.value):
            names.update(map(ast.unparse, node.targets))
        elif isinstance(node, ast.AnnAssign) and is_plain_value(node.value):
            names.add(ast.unparse(node.target))
    return names


def target_of(node):
    """The attribute or item that a syntax node writes, or the writing method that it calls; otherwise None."""
    if isinstance(node, ast.Attribute | ast.Subscript):
        return None if isinstance(node.ctx, ast.Load) else node
    if not isinstance(node, ast.Call):
        return None
    function = ast.unparse(node.func)
    if function in ("setattr", "delattr"):
        return ast.Attribute(node.args[0], "attribute")
    is_writing_method = isinstance(node.func, ast.Attribute) and node.func.attr in WRITING_METHODS
    has_arguments = node.args or node.keywords
    if (is_writing_method and has_arguments) or WRITING_OPERATORS.match(function):
        return node.func
    return None


def is_allowed(target, plain_names):
    owner = target.value
    if is_plain_value(owner) or ast.unparse(owner) in plain_names:
        return True
    return any(re.fullmatch(pattern, ast.unparse(target)) for pattern in ALLOWED_TARGETS)


def writes_in(tree):
    """Each syntax node of a module that may write Blender data."""
    for scope in tree.body:
        plain_names = plain_variables(scope)
        for node in ast.walk(scope):
            target = target_of(node)
            if target and not is_allowed(target, plain_names):
                yield node


@pytest.mark.parametrize("part", CHECKED)
def test_only_scene_writes_blender_data(part):
    modules = [module for module in MODULES if module.partition(".")[0] == part]
    writes = [
        f"{module}:{node.lineno}: {ast.unparse(node)}" for module in modules for node in writes_in(tree_of(module))
    ]
    assert modules
    assert writes == []


@pytest.mark.parametrize(
    "code",
    [
        "library = bpy.data.collections.new('Module Library')",
        "bpy.data.node_groups.remove(tree)",
        "blocks = bpy.data.objects; blocks.remove(marker)",
        "bpy.data.batch_remove(ids=parts)",
        "context.scene.collection.children.link(library)",
        "collection.objects.unlink(part)",
        "canvas.hide_set(True)",
        "bpy.ops.object.delete()",
        "context.scene.camera = camera",
        "marker.cityloom.seed += 1",
        "marker.cityloom.lock, count = '', 0",
        "plan[WHOLE_PLAN] = True",
        "del city[RECORD]",
        "setattr(volume.cityloom, key, value)",
        "self.scene.camera = camera",
        "graph.name = 'Office'",
        "def tag(city):\n city[TAG] = 1\ndef count():\n city = {}",
        "def move():\n parts = [marker]\n parts[0].location = place",
    ],
)
def test_a_write_is_caught(code):
    assert list(writes_in(ast.parse(code)))


@pytest.mark.parametrize(
    "code",
    [
        "name = context.scene.camera.name",
        "self.filepath = 'terrain.png'",
        "state.is_dirty = True",
        "stats['seconds']['total'] = 1",
        "context.space_data.pin = True",
        "bpy.ops.object.mode_set(mode='OBJECT')",
        "path.unlink()",
        "layout.operator('cityloom.view').view = 'aerial'",
        "def draw(layout):\n row = layout.row()\n row.enabled = False",
        "def count():\n counts = {}\n counts['lots'] = 1",
    ],
)
def test_reading_and_plain_state_are_let_through(code):
    assert not list(writes_in(ast.parse(code)))
