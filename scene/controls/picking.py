"""Turning what the city shows into controls: a building's marker, locks, and streets to edit."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import bpy
import numpy as np
import shapely
from mathutils import Matrix, Vector

from ...core.base.arrays import Floats, Ints
from ...core.base.errors import CityloomError
from ...core.edits.overrides import with_edits
from ...core.edits.record import CityRecord, lock_text
from ...core.inputs.drawing import as_wires
from ...core.inputs.edits import UNSTRETCHED, Position
from ...core.landuse.obstacles import polygons_of
from ..datablocks import is_linked, reparent, world_matrix_of
from ..ownership import OFFSET, RECORD, SERIAL, find_city
from .handle_state import DUPLICATE, HOME, is_handle
from .lifting import ShownBlocks
from .markers import is_bare, unlock_marker
from .objects import ensure_origin, new_control, origin_matrix, remove_control, with_role
from .reading import anchor_of, outlines_of, read_building_edit
from .wires import write_wires

NEAR_STREET = 6.0  # metres that a click may miss a street by
MARKER_HEADROOM = 12  # metres by which a marker's arrow is taller than its lot's zoned height
AREA_MARKER_SIZE = 4  # metres; the many markers of a locked area have short arrows
WHOLE_PLAN = "cityloom_whole_plan"  # on the mesh object that all of a city's streets were turned into


_last_record: dict[tuple[int, int], CityRecord] = {}  # by its city's `session_uid` and serial number


def record_of(city: bpy.types.Collection, known: CityRecord | None = None) -> CityRecord:
    """The city's stored record, which is read only once, or never if it is `known`."""
    key = (city.session_uid, city.get(SERIAL, 0))
    if key not in _last_record:
        _last_record.clear()
        _last_record[key] = known or CityRecord.from_bytes(city[RECORD])
    return _last_record[key]


