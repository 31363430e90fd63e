"""The nodes that give numbers and colours."""

from ..base.errors import CityloomError
from ..base.schema import Setting
from .model import VALUE, Writer, choice, color, kind, numbered

_NUMBER = Setting(0.0, "")
_COLOR = color("#ffffff", "")
_DRAW = choice("What has a draw of its own", "each building", "each shape")
_NAME = "What the building's panel and scripts call it"
_UNITS = {"length": "@Distance ", "number": "", "angle": "@Angle "}
_MEASURES = {
    "width": "scope.sx",
    "height": "scope.sy",
    "depth": "scope.sz",
    "area": "geometry.area",
    "above ground": "aboveGround",
    "index": "split.index",
    "count": "split.total",
    "left corner": "corner.left",
    "right corner": "corner.right",
    "height to build to": "zoneHeight",
}
_SUMS = {
    "add": "{a} + {b}",
    "subtract": "{a} - {b}",
    "multiply": "{a} * {b}",
    "divide": "{a} / {b}",
    "remainder": "{a} % {b}",
    "minimum": "min({a}, {b})",
    "maximum": "max({a}, {b})",
    "round to": "rint({a} / {b}) * {b}",
}


def _drawn(node: Writer, expression: str) -> str:
    return f"{'const ' * (node.raw('draw_for') == 'each building')}{node.name} = {expression}"


@kind(
    "Values",
    VALUE,
    gives=_NUMBER,
    settings={
        "attribute": Setting("storeyHeight", _NAME),
        "unit": choice("How it is shown", *_UNITS),
        "least": Setting(0.0, "Of its slider"),
        "most": Setting(10.0, "Of its slider"),
    },
    inputs={"usual": Setting(3.3, "Its value where a building sets none")},
)
def number_attribute(node: Writer) -> str:
    """A number that can be set for each building"""
    limits = f"@Range(min={node.raw('least'):.6g}, max={node.raw('most'):.6g}, restricted=false)"
    return f"{limits} {_UNITS[str(node.raw('unit'))]}attr {node.name} = {node['usual']}"


@kind(
    "Values",
    VALUE,
    gives=_COLOR,
    settings={"attribute": Setting("wallColor", _NAME)},
    inputs={"usual": color("#c2b398", "Its value where a building sets none")},
)
def color_attribute(node: Writer) -> str:
    """A colour that can be set for each building"""
    return f"@Color attr {node.name} = {node['usual']}"


@kind(
    "Values",
    VALUE,
    gives=_NUMBER,
    settings={"draw_for": _DRAW},
    inputs={"least": Setting(0.0, "The lowest value"), "most": Setting(1.0, "The highest")},
)
def random_number(node: Writer) -> str:
    """A number by chance"""
    return _drawn(node, f"rand({node['least']}, {node['most']})")


@kind(
    "Values",
    VALUE,
    gives=_COLOR,
    settings={"draw_for": _DRAW},
    inputs={
        key: color(default, "One of the four")
        for key, default in zip(numbered("color", 1, 4), ("#8f5340", "#a2684a", "#b08e68", "#c2b398"), strict=True)
    },
)
def random_color(node: Writer) -> str:
    """One of four colours by chance"""
    return _drawn(node, " ".join(f"25%: {node[key]}" for key in numbered("color", 1, 3)) + f" else: {node['color4']}")


@kind("Values", VALUE, gives=_NUMBER, settings={"quantity": choice("What to measure", *_MEASURES)})
def measure(node: Writer) -> str:
    """A figure of the shape that it is used on"""
    return f"{node.name} = {_MEASURES[str(node.raw('quantity'))]}"


@kind(
    "Values",
    VALUE,
    gives=_NUMBER,
    settings={"operation": choice("What to do with A and B", *_SUMS)},
    inputs={"a": Setting(0.0, "A number"), "b": Setting(1.0, "Another")},
)
def math(node: Writer) -> str:
    """Work out a number from two others"""
    return f"{node.name} = {_SUMS[str(node.raw('operation'))].format(a=node['a'], b=node['b'])}"


@kind(
    "Values",
    VALUE,
    gives=_NUMBER,
    settings={"formula": Setting("a * scope.sx + b", "In CGA, which may use a and b")},
    inputs={"a": Setting(1.0, "A number for the formula"), "b": Setting(0.0, "Another")},
)
def expression(node: Writer) -> str:
    """Work out a number by a formula"""
    formula = " ".join(str(node.raw("formula")).split())
    if not formula or any(mark in formula for mark in ("//", "/*", "#", "-->")):
        raise CityloomError("Write one formula, without comments.")
    node.declare(f"{node.name}_of(a, b) = ({formula})")
    return f"{node.name} = {node.name}_of({node['a']}, {node['b']})"
