"""What merged roads have besides their roadways: pavements, kerbs, bridges and tunnels."""

import numpy as np
import shapely

from ..base.arrays import Floats, left_of, unit, with_height
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Lines, Rings
from ..geometry.sweeps import swept, walls_under
from ..streets.arms import per_arm, streets_of
from ..streets.mapped import MappedGraph
from .grades import meets_ground
from .network import KERB_HEIGHT, Roads
from .spans import Structure
from .surfaces import KERB_COLOR, raised_by_kerb
from .tunnels import CROWN, LINING_COLOR, STONE_COLOR

# Metres.
KERB_WIDTH = 0.22
KERB_LIP = 0.015  # how far a kerbstone stands above the slabs
KERB_DEPTH = 3 * KERB_HEIGHT  # from its top to its foot
SKIRT_DEPTH = 2.5  # to which the wall under the back of a pavement reaches into the land
VAULT_HEIGHT = CROWN - 0.3
HOOD_LENGTH = 5.0
HOOD_HEIGHT = 4.3  # inside
HOOD_MARGIN = 0.4  # from the roadway to the inside of a hood's wall
HOOD_WALL = 0.6
HOOD_ROOF = 0.7
HOOD_CLEARANCE = 3  # from the inside of a hood's wall to the middle of any other street

DARK_COLOR = 0x0B0B0C

# The profile of a vault or a hood, from right to left: in half widths to the left, and in shares of its height.
_ARCH_ASIDE = np.array([-1, -1, -0.6, 0.6, 1, 1])
_ARCH_UP = np.array([-0.1, 0.75, 1, 1, 0.75, -0.1])


def slab_pavement_meshes(roads: Roads, pavements: Rings, land: Grid) -> list[Mesh]:
    """The slabs over `pavements`, which are faces in space at road height; and the kerbstones and walls round them."""
    slabs = raised_by_kerb(pavements)
    # The material takes u for the distance from the kerb. Far from there, as all these are, it draws only slabs.
    uvs = slabs.points[:, :2] + land.axis[-1] + 1

    kerbs = raised_by_kerb(roads.kerbs)
    starts = kerbs.points + [0, 0, KERB_LIP]
    ends = starts[kerbs.next_vertex]
    inward = with_height(left_of(unit(kerbs.edges[:, :2])) * KERB_WIDTH, 0)
    kerbstones = Rings.regular(np.stack([starts, ends, ends + inward, starts + inward], axis=1))
    kerb_faces = walls_under(kerbs.moved_to(starts), starts[:, 2] - KERB_DEPTH)

    backs = raised_by_kerb(roads.backs.flipped())
    skirts = walls_under(backs, np.minimum(backs.points[:, 2], land.at(backs.points)) - SKIRT_DEPTH)
    return [
        Mesh.of_faces(slabs, "pavement", uv_maps={"UVMap": uvs}),
        Mesh.of_faces(Rings.join([kerbstones, kerb_faces, skirts]), "concrete", KERB_COLOR),
    ]


def footway_meshes(roads: Roads) -> list[Mesh]:
    """The raised pavements on both sides of the bridges."""
    courses, streets = roads.courses(Structure.BRIDGE)
    if not len(courses):
        return []
    street = streets[courses.run]
    to_kerb = roads.graph.widths[street] / 2
    to_back = roads.graph.reaches[street]
    left = swept(courses, np.c_[to_back, to_kerb, to_kerb], np.array([KERB_HEIGHT, KERB_HEIGHT, 0]))
    right = swept(courses, np.c_[-to_kerb, -to_kerb, -to_back], np.array([0, KERB_HEIGHT, KERB_HEIGHT]))
    return [Mesh.of_faces(Rings.join([left, right]), "concrete", KERB_COLOR)]


