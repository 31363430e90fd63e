"""Giving handles the buildings that they show, in their own axes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.buildings.assignments import NO_RECIPE, Sites
from ...core.buildings.built import Buildings
from ...core.edits.overrides import foot_of
from ...core.inputs.edits import BuildingEdit
from .. import compat
from ..blocks import CutPart, cut_up
from ..builder import Builder
from ..instancing import VIEWPORT_DETAIL
from ..mesh_data import MeshData
from ..meshes import ROTATION
from ..ownership import CROWD, TAG, DatablockFactory
from ..removal import remove_with_parts, used_by
from ..viewport_detail import Crowds
from .handle_state import FACTS, SHOWN, SIGNATURE, note_seen

OUTLINE_LIFT = 0.3  # metres above an empty lot


class Filling(NamedTuple):
    """All that a handle is to be given. Nothing of the handle's changes until it is `applied`."""

    handle: bpy.types.Object
    mesh: bpy.types.Mesh | None  # None if it keeps the one that it has
    properties: dict[str, Any]
    inputs: Mapping[str, Any] = {}  # of its modifiers


def shown_text(edit: BuildingEdit) -> str:
    """What `SHOWN` holds: all of an edit that its building depends on."""
    return repr(edit._replace(name="", pose=()))


def facts_of(site: Sites, height: float, storeys: int) -> dict[str, Any]:
    """What `FACTS` holds, for a single site."""
    (number,) = site.recipe_of
    style = "Your model" if height else ""
    if number != NO_RECIPE:
        recipe = site.recipes[number]
        style = Path(recipe.rules).name or Path(recipe.kit).name.replace("-", " ").title()
        style = f"{style}, {recipe.style}" if recipe.style else style
    attributes = site.start.attributes
    use = str(attributes["zoneUse"][0])
    return {
        "height": float(height),
        "storeys": int(storeys),
        "use": use,
        "style": style,
        "zoned": float(attributes["zoneHeight"][0]),
    }


def emptied(factory: DatablockFactory, handle: bpy.types.Object) -> Filling:
    """For a handle that has no lot, or no city."""
    mesh = factory.new(bpy.data.meshes, "Building") if handle.data.vertices else None
    return Filling(handle, mesh, {SHOWN: "", SIGNATURE: "", FACTS: {}})


def filled(
    factory: DatablockFactory,
    handle: bpy.types.Object,
    edit: BuildingEdit,
    site: Sites,
    signature: str,
    cut: tuple[CutPart, Mapping[str, Any]] | None,
) -> Filling:
    """For a handle whose `site` has this cut and its lists, or nothing. It then shows the lot's outline."""
    to_own_axes = np.linalg.inv(foot_of(edit, float(site.start.levels[0])))
    mesh = factory.new(bpy.data.meshes, "Building")
    properties: dict[str, Any] = {SHOWN: shown_text(edit), SIGNATURE: signature}
    if cut is None or not (len(cut[0].walls.counts) or len(cut[0].points.points)):
        corners = site.start.outlines.points
        points = _moved(np.c_[corners, np.full(len(corners), site.start.levels[0] + OUTLINE_LIFT)], to_own_axes)
        mesh.from_pydata(
            points.tolist(), [(corner - 1, corner) for corner in range(1, len(points))] + [(0, len(points) - 1)], []
        )
        return Filling(handle, mesh, properties | {FACTS: facts_of(site, height=0, storeys=0)})

    part, lists = cut
    data = part.walls.with_loose_points(_turned(part.points, -edit.facing))
    data = replace(data, points=_moved(data.points, to_own_axes))
    data.write(mesh)
    _, _, census = Crowds.of_rows([part.crowd])
    properties[CROWD] = Crowds(data.points.min(axis=0)[None], data.points.max(axis=0)[None], census).rows()[0]
    properties[FACTS] = facts_of(site, part.heights[0], part.storeys[0])
    stretch = np.array(edit.stretch) if site.recipe_of[0] != NO_RECIPE else np.ones(3)
    mirroring = [-1 if handle.matrix_basis.is_negative else 1, 1, 1]  # a building is turned round, but not mirrored
    return Filling(handle, mesh, properties, {**lists, "Scale": tuple((mirroring / stretch).tolist())})


def _moved(points: Floats, matrix: Floats) -> Floats:
    """Points, (points, 3), transformed by a matrix, (4, 4)."""
    return np.asarray(points @ matrix[:3, :3].T + matrix[:3, 3])


def _turned(panels: MeshData, angle: float) -> MeshData:
    """Panels, each turned about the vertical through its own point."""
    if ROTATION not in panels.layers:
        return panels
    rotations = panels.layers[ROTATION]
    return replace(
        panels, layers=panels.layers | {ROTATION: rotations._replace(values=rotations.values + [0, 0, angle])}
    )


def built_fillings(
    builder: Builder, wanted: Sequence[tuple[bpy.types.Object, BuildingEdit, int]], sites: Sites, buildings: Buildings
) -> list[Filling]:
    """For some handles, each with its edit and its site. One that shows the right building already keeps its mesh."""
    fillings = []
    stale = []
    for handle, edit, site in wanted:
        if handle.get(SIGNATURE) == str(buildings.signatures[site]):
            fillings.append(Filling(handle, None, {SHOWN: shown_text(edit)}))
        else:
            stale.append((handle, edit, site))
    if not stale:
        return fillings
    stale_sites = np.unique([site for _, _, site in stale])
    instancing, parts = cut_up(builder, buildings.on(stale_sites), np.ones(len(stale_sites), int))
    part_of_site = dict(zip(stale_sites.tolist(), parts, strict=True))
    for handle, edit, site in stale:
        cut = (part_of_site[site], instancing.lists)
        signature = str(buildings.signatures[site])
        fillings.append(filled(builder.factory, handle, edit, sites.take(np.array([site])), signature, cut))
    return fillings


def apply(fillings: Sequence[Filling]) -> None:
    """Give the handles their fillings, and remove what only their earlier ones used."""
    spent = set()
    for handle, mesh, properties, inputs in fillings:
        if mesh:
            spent |= {datablock for datablock in used_by(handle) if datablock and TAG in datablock}
            _replace_building(handle, mesh, inputs)
        for name, value in properties.items():
            handle[name] = value
        note_seen(handle)
    remove_with_parts({datablock for datablock in spent if not datablock.users})


def _replace_building(handle: bpy.types.Object, mesh: bpy.types.Mesh, inputs: Mapping[str, Any]) -> None:
    """Our two modifiers come before any of the artist's. A render shows an edited building in full."""
    for modifier in handle.modifiers[:]:
        if modifier.type == "NODES" and modifier.node_group and modifier.node_group.get(TAG) == VIEWPORT_DETAIL.role:
            # Blender 5 would go on counting a removed modifier as a user of its objects.
            compat.set_modifier_inputs(modifier, {"Modules": None, "Stand-ins": None})
            handle.modifiers.remove(modifier)
    handle.data = mesh
    handle.pop(CROWD, None)
    if not inputs:
        return
    factory = DatablockFactory()
    VIEWPORT_DETAIL.add_to(handle, factory, inputs).show_render = False
    in_renders = VIEWPORT_DETAIL.add_to(handle, factory, inputs)
    in_renders.name = "Render Detail"
    in_renders.show_viewport = False
    for _ in range(2):
        handle.modifiers.move(len(handle.modifiers) - 1, 0)
