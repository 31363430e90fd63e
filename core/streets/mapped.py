"""The street graph of a real place."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from .graph import PAVEMENTS, StreetGraph
from .room import room_on_straight_arms

BARE_KERB = 0.25


class Make(NamedTuple):
    """What the ordinary graph does not hold of a street."""

    lanes: int = 0  # 0 where the map does not say
    is_one_way: bool = False
    structure: int = 0
    layer: int = 0  # 0 on the ground, and only there
    has_pavements: bool = True


@dataclass(frozen=True, eq=False)
class MappedGraph(StreetGraph):
    """Its streets may overlap, meet at any angle, and cross at different levels."""

    makes: Ints = field(kw_only=True)  # a row of `Make` a street

    def column(self, name: str) -> Ints:
        return self.makes[:, Make._fields.index(name)]

    def tags(self, street: int) -> dict[str, int]:
        make = Make._make(self.makes[street].tolist())
        tags = {"oneway": bool(make.is_one_way), "layer": make.layer}
        if make.lanes:
            tags["lanes"] = make.lanes
        return tags

    @cached_property
    def reaches(self) -> Floats:
        usual = np.array(PAVEMENTS)[self.classes] * self.sizes.pavement_width * 0.75
        return np.asarray(self.widths / 2 + np.where(self.column("has_pavements"), usual, BARE_KERB))

    @cached_property
    def trims(self) -> Floats:
        if not len(self):
            return np.empty(0)
        is_junction = (self.arm_degrees > 2) & (self.column("layer") == 0).repeat(2)
        room = room_on_straight_arms(self, self.arm_angles)
        return np.asarray(np.minimum(room.clip(0, 16), 0.45 * self.lines.lengths.repeat(2)) * is_junction)
