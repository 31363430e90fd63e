"""The street graph of a real place."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from .arms import per_arm
from .graph import PAVEMENTS, StreetGraph
from .room import room_on_straight_arms

BARE_KERB = 0.25  # metres beside a street that has no pavement
PAVEMENT_SHARE = 0.75  # of the width that a generated street's pavement has
LONGEST_TRIM = 16  # metres that a junction may take of an arm
LONGEST_TRIM_SHARE = 0.45  # of a street's length, so that its two junctions leave some roadway


class StreetTraits(NamedTuple):
    """What a map says of a street that the ordinary graph does not hold."""

    lanes: int = 0  # 0 where the map does not say
    is_one_way: bool = False
    structure: int = 0  # a `Structure`: on the ground, a bridge or a tunnel
    layer: int = 0  # 0 on the ground, and only there
    has_pavements: bool = True


@dataclass(frozen=True, eq=False)
class MappedGraph(StreetGraph):
    """A graph that is not cleaned up: its streets may overlap, meet at any angle, and cross at different levels."""

    street_traits: Ints = field(kw_only=True)  # (streets, fields of StreetTraits)

    def column(self, name: str) -> Ints:
        """The field of `StreetTraits` that has this name, for each street: (streets,)."""
        return self.street_traits[:, StreetTraits._fields.index(name)]

    def tags(self, street: int) -> dict[str, int]:
        traits = StreetTraits._make(self.street_traits[street].tolist())
        tags = {"oneway": bool(traits.is_one_way), "layer": traits.layer}
        if traits.lanes:
            tags["lanes"] = traits.lanes
        return tags

    @cached_property
    def reaches(self) -> Floats:
        """Metres from the middle of each street to the back of its pavement, or of its bare kerb: (streets,)."""
        pavements = np.array(PAVEMENTS)[self.classes] * self.sizes.pavement_width * PAVEMENT_SHARE
        return np.asarray(self.widths / 2 + np.where(self.column("has_pavements"), pavements, BARE_KERB))

    @cached_property
    def trims(self) -> Floats:
        """The metres that junctions take of each arm, (2 * streets,): 0 off the ground, or if fewer than three meet."""
        if not len(self):
            return np.empty(0)
        is_junction = (self.arm_degrees > 2) & per_arm(self.column("layer") == 0)
        room = room_on_straight_arms(self.junction_layout(), self.arm_angles)
        trims = np.minimum(room.clip(0, LONGEST_TRIM), LONGEST_TRIM_SHARE * per_arm(self.lines.lengths))
        return np.where(is_junction, trims, 0.0)
