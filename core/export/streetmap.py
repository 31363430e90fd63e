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
from ..roads.network import Roads
from ..roads.spans import Structure
from ..roads.surfaces import roadway_faces
from ..streets.graph import StreetClass

PIXELS = 2000  # along each side of the finished picture
OVERSAMPLING = 2  # it is drawn so many times as large, since Pillow does not smooth the edges of polygons
DRAWN_PIXELS = PIXELS * OVERSAMPLING

# Colours that are blended are red, green and blue levels.
LAND = np.array([226, 229, 208])
WOODS = np.array([188, 208, 168])
WATER = np.array([158, 192, 214])
LOW_BUILDING = np.array([196, 176, 158])
TALL_BUILDING = np.array([84, 58, 66])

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
CREDIT = "#333333"

TALL_HEIGHT = 160  # metres at which a building has the colour TALL_BUILDING
BUILDING_INSET = 0.2  # finished pixels, so that the buildings of a street wall can be told apart
CREDIT_MARGIN = 20  # drawn pixels
CREDIT_FONT_SIZE = 44  # drawn pixels
SHADING = 0.35  # the share of the light that the steepest slopes gain or lose
BRIGHTEST_SLOPE = 1.08  # against level land, so that no level passes 255


class _MapCanvas:
    """Draws on the picture of a city's square, `size` metres wide."""

    def __init__(self, image: Image.Image, size: float) -> None:
        self.draw = ImageDraw.Draw(image)
        self.size = size

    def fill(self, rings: Rings, colors: Floats | str) -> None:
        """Fill outlines, seen from above. `colors` is one "#rrggbb" for all, or one each, (rings,)."""
        if not len(rings):
            return
        pixels = (rings.points[:, :2] * [1, -1] / self.size + 0.5) * DRAWN_PIXELS
        for outline, color in zip(np.split(pixels, rings.starts[1:]), np.broadcast_to(colors, len(rings)), strict=True):
            self.draw.polygon(outline.ravel().tolist(), fill=str(color))

    def write_credit(self, credit: str) -> None:
        corner = DRAWN_PIXELS - CREDIT_MARGIN
        text = credit.replace("©", "(c)")
        self.draw.text((corner, corner), text, CREDIT, anchor="rd", font_size=CREDIT_FONT_SIZE)


def write_map(design: Design, path: Path) -> None:
    """Draw the city's square to a PNG file."""
    image = _landscape(design).resize((DRAWN_PIXELS, DRAWN_PIXELS), Image.Resampling.BILINEAR)
    canvas = _MapCanvas(image, design.settings.size)
    _draw_lots(canvas, design)
    _draw_roads(canvas, design.roads)
    _draw_buildings(canvas, design)
    canvas.write_credit(design.credit)
    with replacing(path) as draft:
        image.reduce(OVERSAMPLING).save(draft, "PNG")


def _landscape(design: Design) -> Image.Image:
    """Land, woods and water, shaded as if lit from the north-west."""
    axis = ((np.arange(PIXELS) + 0.5) / PIXELS - 0.5) * design.settings.size
    rise = design.terrain.heights[0].on(axis).gradient()
    rise_to_south_east = rise.real - rise.imag
    light = (1 + SHADING * np.tanh(rise_to_south_east * 2)).clip(0, BRIGHTEST_SLOPE)
    wooded = design.cover.woods[0].on(axis).values
    colors = (LAND + (WOODS - LAND) * wooded[..., None]) * light[..., None]
    colors[design.terrain.above_water[0].on(axis).values < 0] = WATER
    return Image.fromarray(colors[::-1].astype(np.uint8))


def _draw_lots(canvas: _MapCanvas, design: Design) -> None:
    """The parks and paths, and the lots in the colours of their districts."""
    lots = design.lots
    canvas.fill(lots.parks, GREEN)
    canvas.fill(design.ground.paths, PATH)
    if design.ground.paths_and_squares:
        canvas.fill(design.ground.paths_and_squares.faces, PATH)
    districts = np.where(design.zoning.uses == PARK, District.PARK, lots.districts)
    canvas.fill(lots.outlines, np.array(LOTS)[districts])


def _draw_roads(canvas: _MapCanvas, roads: Roads) -> None:
    canvas.fill(roads.footprints(), PAVEMENT)
    canvas.fill(roads.footprints(Structure.BRIDGE), BRIDGE)
    canvas.fill(roads.junctions, ROADWAYS[StreetClass.STREET])
    street_colors = np.array([ROADWAYS[street_class] for street_class in StreetClass])[roads.graph.classes]
    segment_colors = street_colors.repeat(roads.roadways.counts - 1)
    is_tunnel = roads.structures[roads.roadways.segments] == Structure.TUNNEL
    canvas.fill(roadway_faces(roads), np.where(is_tunnel, TUNNEL, segment_colors))


def _draw_buildings(canvas: _MapCanvas, design: Design) -> None:
    """The taller, the darker."""
    inset = BUILDING_INSET * design.settings.size / PIXELS
    outlines, building = Rings.from_shapely(shapely.buffer(design.buildings.footprints, -inset, join_style="mitre"))
    tallness = np.sqrt(design.buildings.heights[building] / TALL_HEIGHT).clip(0, 1)
    levels = (LOW_BUILDING + (TALL_BUILDING - LOW_BUILDING) * tallness[:, None]).astype(int)
    canvas.fill(outlines, np.array([f"#{red:02x}{green:02x}{blue:02x}" for red, green, blue in levels]))
