"""The mesh of the roads. Markings and paving are drawn by the materials, from UV maps in metres."""

import numpy as np

from ..base.arrays import Bools, Floats, dot, norm, unit, with_height
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Rings
from ..streets.arms import per_arm
from .network import KERB_HEIGHT, Roads
from .spans import Structure

# Metres.
SKIRT_DEPTH = 2.0  # to which the wall under the back of a pavement reaches into the land
SHORTEST_CROSSED = 12.0  # a roadway no longer than this has no pedestrian crossings
NO_CROSSING = 100.0  # added to the distance from an end that has no crossing, so that its markings run on
NO_LENGTH = 1e-7

KERB_COLOR = 0xA8A49C


def roadway_faces(roads: Roads) -> Rings:
    """A quad in space from kerb to kerb for each section, street by street."""
    return Rings.regular(roads.sections(roads.graph.widths / 2))


def roadway_mesh(roads: Roads, sections: Bools | slice = slice(None)) -> Mesh:
    """The roadways, or those of their quads that `sections`, (sections,), picks, with the UV maps of their markings."""
    faces = Rings.regular(roads.sections(roads.graph.widths / 2)[sections])
    uv_maps = {name: uvs[sections] for name, uvs in _roadway_uv_maps(roads).items()}
    return Mesh.of_faces(faces, "asphalt", uv_maps=uv_maps)


def _roadway_uv_maps(roads: Roads) -> dict[str, Floats]:
    """Four maps, each (sections, 4, 2). The middle of a one-way street is that of the wider one in `Lanes.shift`.

    | map    | u                                         | v                                   |
    | Lanes  | metres from the middle to the first lane  | and to the far side of the last one |
    | Marks  | the number of lanes each way              | the number of sides with parking    |
    | UVMap  | metres to the left of the middle          | metres from the roadway's start     |
    | Street | metres from the middle to the kerb        | metres to the roadway's end         |
    """
    lines = roads.roadways
    street = lines.run
    lanes = roads.lanes()
    half_widths = (roads.graph.widths / 2)[street]
    shifts = lanes.shift[street]

    has_crossing = (roads.graph.arm_degrees > 2) & per_arm(lines.lengths > SHORTEST_CROSSED)
    before_start, after_end = np.where(has_crossing, 0, NO_CROSSING).reshape(-1, 2).T
    from_start = lines.stations + before_start[street]
    to_end = (lines.lengths + after_end)[street] - lines.stations

    # Each of these is (roadway points, 2).
    lane_edges = np.stack([lanes.inner, lanes.outer], axis=1)[street]
    marks = np.stack([lanes.counts, lanes.parking], axis=1)[street]
    at_right_kerb = np.stack([-half_widths - shifts, from_start], axis=1)
    at_left_kerb = np.stack([half_widths - shifts, from_start], axis=1)
    extents = np.stack([half_widths + shifts, to_end], axis=1)
    return {
        "Lanes": roads.at_section_corners(right=lane_edges, left=lane_edges),
        "Marks": roads.at_section_corners(right=marks, left=marks),
        "UVMap": roads.at_section_corners(right=at_right_kerb, left=at_left_kerb),
        "Street": roads.at_section_corners(right=extents, left=extents),
    }


def raised_by_kerb(rings: Rings) -> Rings:
    """Rings in space, lifted from the road's height to the pavement's."""
    return rings.moved_to(rings.points + [0, 0, KERB_HEIGHT])


def pavement_faces(roads: Roads, structure: Structure) -> Rings:
    """The quads from kerb to back along the roads of one structure, at road height."""
    quads = _quads_between(roads.kerbs, roads.backs)
    return Rings.regular(quads[roads.edge_structures == structure])


def pavement_meshes(roads: Roads, land: Grid) -> list[Mesh]:
    """The paving; and the walls below it, at the kerb down to the road and at the back down into the land."""
    kerb_tops = raised_by_kerb(roads.kerbs)
    back_tops = raised_by_kerb(roads.backs)
    kerb_faces = _quads_between(roads.kerbs, kerb_tops)

    foot_heights = np.minimum(back_tops.points[:, 2], land.at(back_tops.points)) - SKIRT_DEPTH
    back_feet = back_tops.moved_to(with_height(back_tops.points, foot_heights))
    has_skirt = (norm(back_tops.edges) > NO_LENGTH) & (roads.edge_structures == Structure.GROUND)
    skirts = _quads_between(back_tops, back_feet)[has_skirt]

    walls = Rings.regular(np.concatenate([kerb_faces, skirts]))
    return [_paving_mesh(kerb_tops, back_tops), Mesh.of_faces(walls, "concrete", KERB_COLOR)]


def _paving_mesh(kerbs: Rings, backs: Rings) -> Mesh:
    """The pavements between their two edges in space. UVMap holds the metres from the kerb, and along it."""
    quads = _quads_between(kerbs, backs)
    # Each corner of a quad is measured from the start of that quad's piece of kerb.
    offsets = quads - kerbs.points[:, None]
    directions = unit(kerbs.edges)[:, None]
    along_kerb = dot(offsets, directions)
    from_kerb = norm(offsets - directions * along_kerb[..., None])

    lengths = norm(kerbs.edges)
    stations = np.cumsum(lengths) - lengths
    stations -= stations[kerbs.starts][kerbs.run]  # each ring counts from its own first point
    uvs = np.stack([from_kerb, along_kerb + stations[:, None]], axis=-1).reshape(-1, 2)

    # Round a corner the back stands still, which makes triangles of the quads.
    faces = Rings.regular(quads)
    is_distinct = norm(faces.edges) > NO_LENGTH
    return Mesh.of_faces(faces.only_points(is_distinct), "pavement", uv_maps={"UVMap": uvs[is_distinct]})


def _quads_between(right: Rings, left: Rings) -> Floats:
    """A quad for each edge of two sets of rings in space that match point for point: (points, 4, 3)."""
    after = right.next_vertex
    return np.stack([right.points, right.points[after], left.points[after], left.points], axis=1)
