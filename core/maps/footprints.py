"""What is to be built of a map's buildings: their parts, and whatever of each outline no part covers.

A map has an outline for each building. A complex one also has parts, each with a height and a roof of its own. They
are separate features, and belong to the outline in which they lie.
"""

from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Bools, Geometries, Ints, best_in_group
from ..geometry.draped import polygons_in
from ..readers.maps.features import Feature, Skipped, Tags
from .projected import ProjectedMap
from .tags import is_set, measure

MOST_STOREYS = 200  # a tag that gives more is a mistake

# Metres.
STOREY = 3.1
TOLERANCE = 0.04  # that a simplified footprint may stray from the map's
ALOFT = 2.0  # a part that begins this high or higher leaves the ground to its outline
SLIVER = 0.4  # what parts leave of an outline is dropped where it is less than twice this wide
SAME_HEIGHT = 0.5  # by which an outline may be lower than its tallest part, and still be meant as its height

# Square metres.
SMALLEST_FOOTPRINT = 0.003
SMALLEST_REST = 4.0  # of what parts leave of an outline

SAME_OUTLINE = 0.95  # two outlines are one if they share more than this of the larger one's area
MOSTLY_INSIDE = 0.5  # a part belongs to an outline if more than this of its area lies in it
AREA_TIE_BREAK = 1e-9  # for each square metre: too little to outweigh a hundredth of a part's area

INHERITED = ("building", "amenity", "shop", "building:use", "building:colour", "building:material", "roof:colour")
HEIGHT_KEYS = ("height", "building:height", "building:levels")
ROOF_KEYS = ("roof:shape", "roof:height", "roof:levels")


class Footprints(NamedTuple):
    polygons: Geometries  # (footprints,): in plan
    ids: list[str]  # of the feature that each comes from
    tags: list[Tags]
    is_part: Bools  # (footprints,): whether it is a part, or comes from an outline that has parts
    skipped: Skipped


def footprints_of(projected: ProjectedMap) -> Footprints:
    """A footprint for each polygon of the map's outlines, and then for each of its parts."""
    skipped = Skipped()
    outlines = projected.of("building")
    repeats = _repeats(outlines)
    skipped["as another has the same outline"] += [outlines[number].id for number in repeats]
    outlines = [outlines[number] for number in np.delete(np.arange(len(outlines)), repeats)]

    parts = projected.of("part")
    parts_by_outline = _parts_by_outline(outlines, parts)
    for outline_number, part_numbers in parts_by_outline.items():
        outline = outlines[outline_number]
        for number in part_numbers:
            parts[number] = _with_inherited_tags(parts[number], outline)
        if not is_set(outline.tags, "building:part"):  # or else it is one of its own parts, and is built whole
            outlines[outline_number] = _rest_of(outline, [parts[number] for number in part_numbers])

    features = [*outlines, *parts]
    polygons, owners = shapely.get_parts(_shapes_of(features), return_index=True)
    polygons = shapely.simplify(shapely.remove_repeated_points(polygons), TOLERANCE)
    is_sound = (shapely.area(polygons) > SMALLEST_FOOTPRINT) & shapely.is_valid(polygons)
    owners = owners[is_sound]
    # An outline that its parts have used up is not lost.
    lost = set(range(len(features))) - set(owners.tolist()) - parts_by_outline.keys()
    skipped["as its outline has no area"] += [features[number].id for number in sorted(lost)]
    return Footprints(
        polygons=polygons[is_sound],
        ids=[features[number].id for number in owners],
        tags=[features[number].tags for number in owners],
        is_part=(owners >= len(outlines)) | np.isin(owners, list(parts_by_outline)),
        skipped=skipped,
    )


def base_of(tags: Tags) -> float:
    """How many metres above the ground a building or a part begins. It is 0 unless the tags say otherwise."""
    height = measure(tags, "min_height", "building:min_height")
    if height >= 0:
        return height
    storeys = measure(tags, "building:min_level", most=MOST_STOREYS)
    return storeys * STOREY if storeys > 0 else 0.0


def _top_of(tags: Tags) -> float:
    """How many metres above the ground a building or a part ends, or NaN if the tags do not say."""
    height = measure(tags, "height", "building:height")
    if height > 0:
        return height
    return measure(tags, "building:levels", most=MOST_STOREYS) * STOREY


def _shapes_of(features: list[Feature]) -> Geometries:
    """The shapes as an array, (features,)."""
    return np.array([feature.shape for feature in features], object)


