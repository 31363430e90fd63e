"""What a city remembers of its lots and streets, so that picking and locking go by what the artist sees.

The record's bytes and the locks' texts are stored in users' .blend files, so their layout must not change.
"""

import io
import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..base.arrays import Floats, Geometries, Ints, Keys
from ..base.errors import CityloomError
from ..buildings.assignments import NO_RECIPE, Assignments
from ..buildings.derivation import build_lots
from ..buildings.rulebook import KitLoader, rules_of
from ..cga import Model, StartShapes
from ..geometry.ragged import Lines, Rings
from ..inputs.edits import DrawnStreet, LockedLot, Outline, Position, Recipe, UserModules
from ..roads.network import Roads
from ..streets.arms import arms_of

ATTRIBUTE_PREFIX = "attr "  # before the name under which an attribute of the lots is stored
# Metres.
NEAR_LOT = 3.0  # that a click may miss by, as on eaves
BESIDE_STREET = 1  # from the back of a pavement, within which a lot stands on that street
UNMOVED = 0.01  # that a lock's anchor may stray without moving the lock


class _StoredArrays(NamedTuple):
    """The arrays of a record, in the order in which they are stored as arr_0, arr_1 and so on."""

    lot_points: Floats  # (points, 2)
    lot_counts: Ints  # (lots,)
    lot_labels: Ints  # (points,)
    levels: Floats  # (lots,)
    keys: Keys  # (lots,)
    recipes: Floats  # a single text, of the shape (): JSON, with a list of fields for each recipe
    recipe_of: Ints  # (lots,)
    street_points: Floats  # (street points, 3)
    street_counts: Ints  # (streets,)
    classes: Ints  # (streets,)
    widths: Floats  # (streets,)
    reaches: Floats  # (streets,)


@dataclass(frozen=True, eq=False)
class CityRecord:
    start: StartShapes  # the lots, as the rules got them
    recipes: tuple[Recipe, ...]
    recipe_of: Ints  # (lots,): an index into `recipes`, or NO_RECIPE
    streets: Lines  # the middle of each street, in space
    classes: Ints  # (streets,): each a `StreetClass`
    widths: Floats  # (streets,): metres from kerb to kerb as it was drawn or mapped, or 0 for the width of its class
    reaches: Floats  # (streets,): metres from its middle to the back of its pavement

    @classmethod
    def of(cls, roads: Roads, assignments: Assignments | None) -> "CityRecord":
        """The record of a city, or without `assignments` that of a draft, which has streets but no lots."""
        graph = roads.graph
        streets = _streets_in_space(roads)
        widths = graph.drawn_widths.clip(0)
        if assignments:
            start = assignments.start
            recipes = assignments.recipes
            recipe_of = assignments.recipe_of
        else:
            empty = np.empty(0, int)
            start = StartShapes(Rings.unlabelled(np.empty((0, 2)), empty), levels=empty, keys=empty)
            recipes = ()
            recipe_of = empty
        return cls(start, recipes, recipe_of, streets, graph.classes, widths, graph.reaches)

    def to_bytes(self) -> bytes:
        """The record as the contents of an .npz file."""
        lots = self.start
        arrays = _StoredArrays(
            lot_points=lots.outlines.points,
            lot_counts=lots.outlines.counts,
            lot_labels=lots.outlines.labels,
            levels=lots.levels,
            keys=lots.keys,
            recipes=np.array(json.dumps(self.recipes)),
            recipe_of=self.recipe_of,
            street_points=self.streets.points,
            street_counts=self.streets.counts,
            classes=self.classes,
            widths=self.widths,
            reaches=self.reaches,
        )
        attributes: dict[str, Any] = {ATTRIBUTE_PREFIX + name: column for name, column in lots.attributes.items()}
        file = io.BytesIO()
        np.savez(file, *arrays, **attributes)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> "CityRecord":
        with np.load(io.BytesIO(stored), allow_pickle=False) as file:
            arrays = _StoredArrays._make(file[f"arr_{number}"] for number in range(len(_StoredArrays._fields)))
            attributes = {
                name.removeprefix(ATTRIBUTE_PREFIX): file[name]
                for name in file.files
                if name.startswith(ATTRIBUTE_PREFIX)
            }
        outlines = Rings(arrays.lot_points, arrays.lot_counts, arrays.lot_labels)
        return cls(
            start=StartShapes(outlines, arrays.levels, arrays.keys, attributes),
            recipes=tuple(Recipe(*fields) for fields in json.loads(str(arrays.recipes))),
            recipe_of=arrays.recipe_of,
            streets=Lines(arrays.street_points, arrays.street_counts),
            classes=arrays.classes,
            widths=arrays.widths,
            reaches=arrays.reaches,
        )

    @cached_property
    def polygons(self) -> Geometries:
        """The area of each lot in plan, (lots,)."""
        return np.asarray(shapely.make_valid(self.start.outlines.to_shapely()))

    @cached_property
    def lines(self) -> Geometries:
        """The middle of each street as a line string, (streets,)."""
        return self.streets.to_shapely()

    def lot_at(self, place: Position) -> int | None:
        """The lot at or near a place, if there is one."""
        distances = shapely.distance(self.polygons, shapely.Point(place))
        if len(distances) and distances.min() < NEAR_LOT:
            return int(distances.argmin())
        return None

    def middle_of(self, lot: int) -> Floats:
        """A point in space, (3,), that is well inside a lot, and at its level."""
        point = shapely.point_on_surface(self.polygons[lot])
        return np.array([point.x, point.y, self.start.levels[lot]])

    def drawn(self, streets: Ints) -> tuple[DrawnStreet, ...]:
        """The streets with these indices, (chosen,), as if the artist had drawn them."""
        lines = self.streets.take(streets).split()
        classes = self.classes[streets].tolist()
        widths = self.widths[streets].tolist()
        return tuple(
            DrawnStreet(_as_outline(points[:, :2].tolist()), street_class, width)
            for points, street_class, width in zip(lines, classes, widths, strict=True)
        )

    def lock_of(self, lot: int) -> LockedLot:
        """All that it takes to build the same on this lot again, with the streets beside it."""
        shape = self.start.take(np.array([lot]))
        street_distances = shapely.distance(self.lines, self.polygons[lot])
        streets_beside = np.flatnonzero(street_distances < self.reaches + BESIDE_STREET)
        has_recipe = self.recipe_of[lot] != NO_RECIPE
        return LockedLot(
            outline=_as_outline(shape.outlines.points.tolist()),
            sides=tuple(shape.outlines.labels.tolist()),
            key=int(shape.keys[0]),
            attributes=tuple((name, column[0].item()) for name, column in shape.attributes.items()),
            recipe=self.recipes[self.recipe_of[lot] if has_recipe else 0],  # the first is the usual one
            streets=self.drawn(streets_beside),
        )


