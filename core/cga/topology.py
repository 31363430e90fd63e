"""Which faces of a shape meet. Faces share no corners by index, so this goes by place."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Ints
from ..geometry.ragged import Rings


def _edge_numbers(faces: Rings, owners: Ints) -> Ints:
    """A number for each edge, the same for those of one shape that coincide."""
    # The odd offset keeps round coordinates away from where the rounding changes.
    middles = np.floor((faces.points + faces.edges / 2) * 1e4 + 0.3183)
    return np.unique(np.c_[owners[faces.run], middles], axis=0, return_inverse=True)[1].ravel()


def faces_at_edges(faces: Rings, owners: Ints) -> Ints:
    """How many faces each edge belongs to. A seam counts twice, so it is never a border."""
    numbers = _edge_numbers(faces, owners)
    return np.bincount(numbers)[numbers]


def patches(faces: Rings, owners: Ints) -> Ints:
    """For each face, the first of those that it is joined to by edges."""
    size = len(faces) + len(faces.points)
    links = coo_matrix((np.ones(len(faces.run)), (faces.run, len(faces) + _edge_numbers(faces, owners))), (size, size))
    groups = connected_components(links, directed=False)[1][: len(faces)]
    _, firsts, index = np.unique(groups, return_index=True, return_inverse=True)
    return np.asarray(firsts[index])