def _repeats(outlines: list[Feature]) -> Ints:
    """The indices, (repeats,), of the outlines that are mapped twice, with the same shape and the same base.

    Of each such pair, the repeat is the one with fewer tags, or else the later.
    """
    shapes = _shapes_of(outlines)
    tag_counts = np.array([len(outline.tags) for outline in outlines])
    lateness = np.arange(len(outlines)) / (len(outlines) + 1)  # less than 1, so it only breaks ties
    ranks = tag_counts - lateness
    bases = np.array([base_of(outline.tags) for outline in outlines])

    repeat, original = shapely.STRtree(shapes).query(shapely.point_on_surface(shapes), "within")
    is_candidate = (ranks[repeat] < ranks[original]) & (bases[repeat] == bases[original])
    repeat = repeat[is_candidate]
    original = original[is_candidate]

    areas = shapely.area(shapes)
    shared = shapely.area(shapely.intersection(shapes[repeat], shapes[original]))
    return np.unique(repeat[shared > SAME_OUTLINE * np.maximum(areas[repeat], areas[original])])


def _parts_by_outline(outlines: list[Feature], parts: list[Feature]) -> dict[int, list[int]]:
    """For the index of each outline that has parts, the indices of those parts.

    A part belongs to the outline that covers most of it. Of several that do so equally, it belongs to the smallest.
    """
    outline_shapes = _shapes_of(outlines)
    part_shapes = _shapes_of(parts)
    part, outline = shapely.STRtree(outline_shapes).query(part_shapes, "intersects")
    overlaps = shapely.intersection(part_shapes[part], outline_shapes[outline])
    shares = shapely.area(overlaps) / shapely.area(part_shapes[part])
    scores = shares.round(2) - shapely.area(outline_shapes[outline]) * AREA_TIE_BREAK
    best = best_in_group(part, scores)
    best = best[shares[best] > MOSTLY_INSIDE]

    parts_by_outline: dict[int, list[int]] = {}
    for part_number, outline_number in zip(part[best].tolist(), outline[best].tolist(), strict=True):
        parts_by_outline.setdefault(outline_number, []).append(part_number)
    return parts_by_outline


def _with_inherited_tags(part: Feature, outline: Feature) -> Feature:
    """The part with its outline's use, colours and material where it has none, and its height if it gives none."""
    keys = INHERITED if _has_height(part.tags) else INHERITED + HEIGHT_KEYS
    inherited = {key: outline.tags[key] for key in keys if key in outline.tags}
    return part._replace(tags={**inherited, **part.tags})


def _has_height(tags: Tags) -> bool:
    return any(key in tags for key in HEIGHT_KEYS)


def _rest_of(outline: Feature, parts: list[Feature]) -> Feature:
    """The outline less the parts that stand on the ground.

    An outline is usually tagged with the height of its tallest part, which is too high for the rest of it. The rest
    then reaches up to the lowest part that hangs over it, or else is as high as the lowest part.
    """
    bases = np.array([base_of(part.tags) for part in parts])
    tops = np.array([_top_of(part.tags) for part in parts])
    shapes = _shapes_of(parts)
    is_aloft = bases >= ALOFT

    standing = shapely.union_all(shapes[~is_aloft])
    rest = outline.shape.difference(standing)
    if not standing.is_empty:
        without_slivers = rest.buffer(-SLIVER, join_style="mitre").buffer(SLIVER, join_style="mitre")
        rest = without_slivers.intersection(rest)
    pieces = polygons_in(rest, SMALLEST_REST)
    rest = shapely.multipolygons(pieces) if len(pieces) else shapely.Polygon()

    tags = outline.tags
    bases_overhead = bases[is_aloft][shapely.intersects(shapes[is_aloft], rest)]
    is_overhung = len(bases_overhead) > 0
    is_as_tall_as_parts = _top_of(tags) >= np.fmax.reduce(tops) - SAME_HEIGHT  # fmax and fmin pass over NaN
    if is_as_tall_as_parts or (is_overhung and not _has_height(tags)):
        height = bases_overhead.min() if is_overhung else np.fmin.reduce(tops)
        without_sizes = {key: text for key, text in tags.items() if key not in HEIGHT_KEYS + ROOF_KEYS}
        tags = {**without_sizes, "height": f"{height:.2f}"}
    return Feature(outline.id, tags, rest)
