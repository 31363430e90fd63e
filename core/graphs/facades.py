"""The nodes that divide a wall, choose between ways of dressing it, and place things on it."""

from ..base.errors import CityloomError
from ..base.schema import FILE, Setting
from .model import GRAPH, MATERIAL, MODULE, Values, Writer, choice, color, kind, length, numbered

MOST_WAYS = 8
_AXIS = choice("On a wall, X runs along it and Y up. On a lot, X runs along the street and Z towards it", "x", "y", "z")


def _braced(parts: list[str]) -> str:
    return "{\n\t\t" + "\n\t\t| ".join(parts) + "\n\t}"


def _cases(*pairs: tuple[str, str], otherwise: str) -> str:
    return "\n\t".join([*(f"case {test}: {steps}" for test, steps in pairs), f"else: {otherwise}"])


@kind(
    "Divide",
    "each",
    settings={"axis": _AXIS, "fit": choice("How the pieces are made to fill it", "at most", "nearest")},
    inputs={"size": length(3, "Of each piece", 0.01)},
)
def repeat(node: Writer) -> str:
    """Cut into equal pieces"""
    mode = ", atMost" * (node.raw("fit") == "at most")
    return f"split({node.raw('axis')}{mode}) {{ ~{node['size']}: {node.next('each')} }}*"


@kind(
    "Divide",
    *numbered("part", 1, MOST_WAYS),
    settings={
        "axis": _AXIS,
        "parts": Setting(3, "How many", (2, MOST_WAYS)),
        **{
            key: Setting(key == "stretch2", "This part shares what the others leave")
            for key in numbered("stretch", 1, MOST_WAYS)
        },
    },
    inputs={
        key: length(1, "Of this part; for one that stretches, its share") for key in numbered("size", 1, MOST_WAYS)
    },
    idle=lambda own: {
        key for stem in ("part", "size", "stretch") for key in numbered(stem, int(own["parts"]) + 1, MOST_WAYS)
    },
)
def split(node: Writer) -> str:
    """Cut into parts. A fixed part that does not fit is dropped"""
    numbers = range(1, int(node.raw("parts")) + 1)
    if not any(node.raw(f"stretch{number}") for number in numbers):
        raise CityloomError("Let one part stretch at least.")
    parts = [f"{'~' * bool(node.raw(f'stretch{n}'))}{node[f'size{n}']}: {node.next(f'part{n}')}" for n in numbers]
    return f"split({node.raw('axis')}, whole) {_braced(parts)}"


@kind(
    "Divide",
    "post",
    "panel",
    settings={"axis": _AXIS},
    inputs={"post_size": length(0.5, "Posts keep it"), "panel_size": length(2.5, "The most that a panel has", 0.01)},
)
def alternate(node: Writer) -> str:
    """Cut into post, panel, post, panel, post"""
    post = f"{node['post_size']}: {node.next('post')}"
    axis = node.raw("axis")
    pattern = f"split({axis}, atMost) {{ {{ {post} | ~{node['panel_size']}: {node.next('panel')} }}* | {post} }}"
    return _cases((f"scope.s{axis} <= 2 * {node['post_size']}", node.next("post")), otherwise=pattern)


@kind(
    "Divide",
    "ground_floor",
    "storey",
    "rest",
    inputs={"ground_height": length(4.2, "Of the ground floor"), "storey_height": length(3.3, "Of the others", 0.1)},
)
def storeys(node: Writer) -> str:
    """Cut into floors that are counted from the building's ground, so that they match on all walls"""
    ground = node["ground_height"]
    storey = node["storey_height"]
    floors = f"split(y) {{ ~({storey} * std.slant): {node.next('storey')} }}*"
    return "split(y) " + _braced(
        [
            f"std.groundPart({ground}): {node.next('ground_floor')}",
            f"std.leadPart({ground}, {storey}): {node.next('rest')}",
            f"std.storeysPart({ground}, {storey}): {floors}",
            f"~1: {node.next('rest')}",
        ]
    )


