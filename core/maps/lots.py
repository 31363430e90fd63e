"""A real place's lots: each footprint is one, and generated ones may stand round them.

A `mode` is the setting map.buildings: "real" for the map's buildings, "fill" for those and generated ones in its empty
blocks, and "generated" for generated ones only.
"""

from dataclasses import replace

import numpy as np
import shapely

from ..base.arrays import Floats, Geometries, Ints, with_height
from ..buildings.built import Buildings
from ..cga import Side
from ..cga.lots import lot_depths, party_heights, sides_in
from ..geometry.groups import groups_of
from ..geometry.ragged import NO_LABEL, Rings
from ..geometry.seams import SEAM
from ..lots.parcels import Lots, MapFootprints, no_lots
from ..lots.subdivision import LARGEST_HALVED
from ..roads.merged import MergedRoads
from ..roads.network import KERB_HEIGHT
from .buildings import MapBuildings
from .projected import ProjectedMap
from .walls import eave_edges, sided_outlines

NO_FOOTPRINT = -1  # for a generated lot
BUILT_UP = 0.04  # a block is not empty if the map's buildings cover more than this of it

# Metres.
ABOVE_PAVEMENT = 0.03  # of a footprint's floor
ELBOW_ROOM = 4.0  # between a map's building and a generated lot
AREA_LEEWAY = 1  # that a generated lot may reach into the map's area
BLOCK_LEEWAY = 0.5  # and into a block that is built up


def mapped_lots(
    projected: ProjectedMap, buildings: MapBuildings, roads: MergedRoads, generated: Lots | None, mode: str
) -> Lots:
    """Those of the generated lots for which the map leaves room, and then a lot for each footprint."""
    if generated is None:
        land_edges = roads.land_edges()
        lots = replace(no_lots(), blocks=land_edges.take(land_edges.areas > 0))
    else:
        lots = _without_lots_in(generated, _reserved_areas(generated, projected, buildings, mode))
    if mode == "generated" or not len(buildings):
        return lots
    return _with_footprints(lots, buildings, roads)


def _with_footprints(lots: Lots, buildings: MapBuildings, roads: MergedRoads) -> Lots:
    """The lots, followed by one for each footprint."""
    ground_streets = np.flatnonzero(roads.graph.column("layer") == 0)
    sided, faced_streets = sided_outlines(buildings, roads.graph.lines.take(ground_streets).to_shapely())
    main_streets = np.r_[ground_streets, NO_LABEL][faced_streets[sided.starts]]  # -1, for none, picks the last

    in_plan, _ = Rings.from_shapely(buildings.polygons)
    pavement_heights = roads.level.at(in_plan.points) + KERB_HEIGHT
    labels = np.full(len(in_plan.points), NO_LABEL)
    labels[in_plan.starts] = main_streets  # a lot's first label is its main street
    outlines = Rings(with_height(in_plan.points, pavement_heights), in_plan.counts, labels)
    levels = _shared_levels(buildings, outlines.reduce(np.maximum, pavement_heights) + ABOVE_PAVEMENT)

    footprint_of_lot = np.r_[np.full(len(lots), NO_FOOTPRINT), np.arange(len(outlines))]
    attributes = buildings.attributes | _lot_attributes(buildings, sided, levels, roads)
    return replace(
        lots,
        outlines=Rings.join([lots.outlines, outlines]),
        levels=np.r_[lots.levels, levels],
        keys=np.r_[lots.keys, buildings.keys],
        districts=np.r_[lots.districts, buildings.districts],
        is_open=np.r_[lots.is_open, np.zeros(len(outlines), bool)],
        real=MapFootprints(footprint_of_lot, sided, attributes, buildings.uses, buildings.heights, buildings.ids),
    )


