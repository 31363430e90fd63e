"""A street plan that keeps what is locked, and says what of the drawn streets could not be built."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base.arrays import Bools, best_in_group
from ..geometry.ragged import Lines
from ..inputs.edits import DrawnStreet, LockedLot, Position, StreetEdits
from ..landuse.obstacles import polygons_of
from ..landuse.planning import LandUse
from ..settings import StreetSettings
from ..streets.boxes import boxes_near
from ..streets.cleanup import Cleaner
from ..streets.drawn import lines_of_drawn
from ..streets.graph import StreetGraph
from ..streets.matching import is_followed

MOST_PLACES_TOLD = 5  # in one warning
# Metres.
STEP = 4.0  # between the points at which streets are compared
SAME_STREET = 2.6  # a point this near to one of those is on that street
NEAR_ENOUGH = 9.0  # that the clean-up may move a street, which still counts as built
WORTH_TELLING = 24.0  # of a street that is left out
REACHED = 70.0  # from a waypoint to the nearest street


@dataclass(frozen=True, eq=False)
class StreetPlan:
    graph: StreetGraph
    land: LandUse  # with what is kept clear as an obstacle, if streets had to go round it


def _is_far_from(streets: Lines, samples: Lines, distance: float) -> Bools:
    """Which points of `samples`, (points,), are more than `distance` metres from all `streets`. Both are in plan."""
    if not len(streets):
        return np.ones(len(samples.points), bool)
    distances, _ = cKDTree(streets.resampled(STEP).points).query(samples.points, distance_upper_bound=distance)
    return np.asarray(distances > distance)


def _intruders(graph: StreetGraph, edits: StreetEdits) -> Bools:
    """Which streets, (streets,), reach into what is kept clear, other than where they follow a locked street."""
    intrudes = np.zeros(len(graph), bool)
    if not edits.kept_clear:
        return intrudes
    samples = graph.lines.resampled(STEP)
    is_unlocked = _is_far_from(lines_of_drawn(edits.locked), samples, SAME_STREET)
    points = shapely.points(samples.points[is_unlocked])
    street_of_point = samples.run[is_unlocked]
    # Only as far as the kerb, since a lot touches the pavements at its corners.
    reaches = graph.widths[street_of_point] / 2
    too_near, _ = shapely.STRtree(polygons_of(edits.kept_clear)).query(points, "dwithin", reaches)
    intrudes[street_of_point[too_near]] = True
    return intrudes


def with_locks(edits: StreetEdits, locks: Sequence[LockedLot]) -> StreetEdits:
    """The edits, which also keep the streets beside these lots, and keep other streets off them."""
    beside_locks = [street for lock in locks for street in lock.streets]
    return edits._replace(
        locked=tuple(dict.fromkeys([*edits.locked, *beside_locks])),  # each once, in order
        kept_clear=(*edits.kept_clear, *(lock.outline for lock in locks)),
    )


def keeps_locks(graph: StreetGraph, edits: StreetEdits) -> bool:
    """Whether the graph has all locked streets, and no other in what is kept clear. Locking then changes nothing."""
    if edits.locked:
        samples = lines_of_drawn(edits.locked).resampled(STEP)
        if _is_far_from(graph.lines, samples, SAME_STREET).any():
            return False
    return not _intruders(graph, edits).any()


def without_intruders(graph: StreetGraph, edits: StreetEdits) -> StreetGraph:
    """The graph without the few generated streets that a link or the clean-up has led into what is kept clear."""
    is_unwanted = _intruders(graph, edits) & ~graph.is_drawn
    if not is_unwanted.any():
        return graph
    return Cleaner().connected(graph.take(~is_unwanted))


def street_warnings(graph: StreetGraph, edits: StreetEdits, settings: StreetSettings) -> list[str]:
    """A warning for each kind of street edit that has no effect, or that the graph does not honour."""
    notes = _unbuilt_notes(graph, edits.drawn, adjective="drawn")
    if edits.stand_alone(settings):
        if edits.constraints or edits.waypoints or edits.pattern:
            notes.append("Constraints, waypoints and painted patterns rest while the drawn streets stand alone.")
        return notes
    generators = {settings.main, settings.fill, settings.core, settings.edge}
    if edits.constraints and "tensor" not in generators and not edits.pattern:
        notes.append("Constraints only turn the streets of the tensor field, which is not in use.")
    notes += _waypoint_notes(graph, edits.waypoints)
    notes += _unbuilt_notes(graph, edits.locked, adjective="locked")
    return notes


def cut_off_warnings(graph: StreetGraph) -> list[str]:
    """For a town with painted obstructions: one warning if its streets are in several pieces, and otherwise none."""
    if not len(graph) or graph.pieces.min() == graph.pieces.max():
        return []
    lengths = graph.lines.lengths
    is_cut_off = graph.pieces != np.bincount(graph.pieces, weights=lengths).argmax()
    longest_streets = best_in_group(graph.pieces, lengths)
    middles = graph.middles()[longest_streets[is_cut_off[longest_streets]]]
    places = "; ".join(f"{x:.0f}, {y:.0f}" for x, y in middles[:MOST_PLACES_TOLD])
    return [
        f"{lengths[is_cut_off].sum():.0f} m of streets are cut off from the rest of the town, at {places}. "
        "Leave a gap in the painted obstructions, or draw a street that links them."
    ]


def _waypoint_notes(graph: StreetGraph, waypoints: tuple[Position, ...]) -> list[str]:
    """A warning for each waypoint that no street comes near."""
    if not waypoints:
        return []
    distances, _ = cKDTree(graph.lines.resampled(STEP).points).query(waypoints)
    unreached = np.array(waypoints)[distances > REACHED]
    return [f"No road reaches the waypoint at {x:.0f}, {y:.0f}." for x, y in unreached]


def _unbuilt_notes(graph: StreetGraph, streets: tuple[DrawnStreet, ...], adjective: str) -> list[str]:
    """One warning if the graph lacks long stretches of these streets, and otherwise none."""
    if not streets:
        return []
    lines = lines_of_drawn(streets)
    lines = lines.take(~is_followed(lines, graph.lines, NEAR_ENOUGH - STEP))  # few are left to be measured
    if not len(lines):
        return []
    low, high = lines.bounds()
    nearby = graph.lines.take(boxes_near(*graph.lines.bounds(), low - NEAR_ENOUGH, high + NEAR_ENOUGH))
    samples = lines.resampled(STEP)
    missing = samples.runs_of(_is_far_from(nearby, samples, NEAR_ENOUGH))
    if len(missing):
        missing = missing.take(missing.lengths > WORTH_TELLING)
    if not len(missing):
        return []
    middles = missing.at(np.arange(len(missing)), missing.lengths / 2)
    places = "; ".join(f"{x:.0f}, {y:.0f}" for x, y in middles[:MOST_PLACES_TOLD])
    return [
        f"{missing.lengths.sum():.0f} m of {adjective} streets are not built, at {places}. "
        "They lie outside the square, bend or meet too sharply, come too close to another, or have a junction in water."
    ]
