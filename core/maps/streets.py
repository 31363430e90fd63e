"""A map's streets as a graph. Unlike generated ones they are not cleaned up: each stays where the map has it.

A way is one line of a map, with its tags. A long street is usually several ways.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Floats
from ..geometry.ragged import Lines
from ..inputs.edits import DrawnStreet
from ..readers.maps.features import Tags
from ..roads.lanes import LANE_WIDTH, PARKING, SHOULDER
from ..roads.merged import MergedRoads
from ..roads.merging import merged_roads
from ..roads.spans import Structure
from ..settings import RoadSettings
from ..streets.drawn import drawn_strokes
from ..streets.graph import DRAWN_WIDTHS, GENERATED, StreetClass, StreetGraph, Stroke
from ..streets.mapped import MappedGraph, StreetTraits
from ..streets.noding import noded_in_layers
from ..terrain.landscape import Terrain
from .projected import ProjectedMap
from .tags import is_set, is_underground, layer, measure

# By the tag "highway": the class, and the usual metres from kerb to kerb with traffic both ways.
KINDS = {
    "motorway": (StreetClass.HIGHWAY, 14.0),
    "trunk": (StreetClass.HIGHWAY, 14.0),
    "primary": (StreetClass.ARTERIAL, 11.0),
    "secondary": (StreetClass.ARTERIAL, 11.0),
    "tertiary": (StreetClass.STREET, 10.5),
    "raceway": (StreetClass.STREET, 10.5),
    "residential": (StreetClass.STREET, 7.6),
    "unclassified": (StreetClass.STREET, 7.6),
    "road": (StreetClass.STREET, 7.6),
    "living_street": (StreetClass.LANE, 5.5),
    "pedestrian": (StreetClass.LANE, 5.5),
    "busway": (StreetClass.LANE, 5.5),
    "service": (StreetClass.LANE, 3.6),
    "track": (StreetClass.LANE, 3.6),
}
ONE_WAY_SHARE = 0.62  # of that width
# The values of the tag "oneway" for traffic in the order of a way's points, and against it. Letters are shapefiles'.
FORWARD = ("yes", "true", "1", "reversible", "f")
BACKWARD = ("-1", "reverse", "t")

# Metres.
NARROWEST, WIDEST = DRAWN_WIDTHS
LINK_WIDTH = 5.0  # of a slip road
NARROWEST_LANE = 2.7
PAVEMENT_BY_WALL = 1.2  # that a narrowed street leaves between its kerb and the buildings
SAMPLE_STEP = 8.0  # between the points of a street at which the buildings' distance is measured
SAME_STREET = 15.0  # by which an edited street may have moved, and keep its lanes and its level

CROWDING_POWER = 4  # a mean of this power is nearer to the least gap along a street than to the average one
COMPARED_POINTS = 5  # along an edited street, to tell which of the map's it is


@dataclass(frozen=True, eq=False)
class MapStreets:
    strokes: list[Stroke]
    street_traits: list[StreetTraits]  # one for each stroke


class _WayType(NamedTuple):
    """All that matters in a way's tags."""

    street_class: StreetClass
    width: float  # metres from kerb to kerb
    is_width_tagged: bool
    traits: StreetTraits


def map_streets(projected: ProjectedMap) -> MapStreets:
    """The map's streets. Ways of one type that follow on from each other become one stroke."""
    ways_by_type = defaultdict(list)
    for _, tags, line in projected.of("street"):
        is_backward = tags.get("oneway", "").lower() in BACKWARD
        ways_by_type[_type_of(tags)].append(line.reverse() if is_backward else line)

    buildings = shapely.STRtree(projected.shapes("building"))
    strokes = []
    street_traits = []
    for (street_class, width, is_width_tagged, traits), ways in ways_by_type.items():
        merged = shapely.line_merge(shapely.multilinestrings(ways), directed=traits.is_one_way)
        lines = Lines.from_shapely(np.array([merged]))
        widths = np.full(len(lines), width)
        if not is_width_tagged and traits.structure == Structure.GROUND and len(buildings) and len(lines):
            widths = _widths_between_buildings(lines, width, traits.lanes, buildings)
        for points, stroke_width in zip(lines.split(), widths.tolist(), strict=True):
            strokes.append(Stroke(points, street_class, stroke_width))
            street_traits.append(traits)
    return MapStreets(strokes, street_traits)


def _type_of(tags: Tags) -> _WayType:
    kind = tags["highway"].removesuffix("_link")
    street_class, _ = KINDS[kind]
    traits = _traits_of(tags, kind)
    tagged_width = measure(tags, "width", "est_width", most=60)
    is_width_tagged = tagged_width > 0
    width = tagged_width if is_width_tagged else _guessed_width(kind, traits, is_link=tags["highway"].endswith("_link"))
    return _WayType(street_class, float(np.clip(width, NARROWEST, WIDEST)), is_width_tagged, traits)


def _traits_of(tags: Tags, kind: str) -> StreetTraits:
    """The traits of a way with these tags, which is of this one of the KINDS."""
    tagged_lanes = measure(tags, "lanes", most=14)
    lanes = int(tagged_lanes) if tagged_lanes > 0 else 0

    if "oneway" in tags:
        is_one_way = tags["oneway"].lower() in FORWARD + BACKWARD
    else:
        is_one_way = kind == "motorway" or tags.get("junction") in ("roundabout", "circular")

    if is_set(tags, "bridge"):
        structure = Structure.BRIDGE
        level = max(layer(tags), 1)
    elif is_underground(tags):
        structure = Structure.TUNNEL
        level = min(layer(tags), -1)
    else:
        structure = Structure.GROUND
        level = 0

    has_pavements = not _lacks_pavements(tags) and kind not in ("motorway", "service", "track")
    return StreetTraits(lanes, is_one_way, structure, level, has_pavements)


