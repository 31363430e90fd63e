"""The rules of docs/architecture.md for readable code, as far as a syntax tree can show them."""

import ast
import re
from collections import defaultdict

import pytest
from sources import MODULES, nodes_of

ARRAY_TYPES = re.compile(r"\b(Floats|Ints|Bools|Keys|Geometries|NDArray)\b")
# These are explained where they are defined, so a function need only say what they hold.
RAGGED_TYPES = re.compile(r"\b(Ragged|Lines|Rings|Column)\b")
SHAPE = re.compile(r"\([^()]*,[^()]*\)|\(\.\.\.\)|\bshape\b")  # as in (lots,), (points, 3), or "in the shape of `arms`"
MOST_LINES = 450


def is_parallel_assignment(node):
    """As `a, b = x, y`. A swap is fine."""
    if not (isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Tuple)):
        return False
    if not isinstance(node.value, ast.Tuple):
        return False
    return sorted(map(ast.unparse, node.targets[0].elts)) != sorted(map(ast.unparse, node.value.elts))


def is_condition(node):
    if isinstance(node, ast.Compare | ast.BoolOp):
        return True
    return bool(re.match(r"not |(bool|any|all|isinstance)\(|(\w+\.)*(is|has)_\w+$", ast.unparse(node)))


def is_sequence(node):
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str | bytes)
    return isinstance(node, ast.List | ast.Tuple | ast.JoinedStr)


def is_times_a_condition(node):
    """As `[x] * condition`."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    return is_sequence(node.left) and is_condition(node.right)


def is_named_own(node):
    """That word fits any value, and so tells nothing."""
    return (isinstance(node, ast.Name) and node.id == "own") or (isinstance(node, ast.arg) and node.arg == "own")


def hides_its_arrays(node):
    if not isinstance(node, ast.FunctionDef):
        return False
    annotations = [argument.annotation for argument in ast.walk(node.args) if isinstance(argument, ast.arg)]
    signature = " ".join(ast.unparse(annotation) for annotation in [*annotations, node.returns] if annotation)
    docstring = ast.get_docstring(node) or ""
    if ARRAY_TYPES.search(signature):
        return not SHAPE.search(docstring)
    return bool(RAGGED_TYPES.search(signature)) and not docstring


# Each fault, with code that has it and code that does not.
FAULTS = {
    is_parallel_assignment: ("a, b = 1, 2", "a, b = b, a"),
    is_times_a_condition: ("notes = [note] * bool(lost)", "rows = [row] * count"),
    is_named_own: ("names = [own.name for own in lots]", "names = [lot.name for lot in lots]"),
    hides_its_arrays: ("def f(x: Floats): 'Metres.'", "def f(x: Floats): 'Metres, (lots,).'"),
}


@pytest.mark.parametrize("has_fault", FAULTS)
def test_the_source_is_free_of(has_fault):
    faulty, sound = FAULTS[has_fault]
    assert any(map(has_fault, ast.walk(ast.parse(faulty))))
    assert not any(map(has_fault, ast.walk(ast.parse(sound))))
    assert [where for where, node in nodes_of(ast.stmt, ast.expr, ast.arg) if has_fault(node)] == []


def test_a_class_name_means_one_thing():
    places = defaultdict(list)
    for where, node in nodes_of(ast.ClassDef):
        if not node.name.startswith("_"):
            places[node.name].append(where)
    assert {name: found for name, found in places.items() if len(found) > 1} == {}


def test_no_file_outgrows_one_job():
    lengths = {module: path.read_text(encoding="utf-8").count("\n") for module, path in MODULES.items()}
    assert {module: lines for module, lines in lengths.items() if lines > MOST_LINES} == {}
