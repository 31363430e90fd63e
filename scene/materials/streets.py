"""Roadways with their markings, pavements, and lamps. The UV maps are described in core/roads/surfaces.py."""

from typing import NamedTuple

from ...core.base import palette
from ...core.base.palette import COURSES, CROSSING, DASH, STOP_LINE
from ..nodes import Socket, rgb
from .facing import FACING, dimmed, stained_from_above, units
from .families import Family, GroupInput, Inputs
from .shader import Shader, Surface

LAMP_GLOW = (1.0, 0.6, 0.28)  # a linear colour

# Metres.
LANE_LINE_HALF_WIDTH = 0.065
EDGE_LINE_HALF_WIDTH = 0.05
MEDIAN_CLEARANCE = 0.3  # from a median to the line beside it
DOUBLE_LINE = (0.06, 0.18)  # from the middle of the street to the two sides of each yellow line
CROSSING_CLEARANCE = 0.5  # from the kerb to a zebra crossing's stripes
GUTTER_WIDTH = 0.7
KERB_WIDTH = 0.22

# Of slabs, on pavements and elsewhere.
SLAB_TONES = (0.88, 1.12)
SLAB_JOINT_STRENGTH = 0.55
SLAB_STAIN_SIZE = 4.0  # metres
SLAB_STAIN_TONES = (0.8, 1.1)

STREET_INPUTS = {
    "Pavement": GroupInput("Share", 0, "0 draws a roadway with its markings, and 1 slabs behind a kerb"),
    "Asphalt": GroupInput("Color", rgb(palette.ASPHALT), "The roadway's colour"),
    "White Paint": GroupInput("Color", rgb(palette.WHITE_PAINT), "The colour of lane lines and crossings"),
    "Yellow Paint": GroupInput("Color", rgb(palette.YELLOW_PAINT), "The colour of the double line"),
    "Kerb": GroupInput("Color", rgb(palette.KERB), "The colour of the pavement's edge"),
    "Slabs": GroupInput("Color", rgb(palette.SLABS), "The colour of the rest of it"),
    "Lamplight": GroupInput("Float", 1, "How strongly the street glows at night"),
}

PAINTED_SHARE = 0.4  # of a dashed line
WHEEL_TRACK_RADIANS = 12.566  # across a lane: two waves, one for each wheel


class _RoadPlace(NamedTuple):
    """Where on a roadway the shaded point lies, and the street's cross-section there. Lengths are in metres."""

    left: Socket  # of the middle, and negative on the right
    from_middle: Socket
    from_start: Socket
    to_end: Socket
    from_junction: Socket  # the lesser of those two
    half_width: Socket  # from the middle to the kerb
    lanes_begin: Socket  # from the middle to the first lane
    lanes_end: Socket  # and to the far side of the last one
    lane_count: Socket  # each way
    lane_width: Socket
    lane: Socket  # how many lanes lie between the point and the middle: 0.5 is halfway across the first
    parking_sides: Socket


def _road_place(shader: Shader) -> _RoadPlace:
    left, from_start, _ = shader.uv().xyz()
    half_width, to_end, _ = shader.uv("Street").xyz()
    lanes_begin, lanes_end, _ = shader.uv("Lanes").xyz()
    lane_count, parking_sides, _ = shader.uv("Marks").xyz()
    from_middle = abs(left)
    lane_width = (lanes_end - lanes_begin).max(1) / lane_count.max(1)
    return _RoadPlace(
        left=left,
        from_middle=from_middle,
        from_start=from_start,
        to_end=to_end,
        from_junction=from_start.min(to_end),
        half_width=half_width,
        lanes_begin=lanes_begin,
        lanes_end=lanes_end,
        lane_count=lane_count,
        lane_width=lane_width,
        lane=(from_middle - lanes_begin) / lane_width,
        parking_sides=parking_sides,
    )


def _markings(shader: Shader, road: _RoadPlace) -> tuple[Socket, Socket]:
    """Two conditions: where the roadway is painted white, and where yellow."""
    has_lanes = road.lane_count > 0.5
    has_several_lanes = road.lane_count > 1.5
    has_median = road.lanes_begin > 0.1
    is_clear_of_junction = road.from_junction > STOP_LINE[0]

    dashed_lines = _dashed_lines(road, skips_middle=has_several_lanes | has_median)
    outer_line = abs(road.from_middle - road.lanes_end) < EDGE_LINE_HALF_WIDTH
    median_line = has_median & (abs(road.from_middle - road.lanes_begin - MEDIAN_CLEARANCE) < EDGE_LINE_HALF_WIDTH)
    edge_lines = outer_line | median_line
    long_lines = (dashed_lines | edge_lines) & is_clear_of_junction & has_lanes

    crossings = _zebra_stripes(road) & (has_lanes | (road.parking_sides > 0.5))
    stop_lines = _stop_lines(shader, road) & has_lanes

    near_side, far_side = DOUBLE_LINE
    is_beside_middle = road.from_middle.between(near_side, far_side)
    double_line = is_beside_middle & has_several_lanes & is_clear_of_junction & ~has_median
    return long_lines | crossings | stop_lines, double_line


def _dashed_lines(road: _RoadPlace, skips_middle: Socket) -> Socket:
    """The lines between lanes. They lie where `road.lane` is a whole number, and the one at 0 may be left out."""
    to_nearest_line = abs((road.lane + 0.5).fraction() - 0.5) * road.lane_width
    is_wanted = road.lane.between(skips_middle - 0.5, road.lane_count - 0.5)
    is_dash = (road.from_start / DASH).fraction() < PAINTED_SHARE
    return (to_nearest_line < LANE_LINE_HALF_WIDTH) & is_wanted & is_dash


