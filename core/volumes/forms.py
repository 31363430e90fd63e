"""Objects among each other: which hide each other, and which stand on which."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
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
STOREY = 2.0  # a volume stands on another only if that begins so much lower
CARRIED = 0.25  # and lies under this share of it


@dataclass(frozen=True, eq=False)
class Form:
    """An object's shells and flat faces, about its `place` in the world. `front` is the way that it looks."""

    shells: list[Blockout]
    flat: Blockout
    place: Floats
    front: Floats

    @cached_property
    def _points(self) -> Floats:
        return np.concatenate([part.faces.points for part in self.shells or [self.flat]])

    @cached_property
    def bounds(self) -> Floats:
        return np.stack([self._points.min(axis=0), self._points.max(axis=0)]) + self.place

    @cached_property
    def outline(self) -> shapely.Geometry:
        return shapely.convex_hull(shapely.multipoints((self._points + self.place)[:, :2]))

    @cached_property
    def digest(self) -> str:
        """Of all but its place."""
        columns = [column for own in (*self.shells, self.flat) for column in (own.faces.points, own.variations)]
        return digest_of(columns, self.front)

    def moved(self, shift: Floats) -> list[Blockout]:
        return [replace(part, points=part.points + shift) for part in (self.flat, *self.shells)]


def start_rule_for(program: Program, asked: str, is_solid: bool) -> str:
    """A volume starts at the rule Volume if there is one. A rule called Lot is given its footprint."""
    if is_solid and not asked and (VOLUME_RULE, 0) in program.rules:
        return VOLUME_RULE
    return program.start_rule(asked or None).name


class Street:
    """The forms that are dressed as volumes, in order of seniority."""

    def __init__(self, forms: Sequence[Form]) -> None:
        self.forms = list(forms)
        self._bounds = np.array([form.bounds for form in forms]).reshape(-1, 2, 3)

    def near(self, form: Form) -> list[tuple[Form, bool]]:
        """With whether each is senior. A form that is not of the street has none."""
        if form not in self.forms:
            return []
        own = self.forms.index(form)
        low, high = form.bounds
        close = ((self._bounds[:, 0] < high + ALLEY) & (self._bounds[:, 1] > low - ALLEY)).all(axis=1)
        return [(self.forms[number], number < own) for number in np.flatnonzero(close).tolist() if number != own]

    def ground_of(self, form: Form) -> float:
        """The height of its foot, or of that of the lowest volume that carries it."""
        foot = float(form.bounds[0, 2])
        lower = (other for other, _ in self.near(form) if other.bounds[0, 2] < foot - STOREY)
        carriers = (o for o in lower if o.outline.intersection(form.outline).area > CARRIED * form.outline.area)
        return min(map(self.ground_of, carriers), default=foot)

    def digest_of(self, form: Form) -> str:
        others = [(o.digest, (o.place - form.place).round(4).tolist(), senior) for o, senior in self.near(form)]
        return repr((form.digest, form in self.forms, round(self.ground_of(form) - form.place[2], 4), others))

    def starts(self, form: Form, seed: int, variations: Sequence[str]) -> tuple[StartShapes | None, StartShapes | None]:
        """Of its shells and of its flat faces, about its place and above its ground."""
        origin = np.r_[form.place[:2], self.ground_of(form)]
        flat, *shells = form.moved(form.place - origin)
        lots = flat_lots(flat, form.front, seed) if len(flat.numbers) else None
        if form not in self.forms:
            return footprints(shells, form.front, seed) if shells else None, lots
        others = [(other.moved(other.place - origin)[1:], is_senior) for other, is_senior in self.near(form)]
        neighbours = [Neighbour(shell, is_senior) for own, is_senior in others for shell in own]
        return start_volume(shells, neighbours, form.front, seed, variations), lots
