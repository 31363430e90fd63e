"""The mesh of the roads. Markings and paving are drawn by the materials, from UV maps in metres."""

import numpy as np

from ..base.arrays import Bools, Floats, dot, norm, unit, with_height
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Rings
from .network import KERB_HEIGHT, Roads
from .spans import Structure

SKIRT_DEPTH = 2.0  # to which the wall under the back of a pavement reaches into the land
SHORTEST_CROSSED = 12.0
NO_CROSSING = 100.0  # added to the distance from an end that is no junction, so that its markings run on


def roadway_faces(roads: Roads) -> Rings:
    """The quads from kerb to kerb, street by street."""
    half = roads.graph.widths / 2
    return Rings.regular(_across(roads, roads.beside(-half), roads.beside(half)))


def _across(roads: Roads, right: Floats, left: Floats) -> Floats:
    """The corners of the quads between values given along the right and the left of the roadways."""
    near = roads.roadways.segments
    return np.stack([right[near], right[near + 1], left[near + 1], left[near]], axis=1)


def roadway_mesh(roads: Roads, sections: Bools | slice = slice(None)) -> Mesh:
    """UVMap holds the distance left of the middle and from the start; Street the half width and the distance to go;
    Lanes the distances from the middle between which the lanes lie; Marks their number, and the sides that park."""
    lines = roads.roadways
    graph = roads.graph
    half = (graph.widths / 2)[lines.run]
    is_crossed = (graph.arm_degrees > 2) & (lines.lengths > SHORTEST_CROSSED).repeat(2)
    start, end = np.where(is_crossed, 0, NO_CROSSING).reshape(-1, 2).T
    gone = lines.stations + start[lines.run]
    lanes = np.stack(roads.lanes(), axis=1)[lines.run]
    lanes, shift = lanes[:, :4], lanes[:, 4]
    street = np.stack([half + shift, (lines.lengths + end)[lines.run] - lines.stations], axis=1)
    uv_maps = {
        "Lanes": _across(roads, lanes[:, :2], lanes[:, :2]),
        "Marks": _across(roads, lanes[:, 2:], lanes[:, 2:]),
        "UVMap": _across(roads, np.stack([-half - shift, gone], axis=1), np.stack([half - shift, gone], axis=1)),
        "Street": _across(roads, street, street),
    }
    faces = Rings.regular(roadway_faces(roads).points.reshape(-1, 4, 3)[sections])
    return Mesh.of_faces(faces, "asphalt", uv_maps={name: uvs[sections] for name, uvs in uv_maps.items()})


def _between(right: Rings, left: Rings) -> tuple[Floats, Floats]:
    """The quads between two sets of rings that match point for point, and the length of each along `right`."""
    after = right.next_vertex
    return np.stack([right.points, right.points[after], left.points[after], left.points], axis=1), norm(right.edges)


def pavement_faces(roads: Roads, structure: Structure) -> Rings:
    """The quads from kerb to back along the roads of one structure, at road height."""
    quads, _ = _between(roads.kerbs, roads.backs)
    return Rings.regular(quads[roads.edge_structures == structure])


def pavement_meshes(roads: Roads, land: Grid) -> list[Mesh]:
    """UVMap holds the distance from the kerb and along it."""

    def raised(rings: Rings, rise: float) -> Rings:
        return rings.moved_to(rings.points + [0, 0, rise])

    kerbs = raised(roads.kerbs, KERB_HEIGHT)
    backs = raised(roads.backs, KERB_HEIGHT)
    tops, lengths = _between(kerbs, backs)
    offsets = tops - kerbs.points[:, None]
    direction = unit(kerbs.edges)[:, None]
    along = dot(offsets, direction)
    gone = np.cumsum(lengths) - lengths
    gone -= gone[kerbs.starts][kerbs.run]
    uvs = np.stack([norm(offsets - direction * along[..., None]), along + gone[:, None]], axis=-1).reshape(-1, 2)
    # Round a corner the back stands still, which makes triangles of the quads.
    faces = Rings.regular(tops)
    distinct = norm(faces.edges) > 1e-7
    paving = Mesh.of_faces(faces.only_points(distinct), "pavement", uv_maps={"UVMap": uvs[distinct]})

    kerb_faces, _ = _between(roads.kerbs, kerbs)
    feet = with_height(backs.points, np.minimum(backs.points[:, 2], land.at(backs.points)) - SKIRT_DEPTH)
    skirts, skirt_lengths = _between(backs, backs.moved_to(feet))
    walls = Rings.regular(
        np.concatenate([kerb_faces, skirts[(skirt_lengths > 1e-7) & (roads.edge_structures == Structure.GROUND)]])
    )
    return [paving, Mesh.of_faces(walls, "concrete", 0xA8A49C)]
