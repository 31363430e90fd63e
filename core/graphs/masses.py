"""The nodes that start a building, give it mass, and take that apart.

Each function writes the body of its node's rule, and its docstring is the node's tooltip.
"""

from ..base.schema import Setting
from .model import MAX_LENGTH, Values, Writer, angle, choice, kind, length
from .text import cases

# The choices of a Setback node, each with its selector.
_EDGES = {"all": "all", "street": "street.front", "back": "street.back", "sides": "street.side"}


@kind("Mass", "lot", "volume", "part")
def start(node: Writer) -> str:
    """Where shapes come in: a flat lot, a closed volume, or a part from another graph's Sub-Ruleset node"""
    # This is the rule for a Sub-Ruleset node to call. The compiler itself writes those that start the main graph.
    return node.next("part", otherwise="") or node.next("volume", otherwise="") or node.next("lot")


@kind("Mass", "mass", inputs={"height": length(10, "Upward; or for a wall, outward", least=-MAX_LENGTH)})
def extrude(node: Writer) -> str:
    """Make a flat shape solid"""
    height = node["height"]
    mass = node.next("mass")
    is_floor = "geometry.angle(maxSlope) < 45"
    return cases([(is_floor, f"extrude(world.up, {height}) {mass}")], otherwise=f"extrude({height}) {mass}")


@kind("Mass", "front", "walls", "roof", "underside")
def faces(node: Writer) -> str:
    """Take a mass apart. If Front leads nowhere, the walls on the street go with the others"""
    front = node.next("front", otherwise="")
    selections = [f"world.up: {node.next('roof')}", f"world.down: {node.next('underside', otherwise='NIL')}"]
    if front:
        selections.append(f"street.front: {front}")
    selections.append(f"all: {node.next('walls')}")
    return f"comp(f) {{ {' | '.join(selections)} }}"


@kind(
    "Mass",
    "strip",
    "rest",
    settings={"edges": choice("Those to draw back from", *_EDGES)},
    inputs={"distance": length(3, "The strip's width")},
)
def setback(node: Writer) -> str:
    """Cut a strip off the edges of a flat shape"""
    edges = _EDGES[str(node.raw("edges"))]
    return f"setback({node['distance']}) {{ {edges} = {node.next('strip')} | remainder: {node.next('rest')} }}"


@kind("Mass", "rectangle", "rest")
def inner_rectangle(node: Writer) -> str:
    """Find the largest rectangle in a flat shape"""
    return f"innerRectangle(scope) {{ shape: {node.next('rectangle')} | remainder: {node.next('rest')} }}"


@kind("Mass", "next", inputs={"radius": length(2, "Of each outer corner")})
def round_corners(node: Writer) -> str:
    """Round a flat shape, so that the walls and the roof over it curve"""
    return f"roundCorners({node['radius']}) {node.next('next')}"


def _idle_of_roof(values: Values) -> set[str]:
    by_form = {"hip": {"gables"}, "pyramid": {"gables", "overhang"}, "shed": {"overhang"}}
    return by_form.get(str(values["form"]), set())


@kind(
    "Mass",
    "slopes",
    "gables",
    settings={"form": choice("The roof's shape", "hip", "gable", "pyramid", "shed")},
    inputs={"pitch": angle(35, "Of the slopes", low=1, high=75), "overhang": length(0.4, "Past the walls")},
    idle=_idle_of_roof,
)
def roof(node: Writer) -> str:
    """Put a roof on a flat shape"""
    form = str(node.raw("form"))
    overhang = node["overhang"]
    overhangs = {"hip": [overhang], "gable": [overhang, overhang]}.get(form, [])
    selections = f"bottom: NIL | vertical: {node.next('gables')} | all: {node.next('slopes')}"
    arguments = ", ".join([node["pitch"], *overhangs])
    return f"roof{form.title()}({arguments}) comp(f) {{ {selections} }}"


def _for_each_axis(stem: str, setting: Setting) -> dict[str, Setting]:
    return {f"{stem}_{axis}": setting for axis in "xyz"}


@kind(
    "Mass",
    "next",
    inputs={
        **_for_each_axis("move", length(0, "Along the shape's own axis; Z is out of a wall", least=-MAX_LENGTH)),
        **_for_each_axis("turn", angle(0, "About the shape's middle")),
        **_for_each_axis("scale", Setting(1.0, "About the shape's middle; on Y, about its foot")),
    },
)
def transform(node: Writer) -> str:
    """Scale, turn and move the shape"""
    move = ", ".join(node[f"move_{axis}"] for axis in "xyz")
    turn = ", ".join(node[f"turn_{axis}"] for axis in "xyz")
    scale = ", ".join("'" + node[f"scale_{axis}"] for axis in "xyz")
    return f"s({scale}) center(xz) r(scopeCenter, {turn}) t({move}) {node.next('next')}"
