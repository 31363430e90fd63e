"""A map's streets as a graph. Unlike generated ones they are not cleaned up: each stays where the map has it."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely

from ..base.arrays import Geometries
from ..geometry.ragged import Lines
from ..inputs.edits import DrawnStreet
from ..readers.maps.features import Tags
from ..roads.lanes import LANE, PARKING, SHOULDER
from ..roads.merged import MergedRoads
from ..roads.merging import merged_roads
from ..roads.spans import Structure
from ..settings import RoadSettings
from ..streets.graph import DRAWN_WIDTHS, GENERATED, StreetClass, StreetGraph, Stroke
from ..streets.mapped import Make, MappedGraph
from ..streets.noding import noded_from
from ..streets.planning import drawn_strokes
from ..terrain.landscape import Terrain
from .projected import ProjectedMap
from .tags import is_set, is_underground, layer, measure

# The class of each kind, and its width with traffic both ways where the map gives neither that nor its lanes.
KINDS = {
    **dict.fromkeys(("motorway", "trunk"), (StreetClass.HIGHWAY, 14.0)),
    **dict.fromkeys(("primary", "secondary"), (StreetClass.ARTERIAL, 11.0)),
    **dict.fromkeys(("tertiary", "raceway"), (StreetClass.STREET, 10.5)),
    **dict.fromkeys(("residential", "unclassified", "road"), (StreetClass.STREET, 7.6)),
    **dict.fromkeys(("living_street", "pedestrian", "busway"), (StreetClass.LANE, 5.5)),
    **dict.fromkeys(("service", "track"), (StreetClass.LANE, 3.6)),
}
ONE_WAY = 0.62  # of that width
FORWARD, BACKWARD = ("yes", "true", "1", "reversible", "f"), ("-1", "reverse", "t")  # the letters are shapefiles'
BY_WALL = 1.2  # of pavement that is left
SAME_STREET = 15.0  # metres by which an edited street may have moved, and keep its lanes and its level


@dataclass(frozen=True, eq=False)
class MapStreets:
    strokes: list[Stroke]
    makes: list[Make]


def _read(tags: Tags) -> tuple[StreetClass, float, bool, Make]:
    """Also the width, and whether the map gives it."""
    kind = tags["highway"].removesuffix("_link")
    is_link = tags["highway"].endswith("_link")
    street_class, width = KINDS[kind]
    is_implied = kind == "motorway" or tags.get("junction") in ("roundabout", "circular")
    is_one_way = tags["oneway"].lower() in FORWARD + BACKWARD if "oneway" in tags else is_implied
    lanes = int(np.fmax(measure(tags, "lanes", most=14), 0))
    given = measure(tags, "width", "est_width", most=60)
    if lanes:
        parks = lanes > 1 and street_class in (StreetClass.STREET, StreetClass.ARTERIAL) and not is_one_way
        width = lanes * LANE + 2 * (PARKING if parks else SHOULDER)
    elif is_link or (is_one_way and street_class > StreetClass.LANE):
        width = 5.0 if is_link else width * ONE_WAY
    structure = Structure.BRIDGE if is_set(tags, "bridge") else Structure.TUNNEL * is_underground(tags)
    level = (0, max(layer(tags), 1), min(layer(tags), -1))[structure]
    has_pavements = not _lacks_pavements(tags) and kind not in ("motorway", "service", "track")
    make = Make(lanes, is_one_way, structure, level, has_pavements)
    return street_class, float(np.clip(given if given > 0 else width, *DRAWN_WIDTHS)), given > 0, make


def _lacks_pavements(tags: Tags) -> bool:
    both = tags.get("sidewalk:both", tags.get("sidewalk"))
    return all(tags.get(f"sidewalk:{side}", both) in ("no", "none") for side in ("left", "right"))


def map_streets(place: ProjectedMap) -> MapStreets:
    """Ways that carry on alike are one stroke. A guessed width gives way to the buildings on both sides."""
    alike = defaultdict(list)
    for _, tags, line in place.of("street"):
        alike[_read(tags)].append(line.reverse() if tags.get("oneway", "").lower() in BACKWARD else line)
    walls = shapely.STRtree(place.shapes("building"))
    strokes = []
    makes = []
    for (street_class, width, is_given, make), ways in alike.items():
        lines = Lines.from_shapely(np.array([shapely.line_merge(shapely.multilinestrings(ways), make.is_one_way)]))
        widths = np.full(len(lines), width)
        if not is_given and make.structure == Structure.GROUND and len(walls) and len(lines):
            samples = lines.resampled(8.0)
            (sample, _), found = walls.query_nearest(shapely.points(samples.points), width, True, all_matches=False)
            weights = np.bincount(samples.run[sample], (width - found) ** 4, len(lines)) / samples.counts
            gaps = width - weights**0.25  # nearer to the least gap than to the mean
            widths = (2 * (gaps - BY_WALL)).clip(max(DRAWN_WIDTHS[0], width / 2, make.lanes * 2.7), width).round(1)
        strokes += [
            Stroke(points, street_class, own) for points, own in zip(lines.split(), widths.tolist(), strict=True)
        ]
        makes += [make] * len(lines)
    return MapStreets(strokes, makes)


def mapped_graph(
    streets: MapStreets,
    place: ProjectedMap,
    edits: tuple[DrawnStreet, ...],
    is_alone: bool,
    grown: StreetGraph | None,
    sizes: RoadSettings,
) -> MappedGraph:
    """With the artist's streets, which may be all there are; and with those that have grown round the map."""
    drawn = drawn_strokes(place.frame.size, edits)
    strokes = [*drawn]
    makes = _makes_like(streets, drawn) if is_alone else [Make()] * len(drawn)
    if not is_alone:
        outside = [stroke._replace(drawn_width=GENERATED) for stroke in grown.strokes()] if grown else []
        strokes = [*strokes, *streets.strokes, *outside]
        makes = [*makes, *streets.makes, *[Make()] * len(outside)]
    table = np.array(makes, int).reshape(-1, len(Make._fields))
    graph, sources = noded_from(strokes, sizes, table[:, Make._fields.index("layer")])
    # What has grown without reaching a street of the map is left out, unless the map has none.
    kept = np.isin(graph.pieces, graph.pieces[graph.is_drawn]) if graph.is_drawn.any() else np.ones(len(graph), bool)
    graph = graph.take(kept)
    return MappedGraph(
        graph.lines, graph.ends, graph.classes, sizes, None, graph.drawn_widths, makes=table[sources[kept]]
    )


def _makes_like(streets: MapStreets, drawn: list[Stroke]) -> list[Make]:
    """Each takes after the map's street that runs most nearly along it."""
    if not streets.strokes or not drawn:
        return [Make()] * len(drawn)
    theirs: Geometries = Lines.of([stroke.points for stroke in streets.strokes]).to_shapely()
    mine = Lines.of([stroke.points for stroke in drawn]).to_shapely()
    samples = shapely.line_interpolate_point(mine[:, None], np.linspace(0, 1, 5), normalized=True)
    own, other = shapely.STRtree(theirs).query(samples[:, 2], "dwithin", SAME_STREET)
    gaps = shapely.distance(samples[own], theirs[other, None]).max(axis=1)
    makes = [Make()] * len(drawn)
    for pair in np.argsort(-gaps)[np.sort(gaps)[::-1] < SAME_STREET]:
        makes[own[pair]] = streets.makes[other[pair]]
    return makes


def mapped_roads(graph: MappedGraph, terrain: Terrain, place: ProjectedMap) -> MergedRoads:
    return merged_roads(graph, terrain, place.shapes("rail"), place.shapes("circle"))
