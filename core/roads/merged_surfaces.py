"""What merged roads have besides their roadways: pavements, kerbs, bridges and tunnels."""

import numpy as np
import shapely

from ..base.arrays import left_of, unit, with_height
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Lines, Rings
from ..geometry.sweeps import swept, upright
from ..streets.mapped import MappedGraph
from .islands import KERB
from .network import KERB_HEIGHT, Roads
from .spans import Structure
from .tunnels import CROWN, LINING, STONE

KERB_WIDTH = 0.22
SKIRT = 2.5
HOOD = 5.0
HOOD_HEIGHT = 4.3
DARK = 0x0B0B0C


def slab_pavement_meshes(roads: Roads, pavements: Rings, land: Grid) -> list[Mesh]:
    tops = pavements.moved_to(pavements.points + [0, 0, KERB_HEIGHT])
    kerbs, backs = (
        rings.moved_to(rings.points + [0, 0, KERB_HEIGHT]) for rings in (roads.kerbs, roads.backs.flipped())
    )
    near = kerbs.points + [0, 0, 0.015]
    inward = with_height(left_of(unit(kerbs.edges[:, :2])) * KERB_WIDTH, 0)
    far = near[kerbs.next_vertex]
    stones = Rings.regular(np.stack([near, far, far + inward, near + inward], axis=1))
    feet = np.minimum(backs.points[:, 2], land.at(backs.points)) - SKIRT
    walls = upright(kerbs.moved_to(near), near[:, 2] - 3 * KERB_HEIGHT), upright(backs, feet)
    return [
        # Far from the kerb, as the material counts, so that it draws only slabs.
        Mesh.of_faces(tops, "pavement", uv_maps={"UVMap": tops.points[:, :2] + land.axis[-1] + 1}),
        Mesh.of_faces(Rings.join([stones, *walls]), "concrete", KERB),
    ]


def footway_meshes(roads: Roads) -> list[Mesh]:
    """Of the bridges."""
    courses, streets = roads.courses(Structure.BRIDGE)
    if not len(courses):
        return []
    half, reach = (own[streets][courses.run] for own in (roads.graph.widths / 2, roads.graph.reaches))
    across = np.c_[reach, half, half]
    up = np.array([KERB_HEIGHT, KERB_HEIGHT, 0])
    return [
        Mesh.of_faces(
            Rings.join([swept(courses, across, up), swept(courses, -across[:, ::-1], up[::-1])]), "concrete", KERB
        )
    ]


def hooded_tunnel_meshes(graph: MappedGraph, lines: Lines, level: Grid, land: Grid) -> list[Mesh]:
    """A vault where there is land enough over it, and a hood at each mouth that no other road is in the way of."""
    is_tunnel = graph.column("structure") == Structure.TUNNEL
    if not is_tunnel.any():
        return []
    is_buried = is_tunnel[lines.run] & (land.at(lines.points) - lines.points[:, 2] > CROWN)
    vaults = Lines(np.c_[lines.points, graph.reaches[lines.run]], lines.counts).runs_of(is_buried)
    across = np.array([-1, -1, -0.6, 0.6, 1, 1])
    up = np.array([-0.1, 0.75, 1, 1, 0.75, -0.1])
    lining = swept(Lines(vaults.points[:, :3], vaults.counts), vaults.points[:, 3:] * across, up * (CROWN - 0.3))

    lands = np.bincount(graph.arm_junctions, (graph.column("layer") == 0).repeat(2))[graph.arm_junctions] > 0
    arms = np.flatnonzero(is_tunnel.repeat(2) & lands & (graph.arm_degrees == 2))
    ends = np.stack([graph.arm_places[arms], graph.along_arms(HOOD)[arms]], axis=1)
    reach = graph.widths[arms // 2] / 2 + 0.4
    others = graph.lines.take(graph.column("layer") == 0).to_shapely()
    crowded = np.bincount(
        shapely.STRtree(others).query(shapely.linestrings(ends), "dwithin", reach + 3)[0], minlength=len(arms)
    )
    ends = ends[crowded < 2]
    reach = reach[crowded < 2].repeat(2)[:, None]
    hoods = Lines(with_height(ends, level.at(ends[:, :1])).reshape(-1, 3), np.full(len(ends), 2))
    inner = (reach * across, up * HOOD_HEIGHT)
    outer = ((reach + 0.6) * across, up * (HOOD_HEIGHT + 0.7))
    lefts = left_of(hoods.tangents())[:, None]
    inside, outside = (
        hoods.points[:, None] + with_height(lefts * aside[..., None], rise) for aside, rise in (inner, outer)
    )
    shell = [
        swept(hoods, outer[0][:, ::-1], outer[1][::-1]),
        Rings.regular(np.concatenate([outside[::2], inside[::2, ::-1]], axis=1)),
        Rings.regular(outside[1::2, ::-1]),
    ]
    mouth = [swept(hoods, *inner), Rings.regular(inside[1::2] * 0.9 + inside[::2] * 0.1)]
    return [
        Mesh.of_faces(lining, "concrete", LINING),
        Mesh.of_faces(Rings.join(shell), "stone", STONE),
        Mesh.of_faces(Rings.join(mouth), "plaster", DARK),
    ]
