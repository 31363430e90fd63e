"""The graphs that a new one can begin as."""

from collections.abc import Callable
from dataclasses import dataclass

from ..base.schema import Value
from .catalogue import KINDS
from .model import SHAPE, VALUE, GraphNode, Link, RuleGraph


@dataclass(eq=False)
class _Step:
    """A node, with values or other steps by the names of its settings and sockets."""

    kind: str
    label: str
    parts: dict[str, "Value | _Step | tuple[_Step, ...]"]


def _n(kind: str, label: str = "", /, **parts: Value | _Step | tuple[_Step, ...]) -> _Step:
    return _Step(kind, label, parts)


def _graph(start: _Step) -> RuleGraph:
    names: dict[_Step, str] = {}
    nodes = {}
    links = []

    def add(step: _Step) -> str:
        if step not in names:
            twins = sum(other.kind == step.kind for other in names)
            names[step] = name = KINDS[step.kind].label + f".{twins:03}" * bool(twins)
            values = {key: part for key, part in step.parts.items() if not isinstance(part, _Step | tuple)}
            nodes[name] = GraphNode(step.kind, values, step.label)
            for key, part in step.parts.items():
                for other in part if isinstance(part, tuple) else [part] if isinstance(part, _Step) else []:
                    is_input = KINDS[other.kind].gives
                    links.append(Link(add(other), VALUE, name, key) if is_input else Link(name, key, add(other), SHAPE))
        return names[step]

    add(start)
    return RuleGraph(nodes, tuple(links))


def _palette(attribute: str, *colors: str) -> _Step:
    choices = {f"color{number}": color for number, color in enumerate(colors, 1)}
    return _n("color_attribute", attribute=attribute, usual=_n("random_color", **choices))


def _row(label: str, module: str, size: Value | _Step) -> _Step:
    return _n("repeat", label, size=size, fit="nearest", each=_n("mesh", module=module))


def _centred(label: str, width: float, middle: _Step, sides: _Step) -> _Step:
    stretches = {"stretch1": True, "stretch2": False, "stretch3": True}
    return _n("split", label, **stretches, size2=width, part1=sides, part2=middle, part3=sides)


def simple() -> RuleGraph:
    walls = _n("storeys", ground_floor=_row("Shops", "shopfront", 4), storey=_row("Windows", "window.sash", 2.6))
    mass = _n("color", next=_n("faces", walls=walls))
    return _graph(_n("start", volume=mass))


def office() -> RuleGraph:
    storey_height = _n("number_attribute", attribute="storeyHeight", least=2.8, most=5, usual=3.5)
    bay = _n("number_attribute", attribute="bayWidth", least=1.8, most=5, usual=2.8)
    windows = _n("size", width=1.4, height=1.4, fits=_row("Bays", "window.grid", bay))
    upper = _n("corner", width=0.45, middle=windows)
    band = _n("mesh", "Band", module="band", placing="trim", depth=0.14)
    shops = _n("size", width=2.2, height=2.2, fits=_row("Shops", "shopfront", 3.8))
    entrance = _n(
        "size", width=6, fits=_centred("Entrance", 6, _n("mesh", module="door.lobby"), shops), too_small=shops
    )

    def wall(label: str, ground: _Step) -> _Step:
        stretches = {"stretch1": True, "stretch2": False}
        banded = _n(
            "split",
            axis="y",
            parts=2,
            **stretches,
            size2=0.7,
            part1=_n("corner", width=0.45, middle=ground),
            part2=_n("split", axis="y", parts=2, **stretches, size2=0.3, part2=(band, _n("quad"))),
        )
        return _n(
            "storeys",
            label,
            ground_height=4.4,
            storey_height=storey_height,
            ground_floor=banded,
            storey=upper,
            rest=upper,
        )

    front = wall("Front", entrance)
    side = wall("Side", shops)
    nothing = _n("nothing")
    plant = _n(
        "random",
        ways=7,
        way1=_n("mesh", module="roof.cooler", placing="stand"),
        way2=_n("mesh", module="roof.ducts", placing="stand"),
    )
    spots = _n(
        "repeat",
        axis="x",
        size=5,
        fit="nearest",
        each=_n(
            "repeat", axis="y", size=5, fit="nearest", each=_n("size", width=4, height=4, fits=plant, too_small=nothing)
        ),
    )
    deck = _n("color", "Felt", material="roofing", color="#807d78")
    roof = _n(
        "setback",
        "Parapet",
        distance=0.35,
        strip=_n("extrude", height=0.8),
        rest=(deck, _n("inner_rectangle", rectangle=spots, rest=nothing)),
    )
    faces = _n(
        "faces",
        front=_n("variation", names="side, plain side", default=front, way1=side),
        walls=_n("variation", default=side, way1=front),
        roof=roof,
        underside=_n("quad"),
    )
    mass = _n(
        "color", material="stone", color=_palette("wallColor", "#c2b398", "#b3a188", "#cdc3ae", "#9d958a"), next=faces
    )
    height = _n("math", operation="maximum", a=_n("measure", quantity="height to build to"), b=8)
    return _graph(_n("start", lot=_n("extrude", height=height, mass=mass), volume=mass))


