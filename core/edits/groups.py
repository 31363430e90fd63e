"""Building groups: which of them each place falls to, and how large its building is made."""

import numpy as np

from ..base import keyed
from ..base.arrays import Floats, Ints, Keys
from ..inputs.edits import BuildingGroup

NO_GROUP = -1


def groups_at(groups: tuple[BuildingGroup, ...], places: Floats, keys: Keys, districts: Floats | None = None) -> Ints:
    """The index of the group that each of `places`, (places, 2), falls to by chance, or NO_GROUP: (places,).

    Where the groups' chances add up to more than 1, they share the places in proportion.
    `keys` is (places,). If the places are lots, `districts`, (places,), names the district of each.
    """
    if not groups:
        return np.full(len(places), NO_GROUP)
    chances = np.stack([_chances(group, places, districts) for group in groups], axis=1)
    # The chances are laid end to end, and the draw falls into one of them, or past them all.
    draws = keyed.uniform(keys, "group") * np.maximum(chances.sum(axis=1), 1)
    groups_passed = (np.cumsum(chances, axis=1) <= draws[:, None]).sum(axis=1)
    return np.where(groups_passed < len(groups), groups_passed, NO_GROUP)


def _chances(group: BuildingGroup, places: Floats, districts: Floats | None) -> Floats:
    """The chance, (places,), that the group takes each of `places`, (places, 2). For `districts`, see `groups_at`."""
    paint = group.paint.darkness(places) if group.paint else np.ones(len(places))
    chances = group.density * paint
    if group.district:
        return np.where(districts == group.district, chances, 0)
    if districts is not None and group.recipe.rules:
        # A kit knows what to do with a park, but other rules would build on it.
        return np.where(districts == "park", 0, chances)
    return chances


def random_scales(group: BuildingGroup, draws: Floats) -> Floats:
    """The scale of each of a group's buildings, from a random number between 0 and 1. Both are (buildings,)."""
    return group.size * (1 + group.random_scale * (2 * draws - 1))
