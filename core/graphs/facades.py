"""The nodes that divide a wall, choose between ways of dressing it, and place things on it.

Each function writes the body of its node's rule, and its docstring is the node's tooltip.
Names that begin with `std.` are defined in core/cga/facades.cga.
"""

from ..base.errors import CityloomError
from ..base.schema import FILE, Setting
from .model import GRAPH, MATERIAL, MODULE, Values, Writer, choice, color, kind, length, numbered
from .text import PLAIN, braced, cases, quoted

MOST_WAYS = 8  # the numbered outputs of a Split, Random or Variation node
LEAST_SIZE = 0.01  # metres, for a size that may not be zero

_AXIS = choice("On a wall, X runs along it and Y up. On a lot, X runs along the street and Z towards it", "x", "y", "z")


@kind(
    "Divide",
    "each",
    settings={"axis": _AXIS, "fit": choice("How the pieces are made to fill it", "at most", "nearest")},
    inputs={"size": length(3, "Of each piece", least=LEAST_SIZE)},
)
def repeat(node: Writer) -> str:
    """Cut into equal pieces"""
    mode = ", atMost" if node.raw("fit") == "at most" else ""
    return f"split({node.raw('axis')}{mode}) {{ ~{node['size']}: {node.next('each')} }}*"


def _idle_of_split(values: Values) -> set[str]:
    first_unused = int(values["parts"]) + 1
    return {key for stem in ("part", "size", "stretch") for key in numbered(stem, first_unused, MOST_WAYS)}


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
    idle=_idle_of_split,
)
def split(node: Writer) -> str:
    """Cut into parts. A fixed part that does not fit is dropped"""
    numbers = range(1, int(node.raw("parts")) + 1)
    if not any(node.raw(f"stretch{number}") for number in numbers):
        raise CityloomError("Let one part stretch at least.")
    parts = []
    for number in numbers:
        floating = "~" if node.raw(f"stretch{number}") else ""
        part_size = node[f"size{number}"]
        steps = node.next(f"part{number}")
        parts.append(f"{floating}{part_size}: {steps}")
    return f"split({node.raw('axis')}, whole) {braced(parts)}"


@kind(
    "Divide",
    "post",
    "panel",
    settings={"axis": _AXIS},
    inputs={
        "post_size": length(0.5, "Posts keep it"),
        "panel_size": length(2.5, "The most that a panel has", least=LEAST_SIZE),
    },
)
def alternate(node: Writer) -> str:
    """Cut into post, panel, post, panel, post"""
    axis = node.raw("axis")
    post_size = node["post_size"]
    post_steps = node.next("post")
    post = f"{post_size}: {post_steps}"
    panel = f"~{node['panel_size']}: {node.next('panel')}"
    pattern = f"split({axis}, atMost) {{ {{ {post} | {panel} }}* | {post} }}"
    has_no_room_for_panel = f"scope.s{axis} <= 2 * {post_size}"
    return cases([(has_no_room_for_panel, post_steps)], otherwise=pattern)


@kind(
    "Divide",
    "ground_floor",
    "storey",
    "rest",
    inputs={
        "ground_height": length(4.2, "Of the ground floor"),
        "storey_height": length(3.3, "Of the others", least=0.1),
    },
)
def storeys(node: Writer) -> str:
    """Cut into floors that are counted from the building's ground, so that they match on all walls"""
    ground = node["ground_height"]
    storey = node["storey_height"]
    floors = f"split(y) {{ ~({storey} * std.slant): {node.next('storey')} }}*"
    return "split(y) " + braced(
        [
            f"std.groundPart({ground}): {node.next('ground_floor')}",
            f"std.leadPart({ground}, {storey}): {node.next('rest')}",
            f"std.storeysPart({ground}, {storey}): {floors}",
            f"~1: {node.next('rest')}",
        ]
    )


def _part_if(test: str, size: str, steps: str) -> str:
    """A part of a split that has its size where the test holds, and is left out elsewhere."""
    return f"(case {test}: {size} else: 0): {steps}"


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
    bottom = _part_if("atBuildingBottom", node["bottom_height"], node.next("bottom"))
    top = _part_if("atBuildingTop", node["top_height"], node.next("top"))
    middle = f"~1: {node.next('middle')}"
    return f"split(y, whole) {braced([bottom, middle, top])}"


@kind(
    "Divide",
    "outer",
    "inner",
    "middle",
    "cover",
    inputs={"width": length(0.5, "Of the strip at a corner", least=LEAST_SIZE)},
)
def corner(node: Writer) -> str:
    """Cut off a strip at each outer and inner corner. Cover is a post on the left corner, turned to halve it"""
    width = node["width"]
    outer = node.next("outer")
    inner = node.next("inner")
    # A turn of a degree or less is no corner.
    parts = [
        _part_if("corner.left > 1", width, outer),
        _part_if("corner.left < -1", width, inner),
        f"~1: {node.next('middle')}",
        _part_if("corner.right > 1", width, outer),
        _part_if("corner.right < -1", width, inner),
    ]
    strips = f"split(x, whole) {braced(parts)}"
    cover = node.next("cover", otherwise="")
    if not cover:
        return strips
    post = f"s({width}, '1, {width}) rotate(rel, scope, 0, -corner.left / 2, 0) t(-{width} / 2, 0, -{width} / 2)"
    at_corner = cases([("abs(corner.left) > 1", f"set(trim.vertical, false) {post} {cover}")], otherwise="NIL")
    node.declare(f"{node.name}_cover -->\n\t{at_corner}")
    return f"{node.name}_cover {strips}"