def _lacks_pavements(tags: Tags) -> bool:
    """Whether the tags say that neither side has one."""
    both = tags.get("sidewalk:both", tags.get("sidewalk"))
    return all(tags.get(f"sidewalk:{side}", both) in ("no", "none") for side in ("left", "right"))


def _guessed_width(kind: str, traits: StreetTraits, is_link: bool) -> float:
    """The metres from kerb to kerb of a way whose width is not tagged: from its lanes, or else from its kind."""
    street_class, usual_width = KINDS[kind]
    if traits.lanes:
        is_town_street = street_class in (StreetClass.STREET, StreetClass.ARTERIAL)
        has_parking = is_town_street and traits.lanes > 1 and not traits.is_one_way
        return traits.lanes * LANE_WIDTH + 2 * (PARKING if has_parking else SHOULDER)
    if is_link:
        return LINK_WIDTH
    if traits.is_one_way and street_class > StreetClass.LANE:
        return usual_width * ONE_WAY_SHARE
    return usual_width


def _widths_between_buildings(lines: Lines, width: float, lanes: int, buildings: shapely.STRtree) -> Floats:
    """The width in metres, (streets,), of streets along these lines in plan: `width`, or less among buildings."""
    samples = lines.resampled(SAMPLE_STEP)
    (sample, _), distances = buildings.query_nearest(
        shapely.points(samples.points), max_distance=width, return_distance=True, all_matches=False
    )
    # Crowding is how much nearer than `width` a building comes to the street's middle, and 0 where none does.
    crowding = width - distances
    sums = np.bincount(samples.run[sample], weights=crowding**CROWDING_POWER, minlength=len(lines))
    gaps = width - (sums / samples.counts) ** (1 / CROWDING_POWER)
    narrowest = max(NARROWEST, width / 2, lanes * NARROWEST_LANE)
    return np.asarray(2 * (gaps - PAVEMENT_BY_WALL)).clip(narrowest, width).round(1)


def mapped_graph(
    streets: MapStreets,
    projected: ProjectedMap,
    drawn_streets: tuple[DrawnStreet, ...],
    only_drawn: bool,
    grown: StreetGraph | None,
    sizes: RoadSettings,
) -> MappedGraph:
    """The graph of the artist's streets, the map's, and those that have grown round the map.

    With `only_drawn`, the artist's streets are an edited copy of the map's, and replace all others.
    """
    drawn = drawn_strokes(projected.window.size, drawn_streets)
    if only_drawn:
        strokes = drawn
        street_traits = _inherited_traits(streets, drawn)
    else:
        outside = [stroke._replace(drawn_width=GENERATED) for stroke in grown.strokes()] if grown else []
        strokes = drawn + streets.strokes + outside
        street_traits = _plain_traits(drawn) + streets.street_traits + _plain_traits(outside)
    trait_table = np.array(street_traits, int).reshape(-1, len(StreetTraits._fields))
    layers = trait_table[:, StreetTraits._fields.index("layer")]
    graph, stroke_of_street = noded_in_layers(strokes, sizes, layers)

    # What has grown without reaching a street of the map is left out, unless the map has none.
    is_kept = np.ones(len(graph), bool)
    if graph.is_drawn.any():
        is_kept = np.isin(graph.pieces, graph.pieces[graph.is_drawn])
    graph = graph.take(is_kept)
    return MappedGraph(
        lines=graph.lines,
        ends=graph.ends,
        classes=graph.classes,
        sizes=sizes,
        _drawn_widths=graph.drawn_widths,
        street_traits=trait_table[stroke_of_street[is_kept]],
    )


def _plain_traits(strokes: list[Stroke]) -> list[StreetTraits]:
    """The traits of a two-way street on the ground, for each stroke."""
    return [StreetTraits() for _ in strokes]


def _inherited_traits(streets: MapStreets, drawn: list[Stroke]) -> list[StreetTraits]:
    """For each drawn stroke, the traits of the map's street that runs most nearly along it, or else plain ones."""
    street_traits = _plain_traits(drawn)
    if not streets.strokes or not drawn:
        return street_traits
    mapped_lines = Lines.of([stroke.points for stroke in streets.strokes]).to_shapely()
    drawn_lines = Lines.of([stroke.points for stroke in drawn]).to_shapely()
    shares = np.linspace(0, 1, COMPARED_POINTS)
    samples = shapely.line_interpolate_point(drawn_lines[:, None], shares, normalized=True)
    middles = samples[:, COMPARED_POINTS // 2]
    drawn_stroke, mapped_stroke = shapely.STRtree(mapped_lines).query(middles, "dwithin", SAME_STREET)
    gaps = shapely.distance(samples[drawn_stroke], mapped_lines[mapped_stroke, None]).max(axis=1)
    for pair in np.argsort(-gaps):  # the nearest comes last, and so stays
        if gaps[pair] < SAME_STREET:
            street_traits[drawn_stroke[pair]] = streets.street_traits[mapped_stroke[pair]]
    return street_traits


def mapped_roads(graph: MappedGraph, terrain: Terrain, projected: ProjectedMap) -> MergedRoads:
    """The roads, with bridges that clear the map's railways, and with its turning circles."""
    return merged_roads(graph, terrain, projected.shapes("rail"), projected.shapes("circle"))
