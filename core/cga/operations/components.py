"""comp(f): taking shapes apart into their faces."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import keyed
from ...arrays import norm
from ..faces import TINY, face_shapes, polyhedra, world_faces
from ..frame import Frame
from ..shapes import Asset, Profile, Shapes, Z
from ..syntax import Select, Steps
from .arguments import one_of
from .outlines import INSIDE
from .scope import PIVOT
from .selectors import Components


def component_split(frame: Frame, select: Select) -> Iterator[tuple[Steps, Shapes]]:
    shapes, call = frame.shapes, select.call
    one_of(call.arguments[0], ("f",))
    if isinstance(shapes.geometry, Asset):
        raise call.place.error("comp of an inserted module is not supported.")
    faces, owners = world_faces(shapes)
    faces = faces.without_repeats()
    vector_areas = faces.vector_areas()
    areas = norm(vector_areas)
    real = np.flatnonzero(areas > TINY)
    is_flat = isinstance(shapes.geometry, Profile) and not shapes.geometry.solid
    inside = (faces.reduce(np.maximum, faces.labels) == INSIDE) | (not is_flat)
    components = Components(frame, owners[real], vector_areas[real] / areas[real, None], inside[real])

    for selection, chosen in components.dealt(select.selections):
        if not len(chosen) or selection.discards:
            continue
        rows, picked = components.owners[chosen], faces.take(real[chosen])
        totals = np.bincount(rows)[rows]
        if selection.merges and (totals > 1).any():
            several = totals > 1
            yield selection.steps, polyhedra(shapes, picked.take(several), rows[several])
            chosen, rows, picked, totals = chosen[~several], rows[~several], picked.take(~several), totals[~several]
        parents = shapes.take(rows, Profile(Z)).without_state(PIVOT)
        counters = {"comp.index": np.arange(len(rows)) - np.searchsorted(rows, rows), "comp.total": totals}
        parents = parents.with_state({name: item * 1.0 for name, item in counters.items() if name in shapes.state})
        parents = replace(parents, key=keyed.numbered(parents.key ^ call.salt, components.numbers[chosen]))
        for batch in face_shapes(parents, picked, components.normals[chosen]):
            yield selection.steps, batch
