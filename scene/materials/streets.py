"""Roadways with their markings, pavements, and lamps. The UV maps are described in core/roads/surfaces.py."""

from ...core.base import palette
from ...core.base.palette import COURSES, CROSSING, DASH, STOP_LINE
from ..nodes import Socket, rgb
from .shader import Shader, Surface

LAMP_GLOW = (1.0, 0.6, 0.28)


def _lamplit(shader: Shader, color: Socket) -> Socket:
    """At night the whole street glows faintly, as no renderer could afford a real light in every lamp."""
    pools = shader.noise(shader.position, 14.0, detail=0).remap(0.35, 0.7, 0.25, 1.0)
    return color * LAMP_GLOW * (shader.night * shader.night * pools * shader.distance.remap(60, 260, 0.1, 2.4))


def asphalt(shader: Shader) -> Surface:
    left, gone, _ = shader.uv().xyz()
    half, to_go, _ = shader.uv("Street").xyz()
    aside = abs(left)
    from_end = gone.min(to_go)
    inner, outer, _ = shader.uv("Lanes").xyz()
    count, parking, _ = shader.uv("Marks").xyz()
    is_marked = count > 0.5
    is_wide = count > 1.5
    in_run = from_end > STOP_LINE[0]
    has_median = inner > 0.1
    lane_width = (outer - inner).max(1) / count.max(1)
    lane = (aside - inner) / lane_width
    dashes = (gone / DASH).fraction() < 0.4
    between_lanes = (abs((lane + 0.5).fraction() - 0.5) * lane_width < 0.065) * lane.between(
        is_wide.max(has_median) - 0.5, count - 0.5
    )
    edge_lines = (abs(aside - outer) < 0.05).max(has_median * (abs(aside - inner - 0.3) < 0.05))
    lines = (between_lanes * dashes).max(edge_lines) * in_run * is_marked
    stripes = (
        from_end.between(*CROSSING)
        * ((aside + 0.25).fraction() < 0.5)
        * (aside < half - 0.5)
        * is_marked.max(parking > 0.5)
    )
    # Traffic keeps right, so it stops on the right of the end that it is heading for.
    stops = shader.mix(left < 0, gone, to_go).between(*STOP_LINE) * aside.between(inner, outer) * is_marked
    double_line = aside.between(0.06, 0.18) * is_wide * in_run * (1 - has_median)

    patches = shader.noise(shader.position, 9.0, detail=3)
    grain = shader.noise(shader.position, 0.12, detail=1)
    tracks = shader.math("COSINE", lane * 12.566) * from_end.remap(0, 12, 0, 0.06)
    gutter = (half - aside).remap(0, 0.7, 0.72, 1).max(half < 1)
    color = (patches.remap(0.3, 0.7, 0.78, 1.2) + tracks) * gutter * grain.remap(0, 1, 0.8, 1.2) * rgb(palette.ASPHALT)
    wear = (grain + patches).remap(0.6, 1.1, 0.45, 0.95)
    color = shader.mix(lines.max(stripes).max(stops) * wear, color, rgb(palette.WHITE_PAINT))
    color = shader.mix(double_line * wear, color, rgb(palette.YELLOW_PAINT))
    return Surface(color, roughness=0.85, specular=0.15, glow=_lamplit(shader, color))


def _slabs(shader: Shader, place: Socket, kind: str) -> Socket:
    unit, joint = shader.courses(place, *COURSES[kind])
    return (
        shader.noise(shader.position, 4.0, detail=3).remap(0.3, 0.7, 0.8, 1.1)
        * (0.88 + unit * 0.24)
        * (1 - joint * 0.55)
    )


def pavement(shader: Shader) -> Surface:
    from_kerb, along, _ = shader.uv().xyz()
    tone = _slabs(shader, shader.vector(along, from_kerb - 0.22), "pavement")
    color = shader.mix(from_kerb < 0.22, rgb(palette.SLABS), rgb(palette.KERB)) * tone
    return Surface(color, specular=0.3, glow=_lamplit(shader, color) * 0.45)


def paving(shader: Shader) -> Surface:
    return Surface(shader.color * _slabs(shader, shader.position, "paving"), specular=0.3)


def setts(shader: Shader) -> Surface:
    """Small granite blocks, laid in fans."""
    x, y, _ = shader.position.xyz()
    unit, joint = shader.courses(shader.vector(x, y + abs(shader.math("SINE", x * 2.2)) * 0.3), *COURSES["setts"])
    worn = shader.noise(shader.position, 5.0, detail=3).remap(0.3, 0.7, 0.78, 1.15)
    color = shader.mix(shader.color.xyz()[2] > 0.99, shader.color, rgb(palette.GRANITE)) * (
        worn * (0.75 + unit * 0.6) * (1 - joint * 0.6)
    )
    return Surface(color, roughness=0.55, specular=0.4, glow=_lamplit(shader, color) * 0.6)


def track(shader: Shader) -> Surface:
    """Beaten earth and gravel, with ruts."""
    ruts = shader.math("COSINE", shader.uv().xyz()[0] * 4.2 + shader.noise(shader.position, 6.0) * 3) * 0.07
    patches = shader.noise(shader.position, 3.0, detail=4)
    grit = shader.noise(shader.position, 0.05, detail=1)
    return Surface(
        (patches.remap(0.3, 0.7, 0.8, 1.15) + ruts) * grit.remap(0.2, 0.8, 0.75, 1.2) * rgb(palette.EARTH), specular=0.1
    )


def signal(shader: Shader) -> Surface:
    return Surface(shader.color * 0.2, glow=shader.color * 3)


def paper(shader: Shader) -> Surface:
    """A screen, which most rooms light from behind at night."""
    return Surface(shader.color, glow=shader.color * LAMP_GLOW * ((shader.random < shader.night * 0.7) * 2.2))


def lamplight(shader: Shader) -> Surface:
    return Surface(shader.color * 0.75, roughness=0.4, glow=shader.color * (shader.night * 6))
