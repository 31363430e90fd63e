"""The city's plan as a picture, north up."""

from pathlib import Path

import numpy as np
import shapely
from PIL import Image, ImageDraw

from ..base.arrays import Floats
from ..base.files import replacing
from ..design import Design
from ..geometry.ragged import Rings
from ..lots.districts import District
from ..lots.zoning import PARK
from ..roads.spans import Structure
from ..roads.surfaces import roadway_faces
from ..streets.graph import StreetClass

PIXELS = 2000
OVERSAMPLING = 2
LAND = np.array([226, 229, 208])
WOODS = np.array([188, 208, 168])
WATER = np.array([158, 192, 214])
PATH = "#e6e0d4"
GREEN = "#b9d3a0"
PAVEMENT = "#cfc9bd"
LOTS = ("#ecd0c8", "#f2dcc0", "#e6e0d4", "#dde3c6", "#f0e29a", "#d6c4e0", "#c8ccd8", GREEN)  # by district
ROADWAYS = {
    StreetClass.LANE: "#ffffff",
    StreetClass.STREET: "#ffffff",
    StreetClass.ARTERIAL: "#fbe3a4",
    StreetClass.HIGHWAY: "#f4b88a",
}
BRIDGE = "#6a645c"
TUNNEL = "#c4c0b4"
LOW_BUILDING = np.array([196, 176, 158])
TALL_BUILDING = np.array([84, 58, 66])


def write_map(design: Design, path: Path) -> None:
    size = design.settings.size
    side = PIXELS * OVERSAMPLING
    image = _landscape(design).resize((side, side), Image.Resampling.BILINEAR)
    canvas = ImageDraw.Draw(image)

    def fill(rings: Rings, colors: Floats | str) -> None:
        pixels = (rings.points[:, :2] * [1, -1] / size + 0.5) * side
        for ring, color in zip(np.split(pixels, rings.starts[1:]), np.broadcast_to(colors, len(rings)), strict=False):
            canvas.polygon(ring.ravel().tolist(), fill=str(color))

    lots = design.lots
    roads = design.roads
    uses = design.zoning.uses
    fill(lots.parks, GREEN)
    fill(design.ground.paths, PATH)
    if design.ground.paths_and_squares:
        fill(design.ground.paths_and_squares.faces, PATH)
    fill(lots.outlines, np.array(LOTS)[np.where(uses == PARK, District.PARK, lots.districts)])
    fill(roads.footprints(), PAVEMENT)
    fill(roads.footprints(Structure.BRIDGE), BRIDGE)
    fill(roads.junctions, ROADWAYS[StreetClass.STREET])
    colors = np.array([ROADWAYS[street_class] for street_class in StreetClass])[roads.graph.classes]
    is_open = roads.structures[roads.roadways.segments] != Structure.TUNNEL
    fill(roadway_faces(roads), np.where(is_open, colors.repeat(roads.roadways.counts - 1), TUNNEL))
    # Shrunk a little, so that the buildings of a street wall can be told apart.
    shrunk = shapely.buffer(design.buildings.footprints, -0.2 * size / PIXELS, join_style="mitre")
    outlines, building = Rings.from_shapely(shrunk)
    tallness = np.sqrt(design.buildings.heights[building] / 160).clip(0, 1)[:, None]
    tones = (LOW_BUILDING + (TALL_BUILDING - LOW_BUILDING) * tallness).astype(int)
    fill(outlines, np.array([f"#{red:02x}{green:02x}{blue:02x}" for red, green, blue in tones]))
    canvas.text((side - 20, side - 20), design.credit.replace("©", "(c)"), "#333333", anchor="rd", font_size=44)
    with replacing(path) as draft:
        image.reduce(OVERSAMPLING).save(draft, "PNG")


def _landscape(design: Design) -> Image.Image:
    """Land, woods and water, shaded as if lit from the north-west."""
    axis = ((np.arange(PIXELS) + 0.5) / PIXELS - 0.5) * design.settings.size
    heights = design.terrain.heights[0].on(axis)
    rise = heights.gradient()
    light = 1 + 0.35 * np.tanh((rise.real - rise.imag) * 2)
    colors = (LAND + (WOODS - LAND) * design.cover.woods[0].on(axis).values[..., None]) * light[..., None].clip(0, 1.08)
    colors[design.terrain.above_water[0].on(axis).values < 0] = WATER
    return Image.fromarray(colors[::-1].astype(np.uint8))