def hooded_tunnel_meshes(graph: MappedGraph, middles: Lines, level: Grid, land: Grid) -> list[Mesh]:
    """A vault where there is land enough over it, and a hood at each mouth that no other road is in the way of.

    `middles` has a line in space for each street, and `level` is the surface of the roads on the ground.
    """
    if not (graph.column("structure") == Structure.TUNNEL).any():
        return []
    hoods, half_widths = _hoods(graph, level)
    shells, insides = _hood_faces(hoods, half_widths)
    return [
        Mesh.of_faces(_vaults(graph, middles, land), "concrete", LINING_COLOR),
        Mesh.of_faces(shells, "stone", STONE_COLOR),
        Mesh.of_faces(insides, "plaster", DARK_COLOR),
    ]


def _vaults(graph: MappedGraph, middles: Lines, land: Grid) -> Rings:
    """The faces that line the tunnels where they are wholly buried. `middles` has a line in space for each street."""
    is_tunnel = graph.column("structure")[middles.run] == Structure.TUNNEL
    is_buried = is_tunnel & (land.at(middles.points) - middles.points[:, 2] > CROWN)
    # Each point carries its street's reach through the cut, as a fourth coordinate.
    buried = Lines(np.c_[middles.points, graph.reaches[middles.run]], middles.counts).runs_of(is_buried)
    courses = Lines(buried.points[:, :3], buried.counts)
    reaches = buried.points[:, 3:]
    return swept(courses, reaches * _ARCH_ASIDE, _ARCH_UP * VAULT_HEIGHT)


def _hoods(graph: MappedGraph, level: Grid) -> tuple[Lines, Floats]:
    """Each hood's middle, as a level line in space from its mouth to its rear; and half its inner width, (hoods,)."""
    is_tunnel = graph.column("structure") == Structure.TUNNEL
    arms = np.flatnonzero(per_arm(is_tunnel) & meets_ground(graph) & (graph.arm_degrees == 2))
    ends = np.stack([graph.arm_places[arms], graph.along_arms(HOOD_LENGTH)[arms]], axis=1)  # (hoods, 2, 2)
    half_widths = graph.widths[streets_of(arms)] / 2 + HOOD_MARGIN

    ground_streets = shapely.STRtree(graph.lines.take(graph.column("layer") == 0).to_shapely())
    hood, _ = ground_streets.query(shapely.linestrings(ends), "dwithin", half_widths + HOOD_CLEARANCE)
    has_room = np.bincount(hood, minlength=len(arms)) < 2  # the street that leads into the tunnel is always near
    ends = ends[has_room]

    points = with_height(ends, level.at(ends[:, :1])).reshape(-1, 3)
    return Lines(points, np.full(len(ends), 2)), half_widths[has_room]


def _hood_faces(hoods: Lines, half_widths: Floats) -> tuple[Rings, Rings]:
    """The faces of the hoods' stone shells, and of their dark insides. `half_widths` is (hoods,), in metres."""
    inner_half_widths = half_widths[hoods.run, None]
    inner_aside = inner_half_widths * _ARCH_ASIDE
    inner_up = _ARCH_UP * HOOD_HEIGHT
    outer_aside = (inner_half_widths + HOOD_WALL) * _ARCH_ASIDE
    outer_up = _ARCH_UP * (HOOD_HEIGHT + HOOD_ROOF)

    # The inner and the outer arch at both ends of each hood: (2 * hoods, profile points, 3).
    lefts = left_of(hoods.tangents())[:, None]
    inner_arches = hoods.points[:, None] + with_height(lefts * inner_aside[..., None], inner_up)
    outer_arches = hoods.points[:, None] + with_height(lefts * outer_aside[..., None], outer_up)
    mouth = hoods.starts
    rear = hoods.lasts

    roofs = swept(hoods, outer_aside[:, ::-1], outer_up[::-1])
    front_walls = Rings.regular(np.concatenate([outer_arches[mouth], inner_arches[mouth, ::-1]], axis=1))
    rear_walls = Rings.regular(outer_arches[rear, ::-1])
    linings = swept(hoods, inner_aside, inner_up)
    # A dark face just short of the rear wall makes the tunnel seem to go on.
    darkness = Rings.regular(inner_arches[rear] * 0.9 + inner_arches[mouth] * 0.1)
    return Rings.join([roofs, front_walls, rear_walls]), Rings.join([linings, darkness])
