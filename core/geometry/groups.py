"""Things that are joined, directly or through others."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Ints


def groups_of(count: int, pairs: Ints) -> Ints:
    """A number for each of so many things, the same for those that pairs join."""
    links = coo_matrix((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), (count, count))
    return np.asarray(connected_components(links, directed=False)[1])
