"""The artist's objects among each other: which hide each other, and which stand on which."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..base.arrays import Floats
from ..base.digests import digest_of
from ..cga import Program, StartShapes
from .shells import Blockout
from .start import flat_lots, footprints, start_volume
from .walls import ALLEY, Neighbour

VOLUME_RULE = "Volume"
LOT_RULE = "Lot"
# A volume stands on another only if that begins so many metres lower, and lies under so large a share of it.
STOREY = 2.0
CARRIED = 0.25
_DIGEST_DECIMALS = 4  # of a metre: a smaller move is no reason to dress a volume again


@dataclass(frozen=True, eq=False)
class Form:
    """The geometry of one object, turned and scaled as in the world, but measured from its `place`."""

    shells: list[Blockout]  # each closed surface
    flat: Blockout  # the faces that are lots
    place: Floats  # (3,): the object's origin in the world
    front: Floats  # (2,): the unit vector in plan towards its street

    @cached_property
    def _points(self) -> Floats:
        """The corners of the shells, or if there are none of the flat faces, in the world, (corners, 3)."""
        parts = self.shells or [self.flat]
        return np.asarray(np.concatenate([part.faces.points for part in parts]) + self.place)

    @cached_property
    def bounds(self) -> Floats:
        """The low and the high corner of its bounding box in the world, (2, 3)."""
        return np.stack([self._points.min(axis=0), self._points.max(axis=0)])

    @cached_property
    def outline(self) -> shapely.Geometry:
        """Its convex hull in plan."""
        return shapely.convex_hull(shapely.multipoints(self._points[:, :2]))

    @cached_property
    def digest(self) -> str:
        """A digest of all but its place."""
        arrays = []
        for part in (*self.shells, self.flat):
            arrays += [part.faces.points, part.variations]
        return digest_of(arrays, self.front)

    def shells_from(self, origin: Floats) -> list[Blockout]:
        """Its shells as measured from another point in the world, (3,)."""
        return [shell.moved(self.place - origin) for shell in self.shells]


def start_rule_for(program: Program, asked: str, is_solid: bool) -> str:
    """The start rule that was asked for; or else Volume, for a solid and if the rules have it; or else their usual one.

    A solid that starts at a rule called Lot is given only its footprint.
    """
    if is_solid and not asked and (VOLUME_RULE, 0) in program.rules:
        return VOLUME_RULE
    return program.start_rule(asked or None).name


class Neighbourhood:
    """All the forms that are dressed as volumes, which may hide and carry each other.

    An earlier form is *senior* to a later one: where both have a face in one plane, the senior's is shown.
    """

    def __init__(self, forms: Sequence[Form]) -> None:
        self.forms = list(forms)
        self._bounds = np.array([form.bounds for form in forms]).reshape(-1, 2, 3)
        self._near: dict[Form, list[tuple[Form, bool]]] = {}

    def near(self, form: Form) -> list[tuple[Form, bool]]:
        """The forms within an alley's width of this one, and whether each is senior. An outsider has no neighbours."""
        if form not in self._near:
            self._near[form] = self._found_near(form) if form in self.forms else []
        return self._near[form]

    def _found_near(self, form: Form) -> list[tuple[Form, bool]]:
        rank = self.forms.index(form)
        low, high = form.bounds
        is_near = ((self._bounds[:, 0] < high + ALLEY) & (self._bounds[:, 1] > low - ALLEY)).all(axis=1)
        is_near[rank] = False
        return [(self.forms[number], number < rank) for number in np.flatnonzero(is_near).tolist()]

    def ground_of(self, form: Form) -> float:
        """The height in the world of the form's foot, or of the foot of the lowest volume that carries it."""
        carriers = [neighbour for neighbour, _ in self.near(form) if _carries(neighbour, form)]
        return min(map(self.ground_of, carriers), default=float(form.bounds[0, 2]))

    def digest_of(self, form: Form) -> str:
        """A text that changes with the form, its ground or its neighbours, but not when all are moved together."""
        neighbours = [
            (neighbour.digest, (neighbour.place - form.place).round(_DIGEST_DECIMALS).tolist(), is_senior)
            for neighbour, is_senior in self.near(form)
        ]
        ground = round(self.ground_of(form) - form.place[2], _DIGEST_DECIMALS)
        return repr((form.digest, form in self.forms, ground, neighbours))

    def starts(self, form: Form, seed: int, variations: Sequence[str]) -> tuple[StartShapes | None, StartShapes | None]:
        """What the rules start on for the form's shells, and for its flat faces; None where it has none.

        Both are measured from the form's place in plan, and from its ground in height.
        The shells are one volume if the form is among ours, and otherwise lots in the shape of their footprints.
        """
        origin = np.r_[form.place[:2], self.ground_of(form)]
        lots = None
        if len(form.flat.numbers):
            lots = flat_lots(form.flat.moved(form.place - origin), form.front, seed)

        shells = form.shells_from(origin)
        if form in self.forms:
            neighbours = [
                Neighbour(shell, is_senior)
                for neighbour, is_senior in self.near(form)
                for shell in neighbour.shells_from(origin)
            ]
            return start_volume(shells, neighbours, form.front, seed, variations), lots
        if shells:
            return footprints(shells, form.front, seed), lots
        return None, lots


def _carries(lower: Form, upper: Form) -> bool:
    """Whether the upper of two neighbours stands on the lower."""
    begins_lower = lower.bounds[0, 2] < float(upper.bounds[0, 2]) - STOREY
    return bool(begins_lower and lower.outline.intersection(upper.outline).area > CARRIED * upper.outline.area)
