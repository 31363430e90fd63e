"""A real place's lots: each footprint is one, and generated ones may stand round them."""

from dataclasses import replace

import numpy as np
import shapely

from ..base.arrays import Floats, Ints, with_height
from ..cga import Model, Side
from ..cga.lots import lot_depths, party_heights, sides_in
from ..geometry.groups import groups_of
from ..geometry.ragged import NO_LABEL, Rings
from ..geometry.seams import SEAM
from ..lots.parcels import Footprinted, Lots, no_lots
from ..lots.subdivision import LARGEST_HALVED
from ..roads.merged import MergedRoads
from ..roads.network import KERB_HEIGHT
from .buildings import MapBuildings
from .projected import ProjectedMap
from .walls import eave_edges, sided_outlines

BUILT_UP = 0.04  # of a block, past which it is not empty
ELBOW_ROOM = 4.0


def mapped_lots(
    place: ProjectedMap, buildings: MapBuildings, roads: MergedRoads, generated: Lots | None, mode: str
) -> Lots:
    if generated is None:
        edges = roads.land_edges()
        lots = replace(no_lots(), blocks=edges.take(edges.areas > 0))
    else:
        lots = _allowed(generated, place, buildings, mode)
    if mode == "generated" or not len(buildings):
        return lots
    on_ground = np.flatnonzero(roads.graph.column("layer") == 0)
    sided, streets = sided_outlines(buildings, roads.graph.lines.take(on_ground).to_shapely())
    fronts = np.r_[on_ground, NO_LABEL][streets[sided.starts]]
    # A lot's first label is its main street.
    plots = Rings.from_shapely(buildings.polygons)[0]
    heights = roads.level.at(plots.points) + KERB_HEIGHT
    plots = Rings(
        with_height(plots.points, heights),
        plots.counts,
        np.where(np.isin(np.arange(len(heights)), plots.starts), fronts[plots.run], NO_LABEL),
    )
    levels = _shared_levels(buildings, plots.reduce(np.maximum, heights) + 0.03)
    drops = (levels - roads.level.at(sided.points[sided.starts + end]) - KERB_HEIGHT for end in (0, 1))
    sides = sides_in(sided.labels)
    is_party = party_heights(sided.labels) > 0
    attributes = {
        **buildings.attributes,
        "mapRoofEdge": eave_edges(sided, buildings.roof_directions, is_party) * 1.0,
        "lotDepth": lot_depths(Rings(sided.points, sided.counts, np.where(sided.labels == SEAM, SEAM, sides))),
        "partyLeft": sided.reduce(np.logical_or, is_party & (sides == Side.LEFT)),
        "partyRight": sided.reduce(np.logical_or, is_party & (sides == Side.RIGHT)),
        **{name: drop.clip(0) for name, drop in zip(("dropLeft", "dropRight"), drops, strict=True)},
    }
    return replace(
        lots,
        outlines=Rings.join([lots.outlines, plots]),
        levels=np.r_[lots.levels, levels],
        keys=np.r_[lots.keys, buildings.keys],
        districts=np.r_[lots.districts, buildings.districts],
        is_open=np.r_[lots.is_open, np.zeros(len(plots), bool)],
        real=Footprinted(
            np.r_[np.full(len(lots), -1), np.arange(len(plots))],
            sided,
            attributes,
            buildings.uses,
            buildings.heights,
            buildings.ids,
        ),
    )


def _shared_levels(buildings: MapBuildings, levels: Floats) -> Floats:
    """The parts of a building count their heights from one floor."""
    one, other = shapely.STRtree(buildings.polygons).query(shapely.point_on_surface(buildings.polygons), "within")
    groups = groups_of(len(levels), np.c_[one, other])
    highest = np.full(len(levels), -np.inf)
    np.maximum.at(highest, groups, levels)
    return highest[groups]


def _allowed(lots: Lots, place: ProjectedMap, buildings: MapBuildings, mode: str) -> Lots:
    """Those that leave the map's area, or its buildings and the blocks that they stand in, alone."""
    barriers = np.array([place.area.buffer(-1)] if mode == "real" else [], object)
    if mode != "generated" and len(buildings):
        blocks = shapely.make_valid(lots.blocks.to_shapely())
        building, block = shapely.STRtree(blocks).query(shapely.point_on_surface(buildings.polygons), "within")
        built = np.bincount(block, shapely.area(buildings.polygons[building]), len(blocks))
        is_taken = (built > BUILT_UP * lots.blocks.areas) & (lots.blocks.areas < LARGEST_HALVED)
        room = shapely.buffer(buildings.polygons, ELBOW_ROOM, quad_segs=1)
        barriers = np.r_[barriers, shapely.buffer(blocks[is_taken], -0.5), room]

    def free(rings: Rings) -> Ints:
        return np.setdiff1d(np.arange(len(rings)), shapely.STRtree(rings.to_shapely()).query(barriers, "intersects")[1])

    kept = free(lots.outlines)
    columns = {name: getattr(lots, name)[kept] for name in ("levels", "keys", "districts", "is_open")}
    return replace(lots, outlines=lots.outlines.take(kept), parks=lots.parks.take(free(lots.parks)), **columns)


def with_small_footprints(model: Model, lots: Lots, buildings: MapBuildings) -> Model:
    """The grammar takes so small or low a mass for street furniture, but the map says that it is a building."""
    if lots.real is None:
        return model
    small = np.setdiff1d(
        np.flatnonzero(lots.is_real & (np.bincount(model.face_lots, minlength=len(lots)) > 0)), model.footprint_lots
    )
    sources = lots.real.sources[small]
    return replace(
        model,
        footprints=np.r_[model.footprints, buildings.polygons[sources]],
        footprint_lots=np.r_[model.footprint_lots, small],
        heights=np.r_[model.heights, buildings.heights[sources]],
    )
