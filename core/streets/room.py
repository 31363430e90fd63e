"""The room that junctions take: how far out along each arm the roadway can begin."""

from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Floats, bearing, norm, wrapped

if TYPE_CHECKING:
    from .graph import StreetGraph

NEARLY_STRAIGHT = np.radians(150)  # arms further apart than this run into each other without a corner
SPARE = 1.0  # metres between a corner and the roadway
FITTINGS = 4


def room_on_curved_arms(graph: "StreetGraph") -> Floats:
    """A corner is built on the lines from the junction to the roadways, and these turn as a curved arm gives room."""
    trims = room_on_straight_arms(graph, graph.arm_angles)
    lengths = graph.lines.lengths.repeat(2)
    for _ in range(FITTINGS):
        chords = graph.along_arms(trims) - graph.arm_places
        lacking = room_on_straight_arms(graph, bearing(chords)) - norm(chords)
        is_short = (lacking > SPARE / 2) & (trims < lengths)
        if not is_short.any():
            break
        trims = trims + is_short * (lacking + SPARE)
    return trims


def room_on_straight_arms(graph: "StreetGraph", angles: Floats) -> Floats:
    """Past both rounded kerbs and both pavement corners, if the arms left at these angles."""
    turns = wrapped(angles - graph.arm_angles)
    left, before_next = _corner_room(graph, graph.arm_gaps + turns[graph.next_arm] - turns)
    room = np.maximum(np.maximum(left, before_next[graph.previous_arm]), _room_past_wider(graph, angles))
    if graph.circles is not None:
        # A round junction reaches to where the arm's pavement leaves its own.
        outer = graph.arm_circles + graph.pavements.repeat(2)
        reaches = graph.reaches.repeat(2)
        room = np.maximum(room, np.sqrt((outer**2 - reaches**2).clip(0)) + 2 * (graph.arm_circles > 0))
    return np.asarray(np.maximum(room, 4.6 * (graph.arm_degrees < 3)) + SPARE)


def _room_past_wider(graph: "StreetGraph", angles: Floats) -> Floats:
    """What it takes of each arm to get clear of the wider arms that are not next to it."""
    room = np.zeros(2 * len(graph))
    for arms, other in graph.further_arms(graph.narrower_arms):
        turn = angles[other] - angles[arms]
        own = graph.reaches[arms // 2]
        theirs = graph.reaches[other // 2]
        needed = (theirs + own * np.cos(turn)) / np.abs(np.sin(turn)).clip(0.2)
        room[arms] = np.maximum(room[arms], needed * (np.cos(turn) > -0.5) * (theirs > own))
    return room


def _corner_room(graph: "StreetGraph", gaps: Floats) -> Floats:
    """What the corner after each arm takes of that arm, and of the next."""
    streets = np.stack([np.arange(2 * len(graph)), graph.next_arm]) // 2
    angles = np.clip(gaps, 0.1, NEARLY_STRAIGHT)
    reaches = graph.reaches[streets]
    offsets = np.stack([graph.widths[streets] / 2, reaches])
    kerbs, backs = (offsets[:, ::-1] + offsets * np.cos(angles)) / np.sin(angles)
    corner = np.maximum(kerbs + graph.sizes.kerb_radius, backs).clip(2)
    bend = np.maximum(*reaches) * np.tan(np.clip(np.pi - gaps, 0, 1) / 2)
    return np.where(graph.arm_gaps < NEARLY_STRAIGHT, corner, 2 + np.abs(reaches[0] - reaches[1]) + bend)