@kind("Choose", "clear", "partly_blocked", "blocked")
def occlusion(node: Writer) -> str:
    """Go by how much of the shape the building's other masses, or its neighbours, hide"""
    branches = [("inside(all)", node.next("blocked", otherwise="NIL")), ("touches(all)", node.next("partly_blocked"))]
    return cases(branches, otherwise=node.next("clear"))


def _idle_of_random(values: Values) -> set[str]:
    idle = set(numbered("way", int(values["ways"]) + 1, MOST_WAYS))
    if values["draw_for"] != "each shape":
        idle.add("take")
    return idle


@kind(
    "Choose",
    *numbered("way", 1, MOST_WAYS),
    settings={
        "draw_for": choice("What has a draw of its own", "each shape", "each building"),
        "ways": Setting(2, "How many there are. One that leads nowhere makes nothing", (2, MOST_WAYS)),
        "take": Setting(1, "How many of them are taken, on the same shape", (1, MOST_WAYS)),
    },
    idle=_idle_of_random,
)
def random(node: Writer) -> str:
    """Take some of the ways by chance"""
    ways = [node.next(way, otherwise="NIL") for way in numbered("way", 1, int(node.raw("ways")))]
    if node.raw("draw_for") == "each shape":
        return f"pick({node['take']}) {{ {' | '.join(ways)} }}"
    node.declare(f"const {node.name}_draw = floor(rand({len(ways)}))")
    branches = [(f"{node.name}_draw == {number}", way) for number, way in enumerate(ways[:-1])]
    return cases(branches, otherwise=ways[-1])


@kind("Choose", "fits", "too_small", inputs={"width": length(2, "The least"), "height": length(2, "The least")})
def size(node: Writer) -> str:
    """Go by whether the shape is large enough"""
    test = f"std.fits({node['width']}, {node['height']})"
    return cases([(test, node.next("fits"))], otherwise=node.next("too_small"))


def _variations(values: Values) -> dict[str, str]:
    """The name of the variation that each output of a Variation node is for. Blanks and repeats are left out."""
    names = [name.strip() for name in str(values["names"]).split(",")]
    distinct_names = dict.fromkeys(name for name in names if name)
    return dict(zip(numbered("way", 1, MOST_WAYS), distinct_names, strict=False))


def _idle_of_variation(values: Values) -> set[str]:
    return set(numbered("way", len(_variations(values)) + 1, MOST_WAYS))


@kind(
    "Choose",
    "default",
    *numbered("way", 1, MOST_WAYS),
    settings={"names": Setting("front, plain side", f"Up to {MOST_WAYS} names, with commas between them")},
    idle=_idle_of_variation,
    labels=_variations,
)
def variation(node: Writer) -> str:
    """Go by the variation that the volume's face was given in Edit Mode"""
    ways = _variations({"names": node.raw("names")})
    branches = [(f"variation == {quoted(name)}", node.next(way)) for way, name in ways.items()]
    default = node.next("default")
    return cases(branches, otherwise=default) if branches else default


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
    return cases([(test, node.next("true"))], otherwise=node.next("false"))


def _idle_of_mesh(values: Values) -> set[str]:
    if values["placing"] == "fill":
        return {"depth"}
    if values["placing"] == "trim":
        return {"if_blocked"}
    return {"depth", "if_blocked"}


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
    idle=_idle_of_mesh,
)
def mesh(node: Writer) -> str:
    """Place a module. Nothing is placed where it would be hidden"""
    module = node["module"]
    placing = node.raw("placing")
    if not node.raw("module"):
        raise CityloomError("Choose a module.")
    if placing == "stand":
        standing = f"alignScopeToAxes(y) extrude(0) s(0, 0, 0) center(xz) i({module})"
        return cases([("inside(all)", "NIL")], otherwise=standing)
    if placing == "fill":
        placed = f"std.Module({module}, {node['if_blocked']})"
    else:
        placed = f"std.MitredTrim({module}, {node['depth']})"
    return cases([("geometry.isRectangular(1) || scope.sz != 0", placed)], otherwise=PLAIN)


def _idle_of_quad(values: Values) -> set[str]:
    return set() if values["picture"] else {"tile_width", "tile_height"}


@kind(
    "Finish",
    settings={"picture": Setting("", "An image file; with none the shape's material shows", unit=FILE)},
    inputs={
        "tile_width": length(2, "The most that a tile has", least=LEAST_SIZE),
        "tile_height": length(2, "Likewise", least=LEAST_SIZE),
    },
    idle=_idle_of_quad,
)
def quad(node: Writer) -> str:
    """One face, on which a picture repeats in whole tiles"""
    if not node.raw("picture"):
        return PLAIN
    return f"std.TiledQuad({node['picture']}, {node['tile_width']}, {node['tile_height']})"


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
    material = f"set(material.name, {node['material']}) " if node.raw("material") else ""
    return f"{material}color({node['color']}) {node.next('next')}"


@kind("Finish")
def nothing(_: Writer) -> str:
    """Leave the shape out"""
    return "NIL"
