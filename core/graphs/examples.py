"""The graphs that a new one can begin as. Each function builds from the last nodes back to the first."""

from collections.abc import Callable

from ..base.schema import Value
from .model import RuleGraph
from .sketch import NodeSketch, graph_of, node


def _palette(attribute: str, colors: tuple[str, str, str, str]) -> NodeSketch:
    """A colour attribute that is one of four by chance, unless a building sets it."""
    color1, color2, color3, color4 = colors
    by_chance = node("random_color", color1=color1, color2=color2, color3=color3, color4=color4)
    return node("color_attribute", attribute=attribute, usual=by_chance)


def _row(label: str, module: str, size: Value | NodeSketch) -> NodeSketch:
    """A wall filled with copies of a module, each about `size` metres wide."""
    return node("repeat", label, size=size, fit="nearest", each=node("mesh", module=module))


def _centred(label: str, width: float, middle: NodeSketch, sides: NodeSketch) -> NodeSketch:
    """A wall with a part of a fixed width in its middle."""
    return node(
        "split",
        label,
        stretch1=True,
        stretch2=False,
        stretch3=True,
        size2=width,
        part1=sides,
        part2=middle,
        part3=sides,
    )


def _with_top_strip(height: float, strip: tuple[NodeSketch, ...], below: tuple[NodeSketch, ...] = ()) -> NodeSketch:
    """A wall with a strip of a fixed height along its top. Without `below`, the rest stays plain."""
    return node("split", axis="y", parts=2, stretch1=True, stretch2=False, size2=height, part1=below, part2=strip)


def _front_or_side(front: NodeSketch, side: NodeSketch) -> tuple[NodeSketch, NodeSketch]:
    """What dresses the walls on the street, and what the others. A face's variation can swap the two."""
    on_street = node("variation", names="side, plain side", default=front, way1=side)
    off_street = node("variation", default=side, way1=front)
    return on_street, off_street


def simple() -> RuleGraph:
    """Rows of windows over a row of shops."""
    shops = _row("Shops", "shopfront", size=4)
    windows = _row("Windows", "window.sash", size=2.6)
    walls = node("storeys", ground_floor=shops, storey=windows)
    mass = node("color", next=node("faces", walls=walls))
    return graph_of(node("start", volume=mass))


def office() -> RuleGraph:
    """A stone block that fills its lot, with shops, a lobby, and machinery on a flat roof."""
    on_street, off_street = _office_walls()
    faces = node("faces", front=on_street, walls=off_street, roof=_office_roof(), underside=node("quad"))
    wall_color = _palette("wallColor", ("#c2b398", "#b3a188", "#cdc3ae", "#9d958a"))
    mass = node("color", material="stone", color=wall_color, next=faces)
    height = node("math", operation="maximum", a=node("measure", quantity="height to build to"), b=8)
    return graph_of(node("start", lot=node("extrude", height=height, mass=mass), volume=mass))


def _office_walls() -> tuple[NodeSketch, NodeSketch]:
    """The walls on the street, which have the entrance, and the others."""
    storey_height = node("number_attribute", attribute="storeyHeight", least=2.8, most=5, usual=3.5)
    bay_width = node("number_attribute", attribute="bayWidth", least=1.8, most=5, usual=2.8)
    windows = node("size", width=1.4, height=1.4, fits=_row("Bays", "window.grid", size=bay_width))
    upper_storey = node("corner", width=0.45, middle=windows)
    band = node("mesh", "Band", module="band", placing="trim", depth=0.14)
    shops = node("size", width=2.2, height=2.2, fits=_row("Shops", "shopfront", size=3.8))
    lobby = _centred("Entrance", width=6, middle=node("mesh", module="door.lobby"), sides=shops)
    entrance = node("size", width=6, fits=lobby, too_small=shops)

    def wall(label: str, street_level: NodeSketch) -> NodeSketch:
        fascia = _with_top_strip(height=0.3, strip=(band, node("quad")))
        between_piers = node("corner", width=0.45, middle=street_level)
        return node(
            "storeys",
            label,
            ground_height=4.4,
            storey_height=storey_height,
            ground_floor=_with_top_strip(height=0.7, strip=(fascia,), below=(between_piers,)),
            storey=upper_storey,
            rest=upper_storey,
        )

    return _front_or_side(front=wall("Front", entrance), side=wall("Side", shops))


