"""What is to be built of a map's buildings: their parts, and whatever of each outline no part covers."""

from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Geometries, Ints, best_in_group
from ..geometry.draped import polygons_in
from ..readers.maps.features import Feature, Skipped, Tags
from .projected import ProjectedMap
from .tags import is_set, measure

STOREY = 3.1
TOLERANCE = 0.04
SAME_OUTLINE = 0.95
MOSTLY = 0.5
SMALLEST = 0.003
SMALLEST_REST = 4.0
ALOFT = 2.0  # a part that begins higher leaves the ground to its outline
INHERITED = ("building", "amenity", "shop", "building:use", "building:colour", "building:material", "roof:colour")
_SIZES = ("height", "building:height", "building:levels", "roof:shape", "roof:height", "roof:levels")


class Footprints(NamedTuple):
    polygons: Geometries
    ids: list[str]
    tags: list[Tags]
    is_part: Ints
    skipped: Skipped


def footprints_of(place: ProjectedMap) -> Footprints:
    skipped = Skipped()
    outlines = place.of("building")
    parts = place.of("part")
    shapes = place.shapes("building")
    part_shapes = place.shapes("part")
    repeated = _repeats(shapes, [tags for _, tags, _ in outlines])
    skipped["as another has the same outline"] += [outlines[number].id for number in repeated]
    outlines = [outlines[n] for n in np.delete(np.arange(len(shapes)), repeated)]
    shapes = np.delete(shapes, repeated)

    part, outline = shapely.STRtree(shapes).query(part_shapes, "intersects")
    shares = shapely.area(shapely.intersection(part_shapes[part], shapes[outline])) / shapely.area(part_shapes[part])
    best = best_in_group(part, shares.round(2) - shapely.area(shapes[outline]) * 1e-9)
    best = best[shares[best] > MOSTLY]
    members: dict[int, list[int]] = {}
    for number, owner in zip(part[best].tolist(), outline[best].tolist(), strict=True):
        members.setdefault(owner, []).append(number)
        own = parts[number].tags
        whole = outlines[owner].tags
        keys = INHERITED + _SIZES[:3] * all(key not in own for key in _SIZES[:3])
        parts[number] = parts[number]._replace(tags={**{key: whole[key] for key in keys if key in whole}, **own})
    for owner, numbers in members.items():
        _, tags, shape = outlines[owner]
        if not is_set(tags, "building:part"):
            outlines[owner] = Feature(outlines[owner].id, *_rest(tags, shape, [parts[n][1:] for n in numbers]))

    features = [*outlines, *parts]
    polygons, owners = shapely.get_parts(np.array([shape for *_, shape in features], object), return_index=True)
    polygons = shapely.simplify(shapely.remove_repeated_points(polygons), TOLERANCE)
    is_real = (shapely.area(polygons) > SMALLEST) & shapely.is_valid(polygons)
    lost = set(range(len(features))) - set(owners[is_real].tolist()) - members.keys()
    skipped["as its outline has no area"] += [features[number].id for number in sorted(lost)]
    kept = [features[number] for number in owners[is_real]]
    is_part = (owners >= len(outlines)) | np.isin(owners, list(members))
    return Footprints(
        polygons[is_real], [own.id for own in kept], [own.tags for own in kept], is_part[is_real], skipped
    )


def _repeats(shapes: Geometries, tags: list[Tags]) -> Ints:
    """Of two with one outline and one foot, the one that says less."""
    areas = shapely.area(shapes)
    inside = shapely.point_on_surface(shapes)
    one, other = shapely.STRtree(shapes).query(inside, "within")
    ranks = np.array([len(own) for own in tags]) - np.arange(len(tags)) / (len(tags) + 1)
    bases = np.nan_to_num([base_of(own) for own in tags])
    likely = (ranks[one] < ranks[other]) & (bases[one] == bases[other])
    one = one[likely]
    other = other[likely]
    shared = shapely.area(shapely.intersection(shapes[one], shapes[other]))
    return np.unique(one[shared > SAME_OUTLINE * np.maximum(areas[one], areas[other])])


def base_of(tags: Tags) -> float:
    given = measure(tags, "min_height", "building:min_height")
    return given if given >= 0 else float(np.fmax(measure(tags, "building:min_level", most=200) * STOREY, 0))


def _top_of(tags: Tags) -> float:
    given = measure(tags, "height", "building:height")
    return given if given > 0 else measure(tags, "building:levels", most=200) * STOREY


def _rest(
    tags: Tags, shape: shapely.Geometry, parts: list[tuple[Tags, shapely.Geometry]]
) -> tuple[Tags, shapely.Geometry]:
    """An outline's own height is that of its tallest part, so the rest of it takes its height from those by it."""
    bases, tops = np.array([(base_of(own), _top_of(own)) for own, _ in parts]).T
    standing = shapely.union_all([part for (_, part), base in zip(parts, bases, strict=True) if base < ALOFT])
    rest = shape.difference(standing)
    if not standing.is_empty:
        rest = rest.buffer(-0.4, join_style="mitre").buffer(0.4, join_style="mitre").intersection(rest)
    rest = shapely.multipolygons(polygons_in(rest, SMALLEST_REST)) or shapely.Polygon()
    over = [base for (_, part), base in zip(parts, bases, strict=True) if base >= ALOFT and part.intersects(rest)]
    if _top_of(tags) >= np.fmax.reduce(tops) - 0.5 or (over and not {*_SIZES[:3]} & tags.keys()):
        height = min(over) if over else np.fmin.reduce(tops)
        tags = {**{key: text for key, text in tags.items() if key not in _SIZES}, "height": f"{height:.2f}"}
    return tags, rest
