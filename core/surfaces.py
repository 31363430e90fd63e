"""The meshes that lie on the land, for the scene and for exports alike."""

from collections.abc import Callable
from dataclasses import replace

from .design import Design, Draft
from .geometry.mesh import Mesh
from .ground import pad_mesh
from .roads.layout import Roads
from .roads.surfaces import road_mesh


def ground_meshes(draft: Draft) -> dict[str, Callable[[], Mesh]]:
    """By their names, each to be made when it is needed."""

    def paved(roads: Roads) -> Mesh:
        mesh = road_mesh(roads, draft.ground.heights[0])
        names = {"asphalt": draft.kit.surfaces["road"], "pavement": draft.kit.surfaces["pavement"]}
        return replace(mesh, materials=tuple(names.get(own, own) for own in mesh.materials))

    makers: dict[str, Callable[[], Mesh]] = {}
    if roads := draft.roads:
        makers["Roads"] = lambda: paved(roads)
    if mapped := draft.mapped:
        makers["Paths and Squares"] = lambda: mapped.surfaces.mesh
    if isinstance(draft, Design):
        makers["Lots"] = lambda: pad_mesh(draft.lots, draft.zoning, draft.ground, draft.kit)
    return makers
