"""The land under a map: level or from a heightmap, with the map's sea, lakes and rivers sunk into it."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Geometries, left_of, norm, unit
from ..geometry.grid import Grid
from ..geometry.ragged import Lines
from ..terrain.levels import CELL
from ..terrain.source import DRY, LandSource, Patch
from .projected import ProjectedMap
from .tags import measure

OPEN_SEA = 30_000.0
LEVEL_LAND = 1.8
BANK = 1.0
DEPTH = 3.0
NARROWEST = 1.4 * CELL  # that the land's grid can hold; narrower water is laid on the ground
STREAM_WIDTHS = {"river": 14.0, "canal": 10.0, "stream": 2.5}
LONGEST_GAP = 400.0  # in a coastline


def level_land() -> LandSource:
    return LandSource(lambda axis: Patch(*(np.full((len(axis),) * 2, z) for z in (LEVEL_LAND, DRY))), is_level=True)


def inland_waters(place: ProjectedMap) -> tuple[Geometries, Geometries]:
    """Those that are wide enough to be sunk, and the others."""
    widths = [
        np.fmax(measure(tags, "width", most=500), 0) or STREAM_WIDTHS.get(tags["waterway"], 1.2)
        for _, tags, _ in place.of("stream")
    ]
    streams = shapely.buffer(place.shapes("stream"), np.array(widths) / 2, quad_segs=2)
    waters = shapely.get_parts(shapely.union_all(np.r_[place.shapes("water"), streams]))
    is_wide = shapely.area(shapely.buffer(waters, -NARROWEST / 2, quad_segs=1)) > NARROWEST**2
    wide = shapely.buffer(
        shapely.buffer(waters[is_wide], -NARROWEST / 2, join_style="mitre"), NARROWEST / 2, join_style="mitre"
    )
    return shapely.get_parts(wide), waters


def sea_of(place: ProjectedMap) -> Geometries:
    """It lies on the right of the coastline, whose loose ends are carried on to the horizon."""
    if not place.of("coast"):
        return np.empty(0, object)
    lines = Lines.from_shapely(np.array([shapely.line_merge(shapely.multilinestrings(place.shapes("coast")), True)]))
    merged = shapely.line_merge(shapely.multilinestrings([*lines.to_shapely(), *_gaps_in(lines, place.area)]), True)
    coasts = [
        points
        if (points[0] == points[-1]).all()
        else np.r_[[_horizon(points[::-1], place.area)], points, [_horizon(points, place.area)]]
        for points in Lines.from_shapely(np.array([merged])).split()
    ]
    world = shapely.box(-OPEN_SEA, -OPEN_SEA, OPEN_SEA, OPEN_SEA)
    faces = shapely.get_parts(
        shapely.polygonize([shapely.union_all([world.boundary, *map(shapely.LineString, coasts)])])
    )
    middles = (lines.points[1:] + lines.points[:-1])[lines.segments] / 2
    steps = np.diff(lines.points, axis=0)[lines.segments]
    # Outside its area a map has only some of the coast, which may contradict the rest.
    is_known = shapely.intersects(
        place.area, shapely.linestrings(np.stack([middles - steps / 2, middles + steps / 2], 1))
    )
    weights = norm(steps) * np.where(is_known, 1, 1e-3)
    votes = np.zeros(len(faces))
    for side in (-1, 1):
        step, face = shapely.STRtree(faces).query(shapely.points(middles + left_of(unit(steps)) * side * 0.2), "within")
        votes += side * np.bincount(face, weights[step], len(faces))
    return np.asarray(faces[votes < 0])


def _gaps_in(lines: Lines, area: shapely.Geometry) -> list[shapely.LineString]:
    gaps = norm(lines.points[lines.lasts, None] - lines.points[lines.starts])
    gaps[np.diag(gaps) == 0], gaps[:, np.diag(gaps) == 0] = np.inf, np.inf
    np.fill_diagonal(gaps, np.inf)
    links = (
        shapely.LineString(lines.points[[lines.lasts[end], lines.starts[start]]])
        for end, start in enumerate(gaps.argmin(axis=1))
        if gaps[end, start] < LONGEST_GAP and gaps[:, start].argmin() == end
    )
    return [link for link in links if not _cuts(link, area)]


def _horizon(points: Floats, area: shapely.Geometry) -> Floats:
    """Where a coast goes from its last point: on as it has run, or else straight away from the map."""
    end = points[-1]
    middle = shapely.get_coordinates(area.centroid)[0]
    onward = end + unit(end - points[0]) * OPEN_SEA * 4
    return np.asarray(
        end + unit(end - middle) * OPEN_SEA * 4 if _cuts(shapely.LineString([end, onward]), area) else onward
    )


def _cuts(made_up: shapely.LineString, area: shapely.Geometry) -> bool:
    """Whether it passes through the area from outside, where the map would have had it."""
    return bool(area.intersects(made_up) and not area.intersects(made_up.boundary))


def with_water(source: LandSource, place: ProjectedMap, sea_level: float) -> LandSource:
    sea = sea_of(place)
    lakes = inland_waters(place)[0]
    lakes = shapely.get_parts(shapely.difference(lakes, shapely.union_all(sea))) if len(sea) else lakes
    waters = np.r_[sea, lakes[shapely.area(lakes) > 0]]
    half = place.frame.size / 2
    axis = np.linspace(-half, half, 129)
    land = Grid(axis, source.on(axis).heights)
    banks = (land.at(shapely.get_coordinates(lake)) for lake in waters[len(sea) :])
    levels = np.array([sea_level] * len(sea) + [np.quantile(bank, 0.2) - BANK for bank in banks])
    shapely.prepare(waters)

    def on(axis: Floats) -> Patch:
        heights, water = source.on(axis)
        nodes = Grid(axis, heights).nodes()
        cell = axis[1] - axis[0]
        # In its own area the map says what is dry, and not the heightmap.
        known = shapely.contains_xy(place.area, *nodes.T).T & (heights < water + BANK) & bool(len(waters))
        heights = np.where(known, water + BANK, heights)
        body = np.full(heights.shape, -1)
        distances = np.full(heights.shape, np.inf)
        near = shapely.clip_by_rect(shapely.boundary(waters), *[axis[0] - 4 * cell] * 2, *[axis[-1] + 4 * cell] * 2)
        shore, owner = shapely.get_coordinates(shapely.segmentize(near, cell / 4), return_index=True)
        if len(shore):
            distances, nearest = cKDTree(shore).query(nodes, distance_upper_bound=3 * cell)
            body = np.r_[owner, -1][nearest]
        for number, (west, south, east, north) in enumerate(shapely.bounds(waters)):
            window = slice(*np.searchsorted(axis, (south, north))), slice(*np.searchsorted(axis, (west, east)))
            is_wet = shapely.contains_xy(waters[number], *nodes[window].T).T
            body[window][is_wet], distances[window][is_wet] = number, -np.abs(distances[window][is_wet])
        level = np.r_[levels, 0][body]
        rise = np.maximum(heights - level, BANK)
        # An even slope through the shore, so that the waterline falls on it between the nodes.
        sunk = level + (distances * rise / cell).clip(-DEPTH, rise)
        return Patch(np.where(body >= 0, sunk, heights), np.where(body >= 0, level, water))

    return replace(source, on=on, erodes=False, has_banks=True, origin=place.frame.origin)
