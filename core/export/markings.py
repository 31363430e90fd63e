"""The road markings as thin faces, since no other program has the material that draws them."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats, expand
from ..base.palette import CROSSING, DASH, STOP_LINE, WHITE_PAINT, YELLOW_PAINT
from ..geometry.mesh import Mesh
from ..geometry.ragged import Rings

LIFT = 0.02
LINE = 0.06


def markings_on(roads: Mesh) -> Mesh:
    """From the UV maps of the roadways, which core/roads/surfaces.py describes."""
    if "Street" not in roads.uv_maps or "asphalt" not in roads.materials:
        return Mesh.join([])
    is_roadway = (roads.uv_maps["Street"][roads.faces().starts, 0] > 0) & (roads.counts == 4)
    mesh = roads.take(is_roadway & (roads.material_index == roads.materials.index("asphalt")))
    corners = mesh.points.reshape(-1, 4, 3)
    uvs, street, lanes, marks = (mesh.uv_maps[name].reshape(-1, 4, 2) for name in ("UVMap", "Street", "Lanes", "Marks"))
    right, start = uvs[:, 0].T
    left, end = uvs[:, 2].T
    half, to_go = street[:, 0].T
    inner, outer = lanes[:, 0].T
    count, parking = marks[:, 0].T
    total = start + to_go
    every = np.arange(len(corners))
    boxes: list[Sequence[Floats]] = []  # the section, from and to across it and along it, and the colour

    def add(
        rows: Floats, aside: Sequence[Floats | float], gone: Sequence[Floats | float], color: int = WHITE_PAINT
    ) -> None:
        boxes.append(np.broadcast_arrays(rows, *aside, *gone, color))

    run = STOP_LINE[0], total - STOP_LINE[0]
    marked = every[count > 0]
    doubled = every[(count > 1) & (inner < 0.1)]
    row, number = expand(((count - 1) + (count == 1) * (inner < 0.1)).astype(int).clip(0))
    between = inner[row] + (outer - inner)[row] / count[row] * (number + (count[row] > 1))
    stripe, step = expand(((half - 0.5) * ((count > 0) | (parking > 0))).astype(int).clip(0))
    for side in (-1, 1):
        add(marked, (side * outer[marked] - LINE, side * outer[marked] + LINE), (run[0], run[1][marked]))
        add(doubled, (side * 0.12 - LINE, side * 0.12 + LINE), (run[0], run[1][doubled]), YELLOW_PAINT)
        own = (between > 0) | (side > 0)
        for later in (0, 1, 2):
            dash = (np.floor(start[row[own]] / DASH) + later) * DASH
            along = np.maximum(dash, run[0]), np.minimum(dash + 0.4 * DASH, run[1][row[own]])
            add(row[own], (side * between[own] - LINE, side * between[own] + LINE), along)
        stop = STOP_LINE if side > 0 else (total[marked] - STOP_LINE[1], total[marked] - STOP_LINE[0])
        add(marked, (side * inner[marked], side * outer[marked])[::side], stop)
        for along in (CROSSING, (total[stripe] - CROSSING[1], total[stripe] - CROSSING[0])):
            add(stripe, (side * (step + 0.25), side * (step + 0.75))[::side], along)
    rows, *edges, colors = map(np.concatenate, zip(*boxes, strict=True))
    u = ((np.stack(edges[:2], axis=1) - right[rows, None]) / (left - right)[rows, None]).clip(0, 1)
    v = ((np.stack(edges[2:], axis=1) - start[rows, None]) / (end - start)[rows, None]).clip(0, 1)
    kept = (u[:, 1] > u[:, 0]) & (v[:, 1] > v[:, 0])
    u = u[kept][:, [0, 0, 1, 1], None]
    v = v[kept][:, [0, 1, 1, 0], None]
    quads = corners[rows[kept], :, None]
    points = (quads[:, 0] * (1 - v) + quads[:, 1] * v) * (1 - u) + (quads[:, 3] * (1 - v) + quads[:, 2] * v) * u
    return Mesh.of_faces(Rings.regular(points + [0, 0, LIFT]), "paint", colors[kept])
