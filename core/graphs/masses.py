"""The nodes that start a building, give it mass, and take that apart."""

from ..base.schema import Setting
from .model import Writer, angle, choice, kind, length

_EDGES = {"all": "all", "street": "street.front", "back": "street.back", "sides": "street.side"}


@kind("Mass", "lot", "volume", "part")
def start(node: Writer) -> str:
    """Where shapes come in: a flat lot, a closed volume, or a part from another graph's Sub-Ruleset node"""
    return node.next("part", "") or node.next("volume", "") or node.next("lot")


@kind("Mass", "mass", inputs={"height": length(10, "Upward; or for a wall, outward", -10_000)})
def extrude(node: Writer) -> str:
    """Make a flat shape solid"""
    height = node["height"]
    mass = node.next("mass")
    return f"case geometry.angle(maxSlope) < 45: extrude(world.up, {height}) {mass}\n\telse: extrude({height}) {mass}"


@kind("Mass", "front", "walls", "roof", "underside")
def faces(node: Writer) -> str:
    """Take a mass apart. If Front leads nowhere, the walls on the street go with the others"""
    front = f"street.front: {front} | " if (front := node.next("front", "")) else ""
    level = f"world.up: {node.next('roof')} | world.down: {node.next('underside', 'NIL')}"
    return f"comp(f) {{ {level} | {front}all: {node.next('walls')} }}"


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


@kind(
    "Mass",
    "slopes",
    "gables",
    settings={"form": choice("The roof's shape", "hip", "gable", "pyramid", "shed")},
    inputs={"pitch": angle(35, "Of the slopes", 1, 75), "overhang": length(0.4, "Past the walls")},
    idle=lambda own: {"hip": {"gables"}, "pyramid": {"gables", "overhang"}, "shed": {"overhang"}}.get(
        str(own["form"]), set()
    ),
)
def roof(node: Writer) -> str:
    """Put a roof on a flat shape"""
    form = str(node.raw("form"))
    overhang = node["overhang"]
    more = {"hip": f", {overhang}", "gable": f", {overhang}, {overhang}"}.get(form, "")
    parts = f"bottom: NIL | vertical: {node.next('gables')} | all: {node.next('slopes')}"
    return f"roof{form.title()}({node['pitch']}{more}) comp(f) {{ {parts} }}"


@kind(
    "Mass",
    "next",
    inputs={
        **{f"move_{axis}": length(0, "Along the shape's own axis; Z is out of a wall", -10_000) for axis in "xyz"},
        **{f"turn_{axis}": angle(0, "About the shape's middle") for axis in "xyz"},
        **{f"scale_{axis}": Setting(1.0, "About the shape's middle; on Y, about its foot") for axis in "xyz"},
    },
)
def transform(node: Writer) -> str:
    """Scale, turn and move the shape"""
    move, turn = (", ".join(node[f"{stem}_{axis}"] for axis in "xyz") for stem in ("move", "turn"))
    scale = ", ".join("'" + node[f"scale_{axis}"] for axis in "xyz")
    return f"s({scale}) center(xz) r(scopeCenter, {turn}) t({move}) {node.next('next')}"
