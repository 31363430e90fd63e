"""Streets of a painted pattern, and new town on empty land.

Both are cut from a sheet: the streets that a generator would lay between the main roads over the whole square. The
sheet knows nothing of the paint, so painting on leaves what was painted before as it is.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ...base.arrays import Bools
from ...geometry.grid import Grid
from ...geometry.ragged import Lines
from ...landuse.planning import LandUse
from ...streets.cleanup import cleaner_for
from ...streets.graph import StreetClass, StreetGraph, Stroke
from ...streets.joining import joined
from ...streets.noding import noded
from ...streets.planning import new_generator
from ...streets.site import Site
from ...streets.waterfronts import QUAY_DISTANCE
from .splicing import STEP, area_of, cut_back, is_minor, shares_within, streets_near, with_infill
from .tidying import Mender

QUAY_MARGIN = 8.0  # metres by which a waterfront strays from its distance


def is_waterside(graph: StreetGraph, site: Site) -> Bools:
    """Which streets, (streets,), are bridges or waterfronts. They outlast a change of pattern."""
    samples = graph.lines.resampled(STEP)
    to_shore = site.land.shore_distance.at(samples.points)
    is_bridge = samples.reduce(np.minimum, to_shore) <= 0
    is_along_shore = samples.reduce(np.maximum, to_shore) < QUAY_DISTANCE + QUAY_MARGIN
    return np.asarray(is_bridge | (is_along_shore & (graph.classes == StreetClass.STREET) & site.settings.waterfront))


def sheet_of(graph: StreetGraph, mender: Mender, name: str, settings: Any) -> StreetGraph:
    """The main roads of a graph, filled in all over the square by the generator of this name with its settings."""
    site = replace(mender.site, land=all_town(mender.land))
    is_main = ~is_minor(graph)
    if not is_main.any():
        is_main = graph.classes == StreetClass.STREET  # old-world lanes need something to lead to
    strokes = _long_strokes(graph.take(is_main | is_waterside(graph, site)))
    strokes += new_generator(name, site, settings).fill(strokes, np.ones(site.land.ground.values.shape, bool))
    strokes = joined(strokes, site.settings.join_distance, site.room(StreetClass.LANE))
    return cleaner_for(site).mended(noded(strokes, site.sizes))


def _long_strokes(graph: StreetGraph) -> list[Stroke]:
    """The streets as strokes that run on where lesser ones met them, since generators keep clear of strokes' ends."""
    strokes = []
    for street_class, width in sorted(set(zip(graph.classes.tolist(), graph.drawn_widths.tolist(), strict=True))):
        lines = graph.lines.take((graph.classes == street_class) & (graph.drawn_widths == width)).to_shapely()
        merged = Lines.from_shapely(np.array([shapely.line_merge(shapely.multilinestrings(lines))]))
        strokes += [Stroke(points, StreetClass(street_class), width) for points in merged.split()]
    return strokes


def all_town(land: LandUse) -> LandUse:
    """The land, with none of it out of town."""
    outskirts = land.outskirts
    return replace(land, outskirts=Grid(outskirts.axis, np.where(outskirts.values > 1, 0, outskirts.values)))


def pasted(graph: StreetGraph, mender: Mender, sheet: StreetGraph, region: Grid) -> StreetGraph:
    """The graph with the sheet's lesser streets in place of its own, where `region` is true."""
    area = area_of(region.values, region.axis)
    near = np.flatnonzero(streets_near(graph, area, 0) & is_minor(graph) & ~is_waterside(graph, mender.site))
    replaced = near[shares_within(graph.lines.take(near), area) > 0.5]
    kept = graph.take(~np.isin(np.arange(len(graph)), replaced))
    new = sheet.take(streets_near(sheet, area, 0) & is_minor(sheet) & ~is_waterside(sheet, mender.site))
    outskirts = mender.land.outskirts
    new = cut_back(new, is_minor(new), area_of(outskirts.values > 1, outskirts.axis))
    filled = with_infill(kept, new.strokes(), area)
    return mender.tidied(mender.joined(filled, graph), graph)
