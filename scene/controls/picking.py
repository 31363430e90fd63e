"""Turning what the city shows into controls: a building's marker, locks, and streets to edit."""

import bpy
import numpy as np
import shapely
from mathutils import Matrix, Vector

from ...core.base.arrays import Ints
from ...core.base.errors import CityloomError
from ...core.edits.record import CityRecord, lock_text
from ...core.inputs.drawing import as_wires
from ...core.landuse.obstacles import polygons_of
from ..datablocks import is_linked, reparent
from ..ownership import OFFSET, RECORD, find_city
from .objects import ensure_origin, new_control, origin_matrix, remove_control, with_role
from .reading import building_edit, outlines_of, place_of
from .wires import write_wires

NEAR_STREET = 6.0


class ShownCity:
    """The scene's city as it was last generated."""

    def __init__(self, scene: bpy.types.Scene) -> None:
        city = find_city(scene)
        if city is None or RECORD not in city:
            raise CityloomError("The scene has no streets yet. Generate a city first.")
        scene.view_layers[0].update()
        self.scene = scene
        self.record = CityRecord.from_bytes(city[RECORD])
        self.offset = Vector(city[OFFSET])
        self.to_city = Matrix.Translation(-self.offset) @ origin_matrix(scene).inverted_safe()

    def lot_of(self, marker: bpy.types.Object) -> int:
        if (lot := self.record.lot_at(place_of(marker, self.to_city))) is None:
            raise CityloomError(f"'{marker.name}' stands on no lot. Move it onto one.")
        return lot

    def pick(self, location: Vector) -> bpy.types.Object:
        """The marker of the building at a place in the world. Markers that change nothing are cleared away."""
        if (lot := self.record.lot_at((self.to_city @ location)[:2])) is None:
            raise CityloomError("There is no lot there.")
        markers = self._markers()
        for other in with_role(self.scene, "building"):
            edit = building_edit(other, self.to_city)
            if other != markers.get(lot) and _is_bare(other) and not (edit.overrides or edit.removed or edit.lock):
                remove_control(other)
        return markers.get(lot) or self._new_marker(lot)

    def _markers(self) -> dict[int | None, bpy.types.Object]:
        return {self.record.lot_at(place_of(part, self.to_city)): part for part in with_role(self.scene, "building")}

    def _new_marker(self, lot: int) -> bpy.types.Object:
        marker = new_control(self.scene, "Building", "building")
        marker.empty_display_type = "SINGLE_ARROW"
        marker.location = Vector(self.record.middle_of(lot)) + self.offset
        marker.empty_display_size = float(self.record.start.attributes["zoneHeight"][lot]) + 12
        return marker

    def lock(self, marker: bpy.types.Object, lot: int) -> None:
        """The lock holds the building as it stands, re-rolled or not, so the marker's seed starts afresh."""
        marker.cityloom.lock = lock_text(self.record.lock_of(lot), place_of(marker, self.to_city))
        marker.cityloom.seed = 0

    def street_mesh(self, name: str, role: str, streets: Ints) -> bpy.types.Object:
        record = self.record
        control = new_control(self.scene, name, role, bpy.data.meshes.new(name))
        control.location = self.offset
        write_wires(
            control.data, as_wires(record.streets.take(streets), record.classes[streets], record.widths[streets])
        )
        return control

    def lock_street(self, location: Vector) -> bpy.types.Object:
        gaps = shapely.distance(self.record.lines, shapely.Point((self.to_city @ location)[:2])) - self.record.reaches
        if gaps.min(initial=np.inf) > NEAR_STREET:
            raise CityloomError("There is no street there.")
        return self.street_mesh("Locked Street", "locked_streets", gaps.argmin(keepdims=True))

    def lock_area(self, area: bpy.types.Object) -> tuple[int, int]:
        """Lock the buildings in it and the streets that touch it, as its children. Returns how many of each."""
        record = self.record
        shape = shapely.union_all(polygons_of(outlines_of(area, self.to_city)))
        lots = np.flatnonzero(shapely.contains(shape, shapely.point_on_surface(record.polygons))).tolist()
        streets = np.flatnonzero(shapely.intersects(record.lines, shape))
        if not lots and not len(streets):
            raise CityloomError(f"'{area.name}' encloses nothing of the city.")
        markers = self._markers()
        locks = [self.street_mesh("Locked Streets", "locked_streets", streets)] if len(streets) else []
        locks += [markers.get(lot) or self._new_marker(lot) for lot in lots]
        self.scene.view_layers[0].update()
        for marker, lot in zip(locks[bool(len(streets)) :], lots, strict=True):
            self.lock(marker, lot)
            marker.empty_display_size = 4
        for child in locks:
            reparent(child, area)
        area.cityloom.role = "area"
        return len(lots), len(streets)


def _is_bare(marker: bpy.types.Object) -> bool:
    """Whether it is nothing but a marker, so that nothing of the artist's goes with it."""
    return marker.type == "EMPTY" and not (marker.instance_collection or marker.children or is_linked(marker))


def unlock_area(scene: bpy.types.Scene, area: bpy.types.Object) -> None:
    """Markers that also change their building stay."""
    for child in [child for child in area.children if child.cityloom.role in ("building", "locked_streets")]:
        edit = building_edit(child, Matrix())
        if child.cityloom.role == "building" and (edit.overrides or edit.removed or not _is_bare(child)):
            child.cityloom.lock = ""
            reparent(child, ensure_origin(scene))
        else:
            remove_control(child)
