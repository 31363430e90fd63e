"""Making a graph sound again where it was changed: no loose ends, no faults, no slivers and no stray pieces."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...base.arrays import Bools, Floats, Geometries, Ints, best_in_group, cross2, dot, heading, norm, unit
from ...geometry.grid import Grid
from ...inputs.edits import Constraint
from ...landuse.planning import LandUse
from ...settings import BridgeSettings, RoadSettings, StreetSettings
from ...streets.arms import streets_of
from ...streets.cleanup import Cleaner, cleaner_for
from ...streets.crossings import SMALLEST_PIECE
from ...streets.graph import StreetClass, StreetGraph, Stroke
from ...streets.site import Site
from .linking import OVERSHOOT, SAMPLES, links_from
from .splicing import (
    SAME_PLACE,
    changes,
    faces_of,
    is_minor,
    is_touching,
    is_unlike,
    streets_near,
    with_strokes,
    without_loops,
)

# Loose ends.
JOINING_SPACINGS = 1.2  # spacings of the lanes by which one is extended, at most
LEAST_LANDING_SINE = 0.64  # it meets a street at 40° or more
SWERVE = np.radians(35)
SWERVING_SHARE = 0.6  # of the longest extension, for one that turns
AHEAD_COSINE = 0.9  # another loose end within about 25° of straight on is joined
LEAST_ROOM = 0.2  # of the room's grid, which blends from 0 on closed ground to 1 on open

SLIVER = 6.0  # metres: a block has no room for a house if none of it is this far from its pavements
SLIVER_SEARCH = 150.0  # metres from a new street within which the other sides of its blocks are sought
MOST_ROUNDS = 4  # of taking streets away and tidying, which may link a piece by the same way again
SMALLEST_QUARTER = 600.0  # metres of street that stay even if no link reaches them


@dataclass(frozen=True)
class Mender:
    """The land and the rules by which one layer of edits is mended. Unlike a `Site`, it compares by value."""

    key: np.uint64
    land: LandUse
    settings: StreetSettings
    sizes: RoadSettings
    bridges: BridgeSettings
    constraints: tuple[Constraint, ...]

    @property
    def site(self) -> Site:
        return Site(self.key, self.land, self.settings, self.sizes, self.constraints)

    def joined(self, graph: StreetGraph, before: StreetGraph) -> StreetGraph:
        """The graph, in which each end that was not loose `before` runs on to the street ahead, if one is near."""
        graph = without_loops(graph)
        if not len(graph):
            return graph
        arms = _new_loose_ends(graph, before)
        if not len(arms):
            return graph
        reach = JOINING_SPACINGS * self.site.spacing(StreetClass.LANE)
        return with_strokes(graph, _extensions(graph, arms, reach, self.site.room(StreetClass.LANE)))[0]

    def tidied(self, graph: StreetGraph, before: StreetGraph) -> StreetGraph:
        """The graph made sound. It is a changed copy of `before`, which was sound."""
        if graph is before:
            return graph
        cleaner = cleaner_for(self.site)
        graph = cleaner.mended(without_loops(graph))
        slivers = _sliver_sides(graph, before, self.site)
        if len(slivers):
            graph = cleaner.mended(graph.take(~np.isin(np.arange(len(graph)), slivers)))
        return self._in_one_piece(graph, before, cleaner)

    def kept_off(self, graph: StreetGraph, polygons: Geometries, verge: float) -> StreetGraph:
        """The sound graph, less the streets that the clean-up has moved within `verge` of `polygons`, (polygons,)."""
        for _ in range(MOST_ROUNDS):
            is_unwanted = is_touching(graph, polygons, verge)
            if not is_unwanted.any():
                break
            graph = self.tidied(graph.take(~is_unwanted), graph)
        return graph

    def _in_one_piece(self, graph: StreetGraph, before: StreetGraph, cleaner: Cleaner) -> StreetGraph:
        """The graph, with each piece that the changes have cut off linked again, or else given up if it is small."""
        if graph.pieces.min() == graph.pieces.max():
            return graph
        for place in _stray_pieces(graph, before):
            piece = graph.pieces[norm(graph.middles() - place).argmin()]
            piece_lengths = np.bincount(graph.pieces, weights=graph.lines.lengths)
            if piece == piece_lengths.argmax():
                continue
            in_piece = graph.pieces == piece
            has_drawn = graph.is_drawn[in_piece].any()
            linked = None
            if has_drawn or piece_lengths[piece] > SMALLEST_PIECE:
                tries = (with_strokes(graph, link)[0] for link in links_from(graph, in_piece, self.site, self.bridges))
                cleaned = (cleaner.mended(without_loops(tried)) for tried in tries)
                linked = next((tried for tried in cleaned if _piece_count(tried) < _piece_count(graph)), None)
            if linked:
                graph = linked
            elif not has_drawn and piece_lengths[piece] < SMALLEST_QUARTER:
                graph = graph.take(~in_piece)
        return graph


def _piece_count(graph: StreetGraph) -> int:
    return len(np.unique(graph.pieces))


def _stray_pieces(graph: StreetGraph, before: StreetGraph) -> Floats:
    """A place, (pieces, 2), on each piece that the changes since `before` touch; the shortest piece first."""
    is_touched = streets_near(graph, changes(graph, before), SAME_PLACE)
    pieces = np.unique(graph.pieces[is_touched])
    pieces = pieces[np.argsort(np.bincount(graph.pieces, weights=graph.lines.lengths)[pieces], kind="stable")]
    longest_streets = best_in_group(graph.pieces, graph.lines.lengths)
    return np.asarray(graph.middles()[longest_streets[np.searchsorted(np.unique(graph.pieces), pieces)]])


def _new_loose_ends(graph: StreetGraph, before: StreetGraph) -> Ints:
    """The arms, (loose,), at the dead ends that were none `before`."""
    arms = np.flatnonzero((graph.arm_degrees == 1) & (graph.lines.lengths.repeat(2) > 2 * SAME_PLACE))
    distances, _ = cKDTree(before.arm_places[before.arm_degrees == 1]).query(graph.arm_places[arms])
    return np.asarray(arms[distances > SAME_PLACE])


def _extensions(graph: StreetGraph, arms: Ints, reach: float, room: Grid) -> list[Stroke]:
    """A stroke from each of the loose `arms`, (loose,), to another that faces it, or else to the street ahead."""
    starts = graph.arm_places[arms]
    directions = heading(graph.arm_angles[arms] + np.pi)
    gaps, lands_well = _gaps_ahead(graph, starts, directions, reach)
    ends = starts + directions * (gaps + OVERSHOOT)[:, None]
    # An end that would miss a street just ahead, or meet it too sharply, turns towards it.
    shortest = np.where(lands_well, 0, reach * SWERVING_SHARE)
    for swerve in (-SWERVE, SWERVE):
        swerved = heading(graph.arm_angles[arms] + np.pi + swerve)
        swerved_gaps, is_better = _gaps_ahead(graph, starts, swerved, reach)
        is_better &= swerved_gaps < shortest
        ends[is_better] = (starts + swerved * (swerved_gaps + OVERSHOOT)[:, None])[is_better]
        shortest[is_better] = swerved_gaps[is_better]
        lands_well |= is_better

    is_paired = np.zeros(len(arms), bool)
    facing = cKDTree(starts).query_pairs(reach, output_type="ndarray")
    distances = norm(starts[facing[:, 1]] - starts[facing[:, 0]])
    for first, second in facing[np.argsort(distances, kind="stable")].tolist():
        step = starts[second] - starts[first]
        do_face = min(dot(unit(step), directions[first]), -dot(unit(step), directions[second])) > AHEAD_COSINE
        if (
            do_face
            and norm(step) < min(gaps[first], gaps[second]) + SAME_PLACE
            and not is_paired[[first, second]].any()
        ):
            is_paired[[first, second]] = True
            ends[first] = starts[second]
            lands_well[[first, second]] = True, False

    samples = starts[:, None] + (ends - starts)[:, None] * SAMPLES[:, None]
    is_built = lands_well & (room.at(samples) > LEAST_ROOM).all(axis=1)
    classes = graph.classes[streets_of(arms)]
    return [Stroke(np.array([starts[end], ends[end]]), StreetClass(classes[end])) for end in np.flatnonzero(is_built)]


def _gaps_ahead(graph: StreetGraph, starts: Floats, directions: Floats, reach: float) -> tuple[Floats, Bools]:
    """The metres along each ray to a street, or `reach`; and whether it meets one squarely enough: both (rays,).

    `starts` and the unit `directions` are (rays, 2).
    """
    rays = shapely.linestrings(np.stack([starts + directions * OVERSHOOT, starts + directions * reach], axis=1))
    lines = graph.lines.to_shapely()
    ray, street = shapely.STRtree(lines).query(rays, "intersects")
    distances = shapely.distance(shapely.points(starts[ray]), shapely.intersection(rays[ray], lines[street]))
    nearest = best_in_group(ray, -distances)
    ray = ray[nearest]
    street = street[nearest]

    gaps = np.full(len(starts), reach)
    gaps[ray] = distances[nearest]
    stations = shapely.line_locate_point(lines[street], shapely.points(starts[ray] + directions[ray] * gaps[ray, None]))
    lands_well = np.zeros(len(starts), bool)
    lands_well[ray] = np.abs(cross2(directions[ray], graph.lines.direction_at(street, stations))) > LEAST_LANDING_SINE
    return gaps, lands_well


def _sliver_sides(graph: StreetGraph, before: StreetGraph, site: Site) -> Ints:
    """The streets, (sides,), to give up so that each new block with no room for a house joins the one beside it."""
    new_lines = graph.lines.take(is_unlike(graph, before)).to_shapely()
    near = np.flatnonzero(streets_near(graph, new_lines, SLIVER_SEARCH))
    faces = faces_of(graph.take(near))
    faces = faces[np.unique(shapely.STRtree(faces).query(new_lines, "covered_by")[1])]
    face, side = shapely.STRtree(graph.lines.take(near).to_shapely()).query(shapely.boundary(faces), "covers")
    side = near[side]
    lengths = graph.lines.lengths[side]
    mean_reaches = np.bincount(face, lengths * graph.reaches[side], len(faces)) / shapely.length(faces)

    # Where the settings ask for narrow blocks, only a much narrower one is a sliver.
    usual_half_width = site.spacing(StreetClass.LANE) / 2 - StreetClass.LANE.reach(site.sizes)
    is_sliver = shapely.is_empty(shapely.buffer(faces, -mean_reaches - min(SLIVER, usual_half_width / 3)))
    can_go = is_sliver[face] & is_minor(graph)[side]
    # The longest side of the lowest class.
    scores = lengths / (lengths.max(initial=0) + 1) - graph.classes[side]
    return np.asarray(side[can_go][best_in_group(face[can_go], scores[can_go])])
