"""A street plan that keeps what is locked, and says what of the drawn streets could not be built."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base.arrays import Bools
from ..geometry.ragged import Lines
from ..inputs.edits import DrawnStreet, LockedLot, StreetEdits
from ..landuse.obstacles import polygons_of
from ..landuse.planning import LandUse
from ..settings import StreetSettings
from ..streets.cleanup import Cleaner
from ..streets.graph import StreetGraph

REACHED = 70.0
STEP = 4.0
SAME_STREET = 2.6
NEAR_ENOUGH, WORTH_TELLING = 9.0, 24.0  # metres that the clean-up may move a street, and of street left out


@dataclass(frozen=True, eq=False)
class StreetPlan:
    graph: StreetGraph
    land: LandUse  # with what is kept clear as an obstacle, if streets had to go round it


def lines_of(streets: tuple[DrawnStreet, ...]) -> Lines:
    return Lines.of([np.array(street.points) for street in streets])


def _away_from(these: Lines, those: Lines, distance: float) -> Bools:
    """For each point of `these`."""
    if not len(those):
        return np.ones(len(these.points), bool)
    return np.asarray(
        cKDTree(those.resampled(STEP).points).query(these.points, distance_upper_bound=distance)[0] > distance
    )


def intruders(graph: StreetGraph, edits: StreetEdits) -> Bools:
    """The streets that reach into what is kept clear, and are not themselves locked."""
    found = np.zeros(len(graph), bool)
    if edits.kept_clear:
        samples = graph.lines.resampled(STEP)
        foreign = np.flatnonzero(_away_from(samples, lines_of(edits.locked), SAME_STREET))
        # Less than the whole reach, as a lot touches the pavements at its corners.
        reaches = graph.widths[samples.run[foreign]] / 2
        near = shapely.STRtree(polygons_of(edits.kept_clear)).query(
            shapely.points(samples.points[foreign]), "dwithin", reaches
        )
        found[samples.run[foreign[near[0]]]] = True
    return found


def with_locks(edits: StreetEdits, locks: Sequence[LockedLot]) -> StreetEdits:
    """The edits, which also keep the streets beside these lots, and keep other streets off them."""
    beside_locks = [street for lock in locks for street in lock.streets]
    return edits._replace(
        locked=tuple(dict.fromkeys([*edits.locked, *beside_locks])),
        kept_clear=(*edits.kept_clear, *(lock.outline for lock in locks)),
    )


def keeps_locks(graph: StreetGraph, edits: StreetEdits) -> bool:
    """If a plan does so by itself, locking has changed nothing."""
    if edits.locked and _away_from(lines_of(edits.locked).resampled(STEP), graph.lines, SAME_STREET).any():
        return False
    return not intruders(graph, edits).any()


def without_intruders(graph: StreetGraph, edits: StreetEdits) -> StreetGraph:
    """The few that a link or the clean-up has led into what is kept clear."""
    unwanted = intruders(graph, edits) & ~graph.is_drawn
    return Cleaner().connected(graph.take(~unwanted)) if unwanted.any() else graph


def street_notes(graph: StreetGraph, edits: StreetEdits, settings: StreetSettings) -> list[str]:
    notes = _unbuilt(graph, edits.drawn, "drawn")
    generators = {settings.main, settings.fill, settings.core, settings.edge}
    if edits.stand_alone(settings):
        is_idle = edits.constraints or edits.waypoints or edits.pattern
        return notes + ["Constraints, waypoints and painted patterns rest while the drawn streets stand alone."] * bool(
            is_idle
        )
    if edits.constraints and "tensor" not in generators and not edits.pattern:
        notes.append("Constraints only turn the streets of the tensor field, which is not in use.")
    if edits.waypoints:
        gaps = cKDTree(graph.lines.resampled(STEP).points).query(edits.waypoints)[0]
        notes += [
            f"No road reaches the waypoint at {x:.0f}, {y:.0f}." for x, y in np.array(edits.waypoints)[gaps > REACHED]
        ]
    return notes + _unbuilt(graph, edits.locked, "locked")


def _unbuilt(graph: StreetGraph, streets: tuple[DrawnStreet, ...], what: str) -> list[str]:
    if not streets:
        return []
    samples = lines_of(streets).resampled(STEP)
    missing = samples.runs_of(_away_from(samples, graph.lines, NEAR_ENOUGH))
    missing = missing.take(missing.lengths > WORTH_TELLING) if len(missing) else missing
    if not len(missing):
        return []
    places = "; ".join(f"{x:.0f}, {y:.0f}" for x, y in missing.at(np.arange(len(missing)), missing.lengths / 2)[:5])
    return [
        f"{missing.lengths.sum():.0f} m of {what} streets are not built, at {places}. They lie outside the square, "
        "bend or meet too sharply, come too close to another, or have a junction in water."
    ]
