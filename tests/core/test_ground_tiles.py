"""The ground in tiles is the ground that exports get whole."""

import numpy as np
from support import boxes

from cityloom.core.base.stages import StepCache
from cityloom.core.geometry.mesh import Mesh
from cityloom.core.ground.tiles import ground_tiles
from cityloom.core.terrain.meshes import land_mesh, land_nodes


def tiles_of(city, cache=None):
    return ground_tiles(city.roads, city.ground, city.kit, city.lots, city.zoning, cache or StepCache())


def faces_of(mesh):
    """Each face's material, colour, and corners with their UVs to a millimetre, in no order of the mesh's."""
    columns = [mesh.points[mesh.corners]]
    columns += [mesh.uv_maps.get(name, np.zeros((len(mesh.corners), 2))) for name in ("UVMap", "Lanes", "Street")]
    corners = np.split(np.hstack(columns).round(3) + 0.0, np.cumsum(mesh.counts)[:-1])
    materials = np.array(mesh.materials)[mesh.material_index].tolist()
    return sorted(zip(materials, mesh.colors.tolist(), [face.tobytes() for face in corners], strict=True))


def test_the_tiles_have_every_face_of_the_whole_meshes_once():
    city = boxes()
    tiles = tiles_of(city)
    assert len({tile.name for tile in tiles}) == len({tile.source for tile in tiles}) == len(tiles) > 4
    for name, make in city.ground_meshes().items():
        joined = Mesh.join([tile.make() for tile in tiles if tile.name.startswith(name)])
        assert faces_of(joined) == faces_of(make())


def test_the_land_can_be_brought_up_to_date_without_its_faces():
    city = boxes()
    mesh = land_mesh(city.terrain, city.ground.heights, city.ground.holes, vars(city.cover))
    nodes = land_nodes(city.terrain, city.ground.holes)
    assert np.array_equal(nodes.points(city.ground.heights), mesh.points)
    assert np.array_equal(nodes.values(city.cover.woods), mesh.point_values["woods"])
    assert np.array_equal(np.unique(mesh.corners), np.arange(len(mesh.points)))
    assert (mesh.faces().areas > 0).all()