def _lot_attributes(buildings: MapBuildings, sided: Rings, levels: Floats, roads: MergedRoads) -> dict[str, Floats]:
    """What the rules are told of each footprint's walls, by the attribute's name: each (footprints,).

    `sided` comes from `sided_outlines`. `levels` is (footprints,): the height of each floor.
    """

    def drops_at(corners: Ints) -> Floats:
        """The metres from each floor down to the pavement at one of its corners. Both are (footprints,)."""
        return np.asarray(levels - roads.level.at(sided.points[corners]) - KERB_HEIGHT).clip(0)

    sides = sides_in(sided.labels)
    is_party = party_heights(sided.labels) > 0
    with_plain_sides = Rings(sided.points, sided.counts, np.where(sided.labels == SEAM, SEAM, sides))
    return {
        "mapRoofEdge": eave_edges(sided, buildings.roof_directions, is_party).astype(float),
        "lotDepth": lot_depths(with_plain_sides),
        "partyLeft": sided.reduce(np.logical_or, is_party & (sides == Side.LEFT)),
        "partyRight": sided.reduce(np.logical_or, is_party & (sides == Side.RIGHT)),
        "dropLeft": drops_at(sided.starts),
        "dropRight": drops_at(sided.starts + 1),
    }


def _shared_levels(buildings: MapBuildings, levels: Floats) -> Floats:
    """The heights of the floors, (footprints,), with each raised to the highest among the footprints that overlap.

    Those are the parts of one building, which count their heights from one floor.
    """
    polygons = buildings.polygons
    inner, outer = shapely.STRtree(polygons).query(shapely.point_on_surface(polygons), "within")
    groups = groups_of(len(levels), np.c_[inner, outer])
    highest = np.full(len(levels), -np.inf)
    np.maximum.at(highest, groups, levels)
    return highest[groups]


def _reserved_areas(generated: Lots, projected: ProjectedMap, buildings: MapBuildings, mode: str) -> Geometries:
    """The areas, (areas,), that no generated lot may reach into.

    They are the map's buildings and the blocks that those stand in, and in the mode "real" all of the map's area.
    """
    reserved = []
    if mode == "real":
        reserved.append(projected.area.buffer(-AREA_LEEWAY))
    if mode != "generated" and len(buildings):
        blocks = shapely.make_valid(generated.blocks.to_shapely())
        block_areas = generated.blocks.areas
        building, block = shapely.STRtree(blocks).query(shapely.point_on_surface(buildings.polygons), "within")
        built_areas = np.bincount(block, weights=shapely.area(buildings.polygons[building]), minlength=len(blocks))
        is_built_up = (built_areas > BUILT_UP * block_areas) & (block_areas < LARGEST_HALVED)
        reserved.extend(shapely.buffer(blocks[is_built_up], -BLOCK_LEEWAY))
        reserved.extend(shapely.buffer(buildings.polygons, ELBOW_ROOM, quad_segs=1))
    return np.array(reserved, object)


def _without_lots_in(lots: Lots, areas: Geometries) -> Lots:
    """Only the lots and parks that meet none of `areas`, (areas,)."""

    def clear_of_areas(rings: Rings) -> Ints:
        """The indices of the rings that meet no area, (kept,)."""
        _, met = shapely.STRtree(rings.to_shapely()).query(areas, "intersects")
        return np.setdiff1d(np.arange(len(rings)), met)

    kept = clear_of_areas(lots.outlines)
    return replace(
        lots,
        outlines=lots.outlines.take(kept),
        levels=lots.levels[kept],
        keys=lots.keys[kept],
        districts=lots.districts[kept],
        is_open=lots.is_open[kept],
        parks=lots.parks.take(clear_of_areas(lots.parks)),
    )


def with_small_footprints(built: Buildings, lots: Lots, buildings: MapBuildings) -> Buildings:
    """What is built, with a footprint for each of the map's buildings that has faces in it but no footprint yet.

    The grammar takes so small or low a mass for street furniture, but the map says that it is a building.
    """
    if lots.real is None:
        return built
    has_faces = built.face_counts[: len(lots)] > 0
    small_lots = np.setdiff1d(np.flatnonzero(lots.is_real & has_faces), built.footprint_lots)
    footprints = lots.real.sources[small_lots]
    return replace(
        built,
        footprints=np.r_[built.footprints, buildings.polygons[footprints]],
        footprint_lots=np.r_[built.footprint_lots, small_lots],
        heights=np.r_[built.heights, buildings.heights[footprints]],
    )
