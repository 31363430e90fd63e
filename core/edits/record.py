"""What a city remembers of its lots and streets, so that picking and locking go by what the artist sees."""

import io
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..base.arrays import Floats, Ints
from ..base.errors import CityloomError
from ..buildings.assignments import NO_RECIPE, Assignments
from ..buildings.derivation import build_lots
from ..buildings.rulebook import KitLoader, rules_of
from ..cga import Model, StartShapes
from ..geometry.ragged import Lines, Rings
from ..inputs.edits import DrawnStreet, LockedLot, Position, Recipe, UserModules
from ..roads.network import Roads

NEAR_LOT = 3.0  # metres that a click may miss by, as on eaves


@dataclass(frozen=True, eq=False)
class CityRecord:
    start: StartShapes
    recipes: tuple[Recipe, ...]
    recipe_of: Ints
    streets: Lines  # with heights
    classes: Ints
    widths: Floats  # 0 for that of its class
    reaches: Floats

    @classmethod
    def of(cls, roads: Roads, assignments: Assignments | None) -> "CityRecord":
        graph = roads.graph
        roadways = roads.roadways
        gone = graph.lines.stations - graph.trims[::2][graph.lines.run]
        streets = Lines(np.c_[graph.lines.points, roadways.at(graph.lines.run, gone)[:, 2]], graph.lines.counts)
        nothing = np.empty(0, int)
        start = (
            assignments.start
            if assignments
            else StartShapes(Rings.unlabelled(np.empty((0, 2)), nothing), nothing, nothing)
        )
        recipes, recipe_of = (assignments.recipes, assignments.recipe_of) if assignments else ((), nothing)
        return cls(start, recipes, recipe_of, streets, graph.classes, graph.drawn_widths.clip(0), graph.reaches)

    def to_bytes(self) -> bytes:
        lots = self.start
        file = io.BytesIO()
        arrays = [lots.outlines.points, lots.outlines.counts, lots.outlines.labels, lots.levels, lots.keys]
        arrays += [np.array(json.dumps(self.recipes)), self.recipe_of, self.streets.points, self.streets.counts]
        attributes: dict[str, Any] = {f"attr {name}": column for name, column in lots.attributes.items()}
        np.savez(file, *arrays, self.classes, self.widths, self.reaches, **attributes)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> "CityRecord":
        with np.load(io.BytesIO(stored), allow_pickle=False) as file:
            points, counts, labels, levels, keys, recipes, recipe_of, *streets = (file[f"arr_{n}"] for n in range(12))
            attributes = {name[5:]: file[name] for name in file.files if name.startswith("attr ")}
        start = StartShapes(Rings(points, counts, labels), levels, keys, attributes)
        known = tuple(Recipe(*fields) for fields in json.loads(str(recipes)))
        return cls(start, known, recipe_of, Lines(*streets[:2]), *streets[2:])

    @cached_property
    def polygons(self) -> Floats:
        return np.asarray(shapely.make_valid(self.start.outlines.to_shapely()))

    @cached_property
    def lines(self) -> Floats:
        return self.streets.to_shapely()

    def lot_at(self, place: Position) -> int | None:
        gaps = shapely.distance(self.polygons, shapely.Point(place))
        return int(gaps.argmin()) if len(gaps) and gaps.min() < NEAR_LOT else None

    def middle_of(self, lot: int) -> Floats:
        point = shapely.point_on_surface(self.polygons[lot])
        return np.array([point.x, point.y, self.start.levels[lot]])

    def drawn(self, streets: Ints) -> tuple[DrawnStreet, ...]:
        columns = self.streets.take(streets).split(), self.classes[streets].tolist(), self.widths[streets].tolist()
        return tuple(
            DrawnStreet(tuple(map(tuple, points[:, :2].tolist())), *rest)
            for points, *rest in zip(*columns, strict=True)
        )

    def lock_of(self, lot: int) -> LockedLot:
        own = self.start.take(np.array([lot]))
        beside = np.flatnonzero(shapely.distance(self.lines, self.polygons[lot]) < self.reaches + 1)
        return LockedLot(
            tuple(map(tuple, own.outlines.points.tolist())),
            tuple(own.outlines.labels.tolist()),
            int(own.keys[0]),
            tuple((name, column[0].item()) for name, column in own.attributes.items()),
            self.recipes[max(self.recipe_of[lot], 0)],
            self.drawn(beside),
        )


def lock_text(lock: LockedLot, anchor: Position) -> str:
    return json.dumps([anchor, *lock])


def parse_lock(text: str, anchor: Position) -> LockedLot:
    """Moved as far as its anchor has been since, in which case it leaves its streets behind."""
    was, outline, sides, key, attributes, recipe, streets = json.loads(text)
    shift = np.subtract(anchor, was)
    shift *= np.hypot(*shift) > 0.01
    return LockedLot(
        tuple(map(tuple, (outline + shift).tolist())),
        tuple(sides),
        key,
        tuple(map(tuple, attributes)),
        Recipe(*recipe),
        () if shift.any() else tuple(DrawnStreet(tuple(map(tuple, points)), *rest) for points, *rest in streets),
    )


def rebuilt(record: CityRecord, lot: int, load_kit: KitLoader, user_modules: UserModules) -> Model:
    """The model of one lot of a city, made anew from its record."""
    if record.recipe_of[lot] == NO_RECIPE:
        raise CityloomError("The rules have built nothing on this lot.")
    recipe = record.recipes[record.recipe_of[lot]]
    rules = rules_of(recipe, load_kit)
    modules = user_modules.before(load_kit(recipe.kit, "").modules)
    return build_lots(recipe, record.start.take(np.array([lot])), rules, modules)
