"""How high a map's buildings and their roofs are: as tagged, or else estimated from their size and their neighbours."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, Keys
from ..readers.maps.features import Tags
from .footprints import MOST_STOREYS, STOREY, Footprints, base_of
from .tags import measure

PLINTH_AND_CORNICE = 0.8  # metres of a building's height, besides its storeys and its roof
ROOF_STOREY = 2.6  # metres

# A building's neighbourhood.
NEIGHBOURS = 24  # the nearest buildings, itself included, over which the coverage is measured
STOREY_NEIGHBOURS = 7  # the nearest buildings of known storeys, of which the median is taken
LARGEST_RADIUS = 200.0  # metres
SMALLEST_RADIUS = 15  # metres

# Where no neighbour's storeys are known, they follow from the coverage times the side of the median building.
STOREYS_PER_METRE = 0.95
FEWEST_GUESSED = 1.5  # storeys
MOST_ADDED = 6  # storeys, on top of those

# A guess is multiplied by a random factor in this range, so that a street is not all of one height.
LEAST_FACTOR = 0.8
FACTOR_RANGE = 0.4
# A small building is low whatever stands round it.
ONE_STOREY_AREA = 30  # square metres
AREA_PER_STOREY = 22  # square metres more, for each further storey

# The roof shapes that the rules know, and the values of the tag roof:shape that mean each.
_ROOF_TAGS = {
    "gabled": "gabled pitched saltbox double_saltbox quadruple_saltbox gable",
    "hipped": "hipped half-hipped hip",
    "pyramidal": "pyramidal cone pyramid",
    "skillion": "skillion lean_to shed",
    "mansard": "mansard gambrel",
    "dome": "dome half-dome",
    "round": "round zakomar",
    "onion": "onion",
    "flat": "flat",
}
_ROOF_SHAPE_OF = {tagged: shape for shape, values in _ROOF_TAGS.items() for tagged in values.split()}
# How high a roof usually rises, against its span.
_RISES = {"gabled": 0.33, "hipped": 0.28, "pyramidal": 0.4, "skillion": 0.15, "mansard": 0.3, "onion": 1.3, "flat": 0}
_ROUND_RISE = 0.5  # for the other shapes
RIDGED_ROOFS = ("gabled", "hipped", "mansard", "skillion")
HIGHEST_RIDGE = 5  # metres above the eaves, unless the tags say so
LARGEST_ROOF_SHARE = 0.4  # of a whole building's tagged height; a part may be all roof
SPAN_TOLERANCE = 0.5  # metres


class TaggedSizes(NamedTuple):
    """What the tags say. Lengths are in metres, and a number that they do not give is NaN."""

    heights: Floats  # (footprints,): from the ground to the top of the roof
    bases: Floats  # (footprints,): from the ground to where it begins; never NaN
    storeys: Floats  # (footprints,): from the ground to the eaves
    is_all_roof: Bools  # (footprints,): tagged with no storeys, and with a roof that is not flat
    roof_shapes: Floats  # (footprints,): the name of each, or ""
    roof_heights: Floats  # (footprints,): from the eaves to the top
    roof_storeys: Floats  # (footprints,)
    roof_angles: Floats  # (footprints,): the pitch, in degrees


class Neighbourhoods(NamedTuple):
    coverage: Floats  # (footprints,): the share of the land round each that is built on
    storeys: Floats  # (footprints,): how many the buildings round each usually have; not whole numbers


def tagged_sizes(footprint_tags: list[Tags]) -> TaggedSizes:
    """Read the sizes from the tags of each footprint. A height of 0, or no storeys and no roof, counts as not given."""

    def measures(*keys: str, most: float = 1000) -> Floats:
        """The number that each footprint has for the first of these keys, or NaN: (footprints,)."""
        return np.array([measure(tags, *keys, most=most) for tags in footprint_tags], float)

    heights = measures("height", "building:height")
    heights[heights == 0] = np.nan

    roof_heights = measures("roof:height")
    roof_storeys = measures("roof:levels", most=10)
    roof_shapes = np.array([_ROOF_SHAPE_OF.get(tags.get("roof:shape", ""), "") for tags in footprint_tags], str)
    has_raised_roof = np.where(np.isnan(roof_heights), roof_storeys, roof_heights) > 0
    roof_shapes = np.where((roof_shapes == "") & has_raised_roof, "hipped", roof_shapes)

    storeys = measures("building:levels", "levels", most=MOST_STOREYS)
    is_all_roof = (storeys == 0) & ~np.isin(roof_shapes, ("", "flat"))
    storeys[(storeys == 0) & ~is_all_roof] = np.nan
    return TaggedSizes(
        heights=heights,
        bases=np.array([base_of(tags) for tags in footprint_tags], float),
        storeys=storeys,
        is_all_roof=is_all_roof,
        roof_shapes=roof_shapes,
        roof_heights=roof_heights,
        roof_storeys=roof_storeys,
        roof_angles=measures("roof:angle", most=80),
    )


def known_storeys(tagged: TaggedSizes) -> Floats:
    """The storeys, (footprints,), that are tagged or that fit into the tagged height. NaN where neither is given."""
    from_heights = ((tagged.heights - PLINTH_AND_CORNICE) / STOREY).clip(1)
    return np.where(np.isnan(tagged.storeys), from_heights, tagged.storeys)


def neighbourhoods_of(centres: Floats, areas: Floats, storeys: Floats) -> Neighbourhoods:
    """How densely and how high the land round each footprint is built on.

    `centres` is (footprints, 2). `areas` is (footprints,): the square metres of ground that each covers.
    `storeys` is (footprints,), with NaN for those that are not to serve as an example.
    """
    if not len(centres):
        return Neighbourhoods(np.empty(0), np.empty(0))
    distances, neighbours = cKDTree(centres).query(centres, NEIGHBOURS, distance_upper_bound=LARGEST_RADIUS)
    farthest = distances[:, -1]
    radii = np.where(np.isfinite(farthest), farthest, LARGEST_RADIUS).clip(SMALLEST_RADIUS)
    neighbour_areas = np.r_[areas, 0][neighbours]  # for a missing neighbour, the tree gives the index past the end
    coverage = neighbour_areas.sum(axis=1) / (np.pi * radii**2)

    # Coverage alone would not do: villages are crowded too, but with small buildings.
    median_sides = np.sqrt(np.median(neighbour_areas, axis=1))
    added_storeys = (coverage * median_sides * STOREYS_PER_METRE - FEWEST_GUESSED).clip(0, MOST_ADDED)
    usual_storeys = FEWEST_GUESSED + added_storeys

    is_example = ~np.isnan(storeys)
    if is_example.any():
        medians, counts = _medians_nearby(centres, centres[is_example], storeys[is_example])
        usual_storeys = np.where(counts > 1, medians, usual_storeys)
    return Neighbourhoods(coverage, usual_storeys)


def _medians_nearby(centres: Floats, example_centres: Floats, example_storeys: Floats) -> tuple[Floats, Ints]:
    """The median storeys of the examples near each of `centres`, (footprints, 2), and how many those are.

    `example_centres` is (examples, 2), and `example_storeys` (examples,). Both results are (footprints,).
    """
    _, nearest = cKDTree(example_centres).query(centres, STOREY_NEIGHBOURS, distance_upper_bound=LARGEST_RADIUS)
    counts = (nearest < len(example_centres)).sum(axis=1)
    ascending = np.sort(np.r_[example_storeys, np.inf][nearest], axis=1)  # the missing ones come last
    return ascending[np.arange(len(centres)), counts // 2], counts


def guessed_storeys(neighbourhoods: Neighbourhoods, areas: Floats, keys: Keys) -> Floats:
    """About the neighbours' storeys, as far as each footprint's area in square metres allows. All are (footprints,)."""
    factors = LEAST_FACTOR + FACTOR_RANGE * keyed.uniform(keys, "storeys")
    most_for_area = 1 + (areas - ONE_STOREY_AREA).clip(0) / AREA_PER_STOREY
    return np.asarray(np.minimum(neighbourhoods.storeys * factors, most_for_area))


def roof_shapes_of(tagged: TaggedSizes, is_house: Bools) -> Floats:
    """The name of each roof's shape, or "" to leave it to the rules. That and `is_house` are (footprints,).

    A tagged height includes the roof, so such a building needs a shape even if none is tagged.
    """
    needs_shape = (tagged.roof_shapes == "") & ~np.isnan(tagged.heights)
    return np.where(needs_shape, np.where(is_house, "hipped", "flat"), tagged.roof_shapes)


def roof_heights_of(footprints: Footprints, tagged: TaggedSizes, shapes: Floats) -> Floats:
    """The metres from the eaves to the top of each roof, (footprints,). `shapes`, (footprints,), names their shapes.

    What counts is the tagged height, or else the tagged pitch, or else the roof's storeys, or else what is usual.
    """
    has_shape = shapes != ""
    spans = np.zeros(len(shapes))
    radii = shapely.maximum_inscribed_circle(footprints.polygons[has_shape], SPAN_TOLERANCE)  # as lines
    spans[has_shape] = 2 * shapely.length(radii)

    usual = spans * [_RISES.get(shape, _ROUND_RISE) for shape in shapes]
    usual = np.where(np.isin(shapes, RIDGED_ROOFS), usual.clip(0, HIGHEST_RIDGE), usual)
    room = (tagged.heights - tagged.bases) * np.where(footprints.is_part, 1, LARGEST_ROOF_SHARE)
    usual = np.fmin(usual, room)  # which passes over the NaN of a height that is not tagged

    slope_counts = np.where(shapes == "skillion", 1, 2)
    from_pitch = np.tan(np.radians(tagged.roof_angles)) * spans / slope_counts
    implied = np.where(from_pitch > 0, from_pitch, tagged.roof_storeys * ROOF_STOREY)
    given = np.where(np.isnan(tagged.roof_heights), implied, tagged.roof_heights)
    return np.where((given > 0) & has_shape & (shapes != "flat"), given, usual).clip(0)


def total_heights(tagged: TaggedSizes, storeys: Floats, roof_heights: Floats) -> Floats:
    """The metres from the ground to each top: as tagged, or else its storeys and its roof. All are (footprints,)."""
    wall_storeys = np.where(tagged.is_all_roof, 0, storeys)
    estimates = wall_storeys * STOREY + PLINTH_AND_CORNICE + roof_heights
    return np.where(np.isnan(tagged.heights), estimates, tagged.heights)
