"""Connected components: the groups of things that are joined, directly or through others."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Ints


def groups_of(count: int, pairs: Ints) -> Ints:
    """The group of each of so many things, (count,), numbered from 0. `pairs` is (pairs, 2): things that are joined."""
    links = coo_matrix((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    _, groups = connected_components(links, directed=False)
    return np.asarray(groups)