class ShownCity:
    """The scene's city as it was last generated. Lots and streets are indices into its record."""

    def __init__(self, scene: bpy.types.Scene) -> None:
        city = find_city(scene)
        if city is None or RECORD not in city:
            raise CityloomError("The scene has no streets yet. Generate a city first.")
        self.scene = scene
        self.collection = city
        self.record = record_of(city)
        self.offset = Vector(city[OFFSET])
        self.to_city = Matrix.Translation(-self.offset) @ origin_matrix(scene).inverted_safe()

    @cached_property
    def blocks(self) -> ShownBlocks:
        return ShownBlocks(self.collection, self.record)

    def lot_of(self, marker: bpy.types.Object) -> int:
        lot = self.lot_under(marker)
        if lot is None:
            raise CityloomError(f"'{marker.name}' stands on no lot. Move it onto one.")
        return lot

    def foot_of(self, marker: bpy.types.Object) -> Floats:
        """Where a marker's building stands in the city, (3,)."""
        if is_handle(marker):
            return np.array(self.to_city @ world_matrix_of(marker).translation)
        return self.record.middle_of(self.lot_of(marker))

    def lot_under(self, marker: bpy.types.Object) -> int | None:
        anchor = anchor_of(marker, self.to_city)
        return self.record.lot_of_home(anchor) if is_handle(marker) else self.record.lot_at(anchor)

    def markers_by_lot(self) -> dict[int | None, bpy.types.Object]:
        """If a lot has several, its handle. Duplicates have no lot."""
        markers = sorted(with_role(self.scene, "building"), key=is_handle)
        return {
            self.lot_under(marker): marker
            for marker in markers
            if DUPLICATE not in marker and not (HOME in marker and is_linked(marker))
        }

    def lot_at(self, location: Vector) -> int:
        """The lot at a place in the world."""
        lot = self.record.lot_at((self.to_city @ location)[:2])
        if lot is None:
            raise CityloomError("There is no lot there.")
        return lot

    def street_at(self, place: Position) -> int | None:
        """The street at or near a place in the plan."""
        gaps = shapely.distance(self.record.lines, shapely.Point(place)) - self.record.reaches
        return int(gaps.argmin()) if gaps.min(initial=np.inf) <= NEAR_STREET else None

    def pick_building(self, location: Vector) -> bpy.types.Object:
        """The marker, old or new, of the lot at a place in the world. Other markers that change nothing are removed."""
        lot = self.lot_at(location)
        picked = self.markers_by_lot().get(lot)
        for marker in with_role(self.scene, "building"):
            if marker != picked and is_bare(marker) and not read_building_edit(marker, self.to_city).has_effect:
                remove_control(marker)
        return picked or self._new_marker(lot)

    def _new_marker(self, lot: int) -> bpy.types.Object:
        marker = new_control(self.scene, "Building", "building")
        marker.empty_display_type = "SINGLE_ARROW"
        marker.location = Vector(self.record.middle_of(lot)) + self.offset
        marker.empty_display_size = float(self.record.start.attributes["zoneHeight"][lot]) + MARKER_HEADROOM
        return marker

    def lock_building(self, marker: bpy.types.Object, lot: int) -> None:
        """The lock holds the building as it stands, re-rolled or not, so the marker's seed starts afresh."""
        site = None
        if is_handle(marker):  # it may be ahead of the record; and its scale goes on acting on what is locked
            edit = read_building_edit(marker, self.to_city)._replace(stretch=UNSTRETCHED)
            site, _ = with_edits(self.record.before_edits(np.array([lot])), [(edit, 0)])
        marker.cityloom.lock = lock_text(self.record.lock_of(lot, site), anchor_of(marker, self.to_city))
        marker.cityloom.seed = 0

    @contextmanager
    def lot_emptied(self, marker: bpy.types.Object, lot: int) -> Iterator[None]:
        """Lock a lot with no building on it, and take that back if the `with` block raises a CityloomError."""
        settings = marker.cityloom
        earlier_lock = settings.lock
        earlier_seed = settings.seed
        was_removed = settings.removed
        self.lock_building(marker, lot)
        settings.removed = True
        try:
            yield
        except CityloomError:
            settings.lock = earlier_lock
            settings.seed = earlier_seed
            settings.removed = was_removed
            raise

    def _new_street_mesh(self, name: str, role: str, streets: Ints) -> bpy.types.Object:
        """A control whose edges follow some of the city's streets. `streets` is (chosen streets,): their indices."""
        record = self.record
        control = new_control(self.scene, name, role, bpy.data.meshes.new(name))
        control.location = self.offset
        wires = as_wires(record.streets.take(streets), record.classes[streets], record.widths[streets])
        write_wires(control.data, wires)
        return control

    def ensure_editable_streets(self) -> bpy.types.Object:
        """A mesh whose edges are all of the city's streets. From then on the city has only drawn streets."""
        drawings = with_role(self.scene, "streets")
        if self.scene.cityloom.streets.drawn == "alone":
            for drawing in drawings:
                if WHOLE_PLAN in drawing:
                    return drawing
        street_count = len(self.record.streets)
        if not street_count:
            raise CityloomError("The city has no streets. Draw a curve, and use it as a street.")
        # The new edges hold what these drew. They are kept, in case the artist goes back to them.
        for drawing in drawings:
            drawing.cityloom.role = "none"
        plan = self._new_street_mesh("Streets", "streets", np.arange(street_count))
        plan[WHOLE_PLAN] = True
        self.scene.cityloom.streets.drawn = "alone"
        return plan

    def lock_street(self, location: Vector) -> bpy.types.Object:
        """A new control that holds the street nearest to a place in the world."""
        street = self.street_at((self.to_city @ location)[:2])
        if street is None:
            raise CityloomError("There is no street there.")
        return self._new_street_mesh("Locked Street", "locked_streets", np.array([street]))

    def lock_area(self, area: bpy.types.Object) -> tuple[int, int]:
        """Lock the lots in a closed curve and the streets that touch it. Returns how many lots, and how many streets.

        The controls that hold the locks become the curve's children.
        """
        record = self.record
        region = shapely.union_all(polygons_of(outlines_of(area, self.to_city)))
        lots = np.flatnonzero(shapely.contains(region, shapely.point_on_surface(record.polygons))).tolist()
        streets = np.flatnonzero(shapely.intersects(record.lines, region))
        if not lots and not len(streets):
            raise CityloomError(f"'{area.name}' encloses nothing of the city.")

        existing = self.markers_by_lot()
        street_locks = [self._new_street_mesh("Locked Streets", "locked_streets", streets)] if len(streets) else []
        markers = [existing.get(lot) or self._new_marker(lot) for lot in lots]
        self.scene.view_layers[0].update()
        for marker, lot in zip(markers, lots, strict=True):
            self.lock_building(marker, lot)
            marker.empty_display_size = AREA_MARKER_SIZE
        for control in street_locks + markers:
            reparent(control, area)
        area.cityloom.role = "area"
        return len(lots), len(streets)


def unlock_area(scene: bpy.types.Scene, area: bpy.types.Object) -> None:
    """Remove the controls that hold an area's locks. A marker that does more than lock is only unlocked."""
    locks = [child for child in area.children if child.cityloom.role in ("building", "locked_streets")]
    for control in locks:
        edit = read_building_edit(control, Matrix())  # any matrix will do, since its position is not used
        is_marker = control.cityloom.role == "building"
        if is_marker and (edit.overrides or edit.removed or not is_bare(control)):
            unlock_marker(control)
            reparent(control, ensure_origin(scene))
        else:
            remove_control(control)