def house() -> RuleGraph:
    nothing = _n("nothing")
    window = _n(
        "random",
        draw_for="each building",
        ways=3,
        **{f"way{n}": _n("mesh", module=f"window.{kind}") for n, kind in enumerate(("shutters", "green", "sash"), 1)},
    )
    windows = _n("alternate", post_size=0.3, panel_size=3, panel=_n("size", width=1.6, height=2.2, fits=window))
    front = _n(
        "storeys",
        "Front",
        ground_height=3,
        storey_height=2.9,
        storey=windows,
        ground_floor=_centred("Door", 2.2, _n("mesh", module="door.house"), windows),
    )
    side = _n("storeys", "Side", ground_height=3, storey_height=2.9, storey=windows, ground_floor=windows)
    slopes = _n(
        "color",
        "Tiles",
        material="tiles",
        color=_palette("roofColor", "#94553c", "#7c4636", "#55585e", "#a56c4c"),
        next=_n("extrude", height=0.15),
    )
    pitch = _n(
        "number_attribute",
        attribute="pitch",
        unit="angle",
        least=15,
        most=60,
        usual=_n("random_number", least=30, most=42),
    )
    roofs = _n(
        "random",
        draw_for="each building",
        **{
            way: _n("roof", form=form, pitch=pitch, slopes=slopes) for way, form in (("way1", "gable"), ("way2", "hip"))
        },
    )
    is_level = _n("condition", a=_n("expression", formula="geometry.angle(maxSlope)"), b=2, true=roofs, false=slopes)
    faces = _n(
        "faces",
        front=_n("variation", names="side, plain side", default=front, way1=side),
        walls=_n("variation", default=side, way1=front),
        roof=is_level,
    )
    mass = _n(
        "color", material="plaster", color=_palette("wallColor", "#d8cfba", "#d2b98e", "#c59f82", "#dcd8ce"), next=faces
    )
    deep = _n(
        "split",
        "Depth",
        axis="z",
        parts=2,
        stretch1=True,
        stretch2=False,
        size2=_n("expression", formula="min(scope.sz, a)", a=9),
        part1=nothing,
        part2=_n("extrude", height=6.1, mass=mass),
    )
    wide = _n(
        "split",
        "Width",
        stretch1=True,
        stretch2=False,
        stretch3=True,
        size1=1,
        size2=_n("expression", formula="min(scope.sx, a)", a=12),
        part1=nothing,
        part2=deep,
        part3=nothing,
    )
    room = _n(
        "condition",
        "Room",
        test="at least",
        a=_n("expression", formula="min(scope.sx, scope.sz)"),
        b=4.5,
        true=wide,
        false=nothing,
    )
    plot = _n("setback", distance=2, strip=nothing, rest=_n("inner_rectangle", rectangle=room, rest=nothing))
    return _graph(_n("start", lot=plot, volume=mass))


EXAMPLES: dict[str, Callable[[], RuleGraph]] = {"office": office, "house": house, "simple": simple}