@kind(
    "Divide",
    "top",
    "middle",
    "bottom",
    label="Top/Bottom",
    inputs={"top_height": length(0.8, "Of the top strip"), "bottom_height": length(0.5, "Of the bottom strip")},
)
def top_bottom(node: Writer) -> str:
    """Cut off a strip where the wall reaches the top of the whole building, and one where it reaches the bottom"""
    bottom, top = (
        f"(case atBuilding{end.title()}: {node[f'{end}_height']} else: 0): {node.next(end)}"
        for end in ("bottom", "top")
    )
    return f"split(y, whole) {_braced([bottom, '~1: ' + node.next('middle'), top])}"


@kind("Divide", "outer", "inner", "middle", "cover", inputs={"width": length(0.5, "Of the strip at a corner", 0.01)})
def corner(node: Writer) -> str:
    """Cut off a strip at each outer and inner corner. Cover is a post on the left corner, turned to halve it"""
    width = node["width"]
    left, right = (
        [
            f"(case corner.{side} {test}: {width} else: 0): {node.next(way)}"
            for test, way in (("> 1", "outer"), ("< -1", "inner"))
        ]
        for side in ("left", "right")
    )
    strips = f"split(x, whole) {_braced([*left, '~1: ' + node.next('middle'), *right])}"
    if not (cover := node.next("cover", "")):
        return strips
    post = f"s({width}, '1, {width}) rotate(rel, scope, 0, -corner.left / 2, 0) t(-{width} / 2, 0, -{width} / 2)"
    node.declare(
        f"{node.name}_cover -->\n\tcase abs(corner.left) > 1: set(trim.vertical, false) {post} {cover}\n\telse: NIL"
    )
    return f"{node.name}_cover {strips}"


@kind("Choose", "clear", "partly_blocked", "blocked")
def occlusion(node: Writer) -> str:
    """Go by how much of the shape the building's other masses, or its neighbours, hide"""
    tests = ("inside(all)", node.next("blocked", "NIL")), ("touches(all)", node.next("partly_blocked"))
    return _cases(*tests, otherwise=node.next("clear"))


@kind(
    "Choose",
    *numbered("way", 1, MOST_WAYS),
    settings={
        "draw_for": choice("What has a draw of its own", "each shape", "each building"),
        "ways": Setting(2, "How many there are. One that leads nowhere makes nothing", (2, MOST_WAYS)),
        "take": Setting(1, "How many of them are taken, on the same shape", (1, MOST_WAYS)),
    },
    idle=lambda own: {*numbered("way", int(own["ways"]) + 1, MOST_WAYS), *["take"] * (own["draw_for"] != "each shape")},
)
def random(node: Writer) -> str:
    """Take some of the ways by chance"""
    ways = [node.next(way, "NIL") for way in numbered("way", 1, int(node.raw("ways")))]
    if node.raw("draw_for") == "each shape":
        return f"pick({node['take']}) {{ {' | '.join(ways)} }}"
    node.declare(f"const {node.name}_draw = floor(rand({len(ways)}))")
    return _cases(*((f"{node.name}_draw == {n}", way) for n, way in enumerate(ways[:-1])), otherwise=ways[-1])


@kind("Choose", "fits", "too_small", inputs={"width": length(2, "The least"), "height": length(2, "The least")})
def size(node: Writer) -> str:
    """Go by whether the shape is large enough"""
    return _cases((f"std.fits({node['width']}, {node['height']})", node.next("fits")), otherwise=node.next("too_small"))


def _variations(own: Values) -> dict[str, str]:
    names = dict.fromkeys(filter(None, map(str.strip, str(own["names"]).split(","))))
    return dict(zip(numbered("way", 1, MOST_WAYS), names, strict=False))