def _office_roof() -> NodeSketch:
    """A parapet round a felt deck, with a grid of places for machinery."""
    nothing = node("nothing")
    # Five of the seven ways lead nowhere, so most places stay empty.
    machinery = node(
        "random",
        ways=7,
        way1=node("mesh", module="roof.cooler", placing="stand"),
        way2=node("mesh", module="roof.ducts", placing="stand"),
    )
    cell = node("size", width=4, height=4, fits=machinery, too_small=nothing)
    column = node("repeat", axis="y", size=5, fit="nearest", each=cell)
    grid = node("repeat", axis="x", size=5, fit="nearest", each=column)
    deck = node("color", "Felt", material="roofing", color="#807d78")
    return node(
        "setback",
        "Parapet",
        distance=0.35,
        strip=node("extrude", height=0.8),
        rest=(deck, node("inner_rectangle", rectangle=grid, rest=nothing)),
    )


def house() -> RuleGraph:
    """A plastered house of two storeys under a tiled roof, which stands free on its lot."""
    on_street, off_street = _house_walls()
    faces = node("faces", front=on_street, walls=off_street, roof=_house_roof())
    wall_color = _palette("wallColor", ("#d8cfba", "#d2b98e", "#c59f82", "#dcd8ce"))
    mass = node("color", material="plaster", color=wall_color, next=faces)
    return graph_of(node("start", lot=_house_plot(mass), volume=mass))


def _house_walls() -> tuple[NodeSketch, NodeSketch]:
    """The walls on the street, which have the door, and the others."""
    window = node(
        "random",
        draw_for="each building",
        ways=3,
        way1=node("mesh", module="window.shutters"),
        way2=node("mesh", module="window.green"),
        way3=node("mesh", module="window.sash"),
    )
    windows = node("alternate", post_size=0.3, panel_size=3, panel=node("size", width=1.6, height=2.2, fits=window))
    entrance = _centred("Door", width=2.2, middle=node("mesh", module="door.house"), sides=windows)
    front = node("storeys", "Front", ground_height=3, storey_height=2.9, storey=windows, ground_floor=entrance)
    side = node("storeys", "Side", ground_height=3, storey_height=2.9, storey=windows, ground_floor=windows)
    return _front_or_side(front, side)


def _house_roof() -> NodeSketch:
    """A gable or a hip roof on a level face. A face of a volume that slopes already is only tiled."""
    tile_color = _palette("roofColor", ("#94553c", "#7c4636", "#55585e", "#a56c4c"))
    tiles = node("color", "Tiles", material="tiles", color=tile_color, next=node("extrude", height=0.15))
    usual_pitch = node("random_number", least=30, most=42)
    pitch = node("number_attribute", attribute="pitch", unit="angle", least=15, most=60, usual=usual_pitch)
    gable_or_hip = node(
        "random",
        draw_for="each building",
        way1=node("roof", form="gable", pitch=pitch, slopes=tiles),
        way2=node("roof", form="hip", pitch=pitch, slopes=tiles),
    )
    slope = node("expression", formula="geometry.angle(maxSlope)")
    return node("condition", a=slope, b=2, true=gable_or_hip, false=tiles)


def _house_plot(mass: NodeSketch) -> NodeSketch:
    """From a lot to the `mass` of a house: a rectangle of limited size, clear of the edges and near the street."""
    nothing = node("nothing")
    limited_depth = node(
        "split",
        "Depth",
        axis="z",
        parts=2,
        stretch1=True,
        stretch2=False,
        size2=node("expression", formula="min(scope.sz, a)", a=9),
        part1=nothing,
        part2=node("extrude", height=6.1, mass=mass),
    )
    limited_width = node(
        "split",
        "Width",
        stretch1=True,
        stretch2=False,
        stretch3=True,
        size1=1,
        size2=node("expression", formula="min(scope.sx, a)", a=12),
        part1=nothing,
        part2=limited_depth,
        part3=nothing,
    )
    shorter_side = node("expression", formula="min(scope.sx, scope.sz)")
    if_room = node("condition", "Room", test="at least", a=shorter_side, b=4.5, true=limited_width, false=nothing)
    rectangle = node("inner_rectangle", rectangle=if_room, rest=nothing)
    return node("setback", distance=2, strip=nothing, rest=rectangle)


EXAMPLES: dict[str, Callable[[], RuleGraph]] = {"office": office, "house": house, "simple": simple}
