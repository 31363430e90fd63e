"""The nodes that give numbers and colours. Each writes a whole definition, and its docstring is its tooltip."""

from ..base.errors import CityloomError
from ..base.schema import Setting
from .model import VALUE, Writer, choice, color, kind

# What a node can give.
_NUMBER = Setting(0.0, "")
_COLOR = color("#ffffff", "")

_DRAW_FOR = choice("What has a draw of its own", "each building", "each shape")
_ATTRIBUTE_TOOLTIP = "What the building's panel and scripts call it"
# The choices of three settings, each with the CGA that it stands for.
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
_OPERATIONS = {
    "add": "{a} + {b}",
    "subtract": "{a} - {b}",
    "multiply": "{a} * {b}",
    "divide": "{a} / {b}",
    "remainder": "{a} % {b}",
    "minimum": "min({a}, {b})",
    "maximum": "max({a}, {b})",
    "round to": "rint({a} / {b}) * {b}",
}


def _random_value(node: Writer, expression: str) -> str:
    """The definition of a random node. CGA works out a const once a lot, and a function at each use."""
    if node.raw("draw_for") == "each building":
        return f"const {node.name} = {expression}"
    return f"{node.name} = {expression}"


@kind(
    "Values",
    VALUE,
    gives=_NUMBER,
    settings={
        "attribute": Setting("storeyHeight", _ATTRIBUTE_TOOLTIP),
        "unit": choice("How it is shown", *_UNITS),
        "least": Setting(0.0, "Of its slider"),
        "most": Setting(10.0, "Of its slider"),
    },
    inputs={"usual": Setting(3.3, "Its value where a building sets none")},
)
def number_attribute(node: Writer) -> str:
    """A number that can be set for each building"""
    limits = f"@Range(min={node.raw('least'):.6g}, max={node.raw('most'):.6g}, restricted=false)"
    unit = _UNITS[str(node.raw("unit"))]
    return f"{limits} {unit}attr {node.name} = {node['usual']}"


@kind(
    "Values",
    VALUE,
    gives=_COLOR,
    settings={"attribute": Setting("wallColor", _ATTRIBUTE_TOOLTIP)},
    inputs={"usual": color("#c2b398", "Its value where a building sets none")},
)
def color_attribute(node: Writer) -> str:
    """A colour that can be set for each building"""
    return f"@Color attr {node.name} = {node['usual']}"


@kind(
    "Values",
    VALUE,
    gives=_NUMBER,
    settings={"draw_for": _DRAW_FOR},
    inputs={"least": Setting(0.0, "The lowest value"), "most": Setting(1.0, "The highest")},
)
def random_number(node: Writer) -> str:
    """A number by chance"""
    return _random_value(node, f"rand({node['least']}, {node['most']})")


@kind(
    "Values",
    VALUE,
    gives=_COLOR,
    settings={"draw_for": _DRAW_FOR},
    inputs={
        "color1": color("#8f5340", "One of the four"),
        "color2": color("#a2684a", "One of the four"),
        "color3": color("#b08e68", "One of the four"),
        "color4": color("#c2b398", "One of the four"),
    },
)
def random_color(node: Writer) -> str:
    """One of four colours by chance"""
    chances = f"25%: {node['color1']} 25%: {node['color2']} 25%: {node['color3']} else: {node['color4']}"
    return _random_value(node, chances)


@kind("Values", VALUE, gives=_NUMBER, settings={"quantity": choice("What to measure", *_MEASURES)})
def measure(node: Writer) -> str:
    """A figure of the shape that it is used on"""
    quantity = _MEASURES[str(node.raw("quantity"))]
    return f"{node.name} = {quantity}"


@kind(
    "Values",
    VALUE,
    gives=_NUMBER,
    settings={"operation": choice("What to do with A and B", *_OPERATIONS)},
    inputs={"a": Setting(0.0, "A number"), "b": Setting(1.0, "Another")},
)
def math(node: Writer) -> str:
    """Work out a number from two others"""
    template = _OPERATIONS[str(node.raw("operation"))]
    formula = template.format(a=node["a"], b=node["b"])
    return f"{node.name} = {formula}"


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
    # A comment or a rule would reach past the brackets that the formula is put in.
    if not formula or any(mark in formula for mark in ("//", "/*", "#", "-->")):
        raise CityloomError("Write one formula, without comments.")
    node.declare(f"{node.name}_of(a, b) = ({formula})")
    return f"{node.name} = {node.name}_of({node['a']}, {node['b']})"
