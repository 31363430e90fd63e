"""Keeping faces and pieces in the order of the shapes that they belong to."""

import numpy as np

from ...base.arrays import Ints
from ...geometry.ragged import Rings


def index_in_group(groups: Ints) -> Ints:
    """The place of each member in its group. `groups` is (members,) and sorted: [4, 4, 4, 7] gives [0, 1, 2, 0]."""
    return np.arange(len(groups)) - np.searchsorted(groups, groups)


def sorted_by_owner(rings: Rings, owners: Ints) -> tuple[Rings, Ints]:
    """Rings and their owners, (rings,), in the order of the owners. The rings of one owner keep their order."""
    order = np.argsort(owners, kind="stable")
    return rings.take(order), owners[order]
