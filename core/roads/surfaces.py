"""The mesh of the roads. Markings and paving are drawn by the materials, from UV maps in metres."""

import numpy as np

from ..arrays import Bools, Floats, dot, norm, unit, with_height
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Rings
from .bridges import bridge_meshes
from .islands import island_meshes
from .lanes import lanes_of
from .layout import KERB_HEIGHT, Roads
from .merged import MergedRoads
from .merged_surfaces import merged_meshes
from .spans import Structure
from .tunnels import tunnel_meshes

SKIRT_DEPTH = 2.0  # to which the wall under the back of a pavement reaches into the land
SHORTEST_CROSSED = 12.0
NO_CROSSING = 100.0  # added to the distance from an end that is no junction, so that its markings run on


def road_mesh(roads: Roads, land: Grid) -> Mesh:
    if isinstance(roads, MergedRoads):
        roadways = [_roadways(roads, roads.is_marked)] if len(roads.graph) else []
        return Mesh.join([*roadways, Mesh.of_faces(roads.junctions, "asphalt"), *merged_meshes(roads, land)])
    paved = [_roadways(roads), Mesh.of_faces(roads.junctions, "asphalt"), *_pavements(roads, land)]
    return Mesh.join([*paved, *island_meshes(roads), *bridge_meshes(roads, land), *tunnel_meshes(roads, land.cell)])


def road_footprints(roads: Roads, structure: Structure = Structure.GROUND) -> Rings:
    """Faces at road height that together cover the roads of one structure, pavements included."""
    if isinstance(roads, MergedRoads):
        own, graph = roads.structures[roads.roadways.segments] == structure, roads.graph
        if structure != Structure.GROUND:
            return Rings.regular(roads.sections(graph.reaches)[own])
        marked = Rings.regular(roads.sections(graph.widths / 2)[own & roads.is_marked])
        return Rings.join([marked, roads.junctions, roads.pavements])
    tops = Rings.regular(_between(roads.kerbs, roads.backs)[0][roads.edge_structures == structure])
    sections = roadway_faces(roads).take(roads.structures[roads.roadways.segments] == structure)
    return Rings.join([sections, tops, *[roads.junctions] * (structure == Structure.GROUND)])


def roadway_faces(roads: Roads) -> Rings:
    """The quads from kerb to kerb, street by street."""
    half = roads.graph.widths / 2
    return Rings.regular(_across(roads, roads.beside(-half), roads.beside(half)))


def _across(roads: Roads, right: Floats, left: Floats) -> Floats:
    """The corners of the quads between values given along the right and the left of the roadways."""
    near = roads.roadways.segments
    return np.stack([right[near], right[near + 1], left[near + 1], left[near]], axis=1)


def _roadways(roads: Roads, sections: Bools | slice = slice(None)) -> Mesh:
    """UVMap holds the distance left of the middle and from the start; Street the half width and the distance to go;
    Lanes the distances from the middle between which the lanes lie; Marks their number, and the sides that park."""
    lines, graph = roads.roadways, roads.graph
    half = (graph.widths / 2)[lines.run]
    is_crossed = (graph.arm_degrees > 2) & (lines.lengths > SHORTEST_CROSSED).repeat(2)
    start, end = np.where(is_crossed, 0, NO_CROSSING).reshape(-1, 2).T
    gone = lines.stations + start[lines.run]
    lanes = np.stack(lanes_of(graph), axis=1)[lines.run]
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
    after = right.following
    return np.stack([right.points, right.points[after], left.points[after], left.points], axis=1), norm(right.edges)


def _pavements(roads: Roads, land: Grid) -> list[Mesh]:
    """UVMap holds the distance from the kerb and along it."""

    def raised(rings: Rings, rise: float) -> Rings:
        return rings.moved_to(rings.points + [0, 0, rise])

    kerbs, backs = raised(roads.kerbs, KERB_HEIGHT), raised(roads.backs, KERB_HEIGHT)
    tops, lengths = _between(kerbs, backs)
    offsets, direction = tops - kerbs.points[:, None], unit(kerbs.edges)[:, None]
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