def _zebra_stripes(road: _RoadPlace) -> Socket:
    """Stripes half a metre wide and as far apart, with one in the middle of the street."""
    begins, ends = CROSSING
    is_stripe = (road.from_middle + 0.25).fraction() < 0.5
    is_clear_of_kerb = road.from_middle < road.half_width - CROSSING_CLEARANCE
    return road.from_junction.between(begins, ends) & is_stripe & is_clear_of_kerb


def _stop_lines(shader: Shader, road: _RoadPlace) -> Socket:
    """Traffic keeps right, so it stops on the right of the end that it is heading for."""
    begins, ends = STOP_LINE
    to_junction_ahead = shader.where(road.left < 0, road.to_end, road.from_start)
    return to_junction_ahead.between(begins, ends) & road.from_middle.between(road.lanes_begin, road.lanes_end)


def _lamplit(shader: Shader, color: Socket) -> Socket:
    """At night the whole street glows faintly, as no renderer could afford a real light in every lamp."""
    pools = shader.noise(shader.position, size=14.0, detail=0).remap(0.35, 0.7, to=(0.25, 1.0))
    stronger_far_off = shader.distance.remap(60, 260, to=(0.1, 2.4))  # the lamps near the street camera are real
    return color * LAMP_GLOW * (shader.night * shader.night * pools * stronger_far_off)


def _asphalt_color(shader: Shader, inputs: Inputs) -> Socket:
    road = _road_place(shader)
    is_white, is_yellow = _markings(shader, road)

    patches = shader.noise(shader.position, size=9.0, detail=3)
    grain = shader.noise(shader.position, size=0.12, detail=1)
    track_strength = road.from_junction.remap(0, 12, to=(0, 0.06))
    wheel_tracks = shader.math("COSINE", road.lane * WHEEL_TRACK_RADIANS) * track_strength
    has_no_gutter = road.half_width < 1  # as on a junction, whose UV maps are all zero
    gutter = (road.half_width - road.from_middle).remap(0, GUTTER_WIDTH, to=(0.72, 1)).max(has_no_gutter)
    tone = (patches.remap(0.3, 0.7, to=(0.78, 1.2)) + wheel_tracks) * gutter * grain.remap(0, 1, to=(0.8, 1.2))

    paint_left = (grain + patches).remap(0.6, 1.1, to=(0.45, 0.95))
    color = tone * inputs["Asphalt"]
    color = shader.mix(is_white * paint_left, color, inputs["White Paint"])
    return shader.mix(is_yellow * paint_left, color, inputs["Yellow Paint"])


def _pavement_color(shader: Shader, inputs: Inputs) -> Socket:
    from_kerb, along, _ = shader.uv().xyz()
    random, joint = shader.courses(shader.vector(along, from_kerb - KERB_WIDTH), COURSES["pavement"])
    stains = shader.noise(shader.position, size=SLAB_STAIN_SIZE, detail=3).remap(0.3, 0.7, to=SLAB_STAIN_TONES)
    tone = stains * random.remap(0, 1, to=SLAB_TONES) * (1 - joint * SLAB_JOINT_STRENGTH)
    return shader.where(from_kerb < KERB_WIDTH, inputs["Kerb"], inputs["Slabs"]) * tone


def _draw_street(shader: Shader, inputs: Inputs) -> Surface:
    color = shader.switch(inputs["Pavement"], _asphalt_color(shader, inputs), _pavement_color(shader, inputs))
    return Surface(color, glow=_lamplit(shader, color) * inputs["Lamplight"])


STREET = Family("street shader", STREET_INPUTS, _draw_street)
asphalt = STREET.recipe({}, specular=0.15)
pavement = STREET.recipe({"Pavement": 1, "Lamplight": 0.45}, specular=0.3)
paving = FACING.recipe(
    units(COURSES["paving"], SLAB_TONES, SLAB_JOINT_STRENGTH) | stained_from_above(SLAB_STAIN_SIZE, SLAB_STAIN_TONES),
    specular=0.3,
)
signal = FACING.recipe(dimmed(0.2) | {"Glow": 3})
lamplight = FACING.recipe(dimmed(0.75) | {"Night Glow": 6}, roughness=0.4)


def setts(shader: Shader) -> Surface:
    """Small granite stones, laid in fans."""
    x, y, _ = shader.position.xyz()
    arcs = abs(shader.math("SINE", x * 2.2)) * 0.3
    random, joint = shader.courses(shader.vector(x, y + arcs), COURSES["setts"])
    wear = shader.noise(shader.position, size=5.0, detail=3).remap(0.3, 0.7, to=(0.78, 1.15))
    tone = wear * (0.75 + random * 0.6) * (1 - joint * 0.6)
    color = shader.color_or(palette.GRANITE) * tone
    return Surface(color, roughness=0.55, specular=0.4, glow=_lamplit(shader, color) * 0.6)


def track(shader: Shader) -> Surface:
    """Beaten earth and gravel, with ruts."""
    across = shader.uv().x
    wander = shader.noise(shader.position, size=6.0) * 3
    ruts = shader.math("COSINE", across * 4.2 + wander) * 0.07
    patches = shader.noise(shader.position, size=3.0, detail=4).remap(0.3, 0.7, to=(0.8, 1.15))
    grit = shader.noise(shader.position, size=0.05, detail=1).remap(0.2, 0.8, to=(0.75, 1.2))
    return Surface((patches + ruts) * grit * rgb(palette.EARTH), specular=0.1)


def paper(shader: Shader) -> Surface:
    """A screen, which most rooms light from behind at night."""
    is_lit = shader.random < shader.night * 0.7
    strength = is_lit * 2.2
    return Surface(shader.color, glow=shader.color * LAMP_GLOW * strength)