@kind(
    "Choose",
    "default",
    *numbered("way", 1, MOST_WAYS),
    settings={"names": Setting("front, plain side", f"Up to {MOST_WAYS} names, with commas between them")},
    idle=lambda own: set(numbered("way", len(_variations(own)) + 1, MOST_WAYS)),
    labels=_variations,
)
def variation(node: Writer) -> str:
    """Go by the variation that the volume's face was given in Edit Mode"""
    ways = _variations({"names": node.raw("names")})
    tests = [(f"variation == {quoted(name)}", node.next(way)) for way, name in ways.items()]
    return _cases(*tests, otherwise=node.next("default")) if tests else node.next("default")


def quoted(text: object) -> str:
    return '"' + " ".join(str(text).splitlines()).replace("\\", "\\\\").replace('"', '\\"') + '"'


_TESTS = {"less than": "<", "at most": "<=", "equal to": "==", "at least": ">=", "more than": ">"}


@kind(
    "Choose",
    "true",
    "false",
    settings={"test": choice("What A must be of B", *_TESTS)},
    inputs={"a": Setting(0.0, "A number"), "b": Setting(0.5, "The number to compare it with")},
)
def condition(node: Writer) -> str:
    """Go by how two numbers compare"""
    test = f"{node['a']} {_TESTS[str(node.raw('test'))]} {node['b']}"
    return _cases((test, node.next("true")), otherwise=node.next("false"))


@kind(
    "Finish",
    settings={
        "module": Setting("window.sash", "One of ours, or an object of a module library", unit=MODULE),
        "placing": choice(
            "Whether it fills the shape, runs round corners as trim, or stands on it", "fill", "trim", "stand"
        ),
        "if_blocked": Setting("", "The module for a place that is partly hidden; none leaves it plain", unit=MODULE),
    },
    inputs={"depth": length(0.2, "How far the trim stands proud")},
    idle=lambda own: {"fill": {"depth"}, "trim": {"if_blocked"}}.get(str(own["placing"]), {"depth", "if_blocked"}),
)
def mesh(node: Writer) -> str:
    """Place a module. Nothing is placed where it would be hidden"""
    module = node["module"]
    placing = node.raw("placing")
    if not node.raw("module"):
        raise CityloomError("Choose a module.")
    if placing == "stand":
        return _cases(
            ("inside(all)", "NIL"), otherwise=f"alignScopeToAxes(y) extrude(0) s(0, 0, 0) center(xz) i({module})"
        )
    placed = (
        f"std.Module({module}, {node['if_blocked']})"
        if placing == "fill"
        else f"std.MitredTrim({module}, {node['depth']})"
    )
    return _cases(("geometry.isRectangular(1) || scope.sz != 0", placed), otherwise="Plain.")


@kind(
    "Finish",
    settings={"picture": Setting("", "An image file; with none the shape's material shows", unit=FILE)},
    inputs={"tile_width": length(2, "The most that a tile has", 0.01), "tile_height": length(2, "Likewise", 0.01)},
    idle=lambda own: set() if own["picture"] else {"tile_width", "tile_height"},
)
def quad(node: Writer) -> str:
    """One face, on which a picture repeats in whole tiles"""
    tiled = f"std.TiledQuad({node['picture']}, {node['tile_width']}, {node['tile_height']})"
    return tiled if node.raw("picture") else "Plain."


@kind("Finish", label="Sub-Ruleset", settings={"graph": Setting("", "Another rule graph", unit=GRAPH)})
def sub_ruleset(node: Writer) -> str:
    """Hand the shape to the Part output of another graph's Start node"""
    if not node.raw("graph"):
        raise CityloomError("Choose a graph.")
    return node.part_of(str(node.raw("graph")))


@kind(
    "Finish",
    "next",
    settings={"material": Setting("brick", "A material's name; none keeps the shape's", unit=MATERIAL)},
    inputs={"color": color("#a2684a", "For the material, and the wall round a module")},
)
def color_(node: Writer) -> str:
    """Give the shape, and all that is made of it, a material and a colour"""
    material = f"set(material.name, {node['material']}) " * bool(node.raw("material"))
    return f"{material}color({node['color']}) {node.next('next')}"


@kind("Finish")
def nothing(_: Writer) -> str:
    """Leave the shape out"""
    return "NIL"