def _streets_in_space(roads: Roads) -> Lines:
    """The middle of each street from junction to junction, at the height of its roadway."""
    lines = roads.graph.lines
    # A roadway begins only where the junction at its street's first point ends.
    first_arms = arms_of(lines.run)[:, 0]
    roadway_stations = lines.stations - roads.graph.trims[first_arms]
    heights = roads.roadways.at(lines.run, roadway_stations)[:, 2]
    return Lines(np.c_[lines.points, heights], lines.counts)


def _as_outline(points: Iterable[list[float]]) -> Outline:
    """Lists of x and y as tuples, which can be hashed."""
    return tuple((x, y) for x, y in points)


def lock_text(lock: LockedLot, anchor: Position) -> str:
    """A lock as it is stored: a JSON list of the anchor, which is where its marker stands, and then its fields."""
    return json.dumps([anchor, *lock])


def parse_lock(text: str, anchor: Position) -> LockedLot:
    """The lock in a stored text, moved as far as its anchor has been since. If it moves, it leaves its streets."""
    old_anchor, outline, sides, key, attributes, recipe_fields, streets = json.loads(text)
    shift = np.subtract(anchor, old_anchor)
    if np.hypot(shift[0], shift[1]) <= UNMOVED:
        shift *= 0
    if shift.any():
        streets = []
    return LockedLot(
        outline=_as_outline((outline + shift).tolist()),
        sides=tuple(sides),
        key=key,
        attributes=tuple((name, locked_value) for name, locked_value in attributes),
        recipe=Recipe(*recipe_fields),
        streets=tuple(DrawnStreet(_as_outline(points), street_class, width) for points, street_class, width in streets),
    )


def rebuild_lot(record: CityRecord, lot: int, load_kit: KitLoader, user_modules: UserModules) -> Model:
    """The model of one lot of a city, made anew from its record."""
    if record.recipe_of[lot] == NO_RECIPE:
        raise CityloomError("The rules have built nothing on this lot.")
    recipe = record.recipes[record.recipe_of[lot]]
    rules = rules_of(recipe, load_kit)
    modules = user_modules.before(load_kit(recipe.kit, "").modules)
    return build_lots(recipe, record.start.take(np.array([lot])), rules, modules)
