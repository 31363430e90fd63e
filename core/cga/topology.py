"""Which faces of a shape meet. Faces share no corners by index, so this goes by place.

Every function takes faces as rings in the world, and `owners`, (faces,), the row of each one's shape.
"""

import numpy as np

from ..base.arrays import Ints
from ..geometry.groups import groups_of
from ..geometry.ragged import Rings

STEPS_PER_METRE = 1e4  # places count as the same if they round to the same tenth of a millimetre
_ODD_OFFSET = 0.3183  # of a step; it keeps round coordinates away from where the rounding changes


def _edge_numbers(faces: Rings, owners: Ints) -> Ints:
    """A number for each edge, (edges,): the same for those of one shape whose middles coincide."""
    middles = np.floor((faces.points + faces.edges / 2) * STEPS_PER_METRE + _ODD_OFFSET)
    _, numbers = np.unique(np.c_[owners[faces.run], middles], axis=0, return_inverse=True)
    return numbers.ravel()


def faces_at_edges(faces: Rings, owners: Ints) -> Ints:
    """How many faces each edge belongs to, (edges,). A seam counts twice, so it is never a border."""
    numbers = _edge_numbers(faces, owners)
    return np.bincount(numbers)[numbers]


def patches(faces: Rings, owners: Ints) -> Ints:
    """For each face, the first face of its patch, (faces,). A patch is all faces that are joined by edges."""
    # The graph's nodes are the faces and then the edges, and each face is linked to its edges.
    node_count = len(faces) + len(faces.points)
    links = np.stack([faces.run, len(faces) + _edge_numbers(faces, owners)], axis=1)
    groups = groups_of(node_count, links)[: len(faces)]
    _, first_faces, patch = np.unique(groups, return_index=True, return_inverse=True)
    return np.asarray(first_faces[patch])
