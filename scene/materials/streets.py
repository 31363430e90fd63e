"""Roadways with their markings, pavements, and lamps. The UV maps are described in core/roads/surfaces.py."""

from ..nodes import Socket, rgb
from .shader import Shader, Surface

ASPHALT, WHITE_PAINT, YELLOW_PAINT = rgb(0x4C4C4E), rgb(0xD2D0C8), rgb(0xC8A240)
SLABS, KERB = rgb(0x9A958B), rgb(0xADAAA2)
LAMP_GLOW = (1.0, 0.6, 0.28)
LANE, PARKING = 3.25, 2.1
MARKED_FROM, FOUR_LANES_FROM = 4.5, 7.5  # half widths
CROSSING = (0.5, 3.3)  # metres from the junction
STOP_LINE = (4.3, 4.7)


def _lamplit(shader: Shader, color: Socket) -> Socket:
    """At night the whole street glows faintly, as no renderer could afford a real light in every lamp."""
    pools = shader.noise(shader.position, 14.0, detail=0).remap(0.35, 0.7, 0.25, 1.0)
    return color * LAMP_GLOW * (shader.night * shader.night * pools * shader.distance.remap(60, 260, 0.12, 1.1))


def asphalt(shader: Shader) -> Surface:
    (left, gone, _), (half, to_go, _) = shader.uv().xyz(), shader.uv("Street").xyz()
    aside, from_end = abs(left), gone.min(to_go)
    is_marked, is_wide, in_run = half > MARKED_FROM, half > FOUR_LANES_FROM, from_end > STOP_LINE[0]
    dashes = (gone / 7.5).fraction() < 0.4
    lines = shader.mix(is_wide, aside < 0.065, abs(aside - LANE) < 0.065) * dashes
    lines = lines.max(abs(half - aside - PARKING) < 0.045) * in_run * is_marked
    stripes = from_end.between(*CROSSING) * ((aside + 0.25).fraction() < 0.5) * (aside < half - 0.5) * (half > 1)
    # Traffic keeps right, so it stops on the right of the end that it is heading for.
    stops = shader.mix(left < 0, gone, to_go).between(*STOP_LINE) * (aside < half - PARKING) * is_marked
    double_line = aside.between(0.06, 0.18) * is_wide * in_run

    patches, grain = shader.noise(shader.position, 9.0, detail=3), shader.noise(shader.position, 0.12, detail=1)
    tracks = shader.math("COSINE", aside * (6.283 / (LANE / 2))) * from_end.remap(0, 12, 0, 0.06)
    gutter = (half - aside).remap(0, 0.7, 0.72, 1).max(half < 1)
    color = (patches.remap(0.3, 0.7, 0.78, 1.2) + tracks) * gutter * grain.remap(0, 1, 0.8, 1.2) * ASPHALT
    wear = (grain + patches).remap(0.6, 1.1, 0.45, 0.95)
    color = shader.mix(lines.max(stripes).max(stops) * wear, color, WHITE_PAINT)
    color = shader.mix(double_line * wear, color, YELLOW_PAINT)
    return Surface(color, roughness=0.8, specular=0.3, glow=_lamplit(shader, color))


def _slabs(shader: Shader, place: Socket, length: float, width: float) -> Socket:
    unit, joint = shader.courses(place, length, width, 0.016)
    return (
        shader.noise(shader.position, 4.0, detail=3).remap(0.3, 0.7, 0.8, 1.1)
        * (0.88 + unit * 0.24)
        * (1 - joint * 0.55)
    )


def pavement(shader: Shader) -> Surface:
    from_kerb, along, _ = shader.uv().xyz()
    tone = _slabs(shader, shader.vector(along, from_kerb - 0.22), 0.9, 0.6)
    color = shader.mix(from_kerb < 0.22, SLABS, KERB) * tone
    return Surface(color, specular=0.3, glow=_lamplit(shader, color) * 0.45)


def paving(shader: Shader) -> Surface:
    return Surface(shader.color * _slabs(shader, shader.position, 0.6, 0.4), specular=0.3)


def lamplight(shader: Shader) -> Surface:
    return Surface(shader.color * 0.75, roughness=0.4, glow=shader.color * (shader.night * 6))
