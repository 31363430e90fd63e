"""What a city remembers of its lots and streets, so that picking and locking go by what the artist sees.

The record's bytes and the locks' texts are stored in users' .blend files, so their layout may only grow.
"""

import io
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..base.arrays import Floats, Geometries, Ints, Keys
from ..buildings.assignments import NO_RECIPE, Sites
from ..cga import StartShapes
from ..design import Design, Draft
from ..geometry.ragged import Lines, Rings
from ..inputs.edits import DrawnStreet, LockedLot, Outline, Position, Recipe
from ..roads.network import Roads
from ..streets.arms import arms_of

ATTRIBUTE_PREFIX = "attr "  # before the name under which an attribute of the lots is stored
UNEDITED_PREFIX = "unedited "  # before the names of the arrays of `CityRecord.unedited`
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
    # The rest is missing from a draft's record, and from that of a city of format 1.
    edited_lots: Ints | None = None  # (edited,): those whose building had an edit
    unedited: Sites | None = None  # those lots as they were before it
    signatures: Keys | None = None  # (lots,): of each one's building
    groups: Ints | None = None  # (lots,): the group of blocks that each is in
    picked_lots: Mapping[Position, int] = field(default_factory=dict)  # as in `Assignments`

    @classmethod
    def of(cls, draft: Draft) -> "CityRecord":
        """The record of a city, or of a draft that has streets but no lots."""
        roads = draft.roads
        assert roads
        graph = roads.graph
        streets = _streets_in_space(roads)
        widths = graph.drawn_widths.clip(0)
        if not isinstance(draft, Design):
            empty = np.empty(0, int)
            start = StartShapes(Rings.unlabelled(np.empty((0, 2)), empty), levels=empty, keys=empty)
            return cls(start, (), empty, streets, graph.classes, widths, graph.reaches)
        assignments = draft.assignments
        lot_count = len(assignments.start)
        edited_lots = np.array(sorted({site for site in assignments.edited_sites.values() if site < lot_count}), int)
        return cls(
            assignments.start,
            assignments.recipes,
            assignments.recipe_of,
            streets,
            graph.classes,
            widths,
            graph.reaches,
            edited_lots=edited_lots,
            unedited=assignments.unedited.take(edited_lots),
            signatures=draft.buildings.signatures[:lot_count],
            groups=draft.blocks.group_of_lot,
            picked_lots=assignments.picked_lots,
        )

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
        if self.unedited:
            attributes |= {"edited_lots": self.edited_lots, "signatures": self.signatures, "groups": self.groups}
            attributes["picked_lots"] = np.array([(x, y, lot) for (x, y), lot in self.picked_lots.items()])
            attributes |= {UNEDITED_PREFIX + name: column for name, column in _columns_of(self.unedited).items()}
        file = io.BytesIO()
        np.savez(file, *arrays, **attributes)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> "CityRecord":
        with np.load(io.BytesIO(stored), allow_pickle=False) as file:
            columns = dict(file)
        arrays = _StoredArrays._make(columns[f"arr_{number}"] for number in range(len(_StoredArrays._fields)))
        recipes = tuple(Recipe(*fields) for fields in json.loads(str(arrays.recipes)))
        unedited = _without_prefix(columns, UNEDITED_PREFIX)
        outlines = Rings(arrays.lot_points, arrays.lot_counts, arrays.lot_labels)
        return cls(
            start=StartShapes(outlines, arrays.levels, arrays.keys, _without_prefix(columns, ATTRIBUTE_PREFIX)),
            recipes=recipes,
            recipe_of=arrays.recipe_of,
            streets=Lines(arrays.street_points, arrays.street_counts),
            classes=arrays.classes,
            widths=arrays.widths,
            reaches=arrays.reaches,
            edited_lots=columns.get("edited_lots"),
            unedited=_sites_from(unedited, recipes) if unedited else None,
            signatures=columns.get("signatures"),
            groups=columns.get("groups"),
            picked_lots={(float(x), float(y)): int(lot) for x, y, lot in columns.get("picked_lots", ())},
        )

    @property
    def sites(self) -> Sites:
        return Sites(self.start, self.recipes, self.recipe_of)

    def before_edits(self, lots: Ints) -> Sites:
        """Some lots, (chosen,), as they were before any edit of their buildings."""
        if self.unedited is None or self.edited_lots is None or not np.isin(lots, self.edited_lots).any():
            return self.sites.take(lots)
        # The unedited lots are put after the chosen ones, and each picks its row from there.
        chosen = _columns_of(self.sites.take(lots))
        both = {name: np.concatenate([chosen[name], column]) for name, column in _columns_of(self.unedited).items()}
        unedited_rows = len(lots) + np.searchsorted(self.edited_lots, lots)
        rows = np.where(np.isin(lots, self.edited_lots), unedited_rows, np.arange(len(lots)))
        return _sites_from(both, self.recipes).take(rows)

    @cached_property
    def _bounds(self) -> tuple[Floats, Floats]:
        """The low and the high corner of each lot, both (lots, 2). A stretched building has not enlarged its lot."""
        return self._outlines.bounds()

    @cached_property
    def _outlines(self) -> Rings:
        """Of the lots in plan, as the city has cut them."""
        if self.unedited is None or not len(self.unedited.start):
            return self.start.outlines
        rings = np.arange(len(self.start))
        rings[self.edited_lots] = len(self.start) + np.arange(len(self.unedited.start))
        return Rings.join([self.start.outlines, self.unedited.start.outlines]).take(rings)

    @cached_property
    def polygons(self) -> Geometries:
        """The area of each lot in plan, (lots,)."""
        return np.asarray(shapely.make_valid(self._outlines.to_shapely()))

    def _polygons_of(self, lots: Ints) -> Geometries:
        """The same for a few lots. Both are (chosen,)."""
        return np.asarray(shapely.make_valid(self._outlines.take(lots).to_shapely()))

    @cached_property
    def lines(self) -> Geometries:
        """The middle of each street as a line string, (streets,)."""
        return self.streets.to_shapely()

    def lot_at(self, place: Position) -> int | None:
        """The lot at or near a place, if there is one. Of several that overlap there, the smallest."""
        if not len(self.start):
            return None
        near = self._lots_near(np.array(place), np.array(place))
        polygons = self._polygons_of(near)
        distances = shapely.distance(polygons, shapely.Point(place))
        if len(distances) and distances.min() < NEAR_LOT:
            return int(near[np.lexsort((shapely.area(polygons), distances))[0]])
        return None

    def lot_of_home(self, home: Position) -> int | None:
        """The lot that the city gave a picked building; or for one that was picked since, the lot at its home."""
        lot = self.picked_lots.get(home)
        if lot is None:
            return self.lot_at(home)
        return lot if lot >= 0 else None

    def _lots_near(self, low: Floats, high: Floats) -> Ints:
        """Those, (near,), whose bounds come within NEAR_LOT of the box between two corners, each (2,)."""
        lows, highs = self._bounds
        near = np.flatnonzero((lows[:, 0] < high[0] + NEAR_LOT) & (highs[:, 0] > low[0] - NEAR_LOT))
        return np.asarray(near[(lows[near, 1] < high[1] + NEAR_LOT) & (highs[near, 1] > low[1] - NEAR_LOT)])

    def middle_of(self, lot: int) -> Floats:
        """A point in space, (3,), that is well inside a lot, and at its level. If it can, it avoids smaller lots."""
        (polygon,) = self._polygons_of(np.array([lot]))
        point = shapely.point_on_surface(polygon)
        if self.lot_at((point.x, point.y)) != lot:
            others = self._polygons_of(self._lots_near(self._bounds[0][lot], self._bounds[1][lot]))
            rest = polygon.difference(shapely.union_all(others[shapely.area(others) < polygon.area]))
            point = point if rest.is_empty else shapely.point_on_surface(rest)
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

    def lock_of(self, lot: int, site: Sites | None = None) -> LockedLot:
        """All that it takes to build the same on this lot again, with the streets beside it.

        `site` is the lot by itself, if it has been edited since the record was made.
        """
        street_distances = shapely.distance(self.lines, self._polygons_of(np.array([lot]))[0])
        streets_beside = np.flatnonzero(street_distances < self.reaches + BESIDE_STREET)
        return held_lot(site or self.sites.take(np.array([lot])), self.drawn(streets_beside))


def held_lot(site: Sites, streets: tuple[DrawnStreet, ...] = ()) -> LockedLot:
    """All that the rules are told of a single site."""
    shape = site.start
    (recipe,) = site.recipe_of
    return LockedLot(
        outline=_as_outline(shape.outlines.points.tolist()),
        sides=tuple(shape.outlines.labels.tolist()),
        key=int(shape.keys[0]),
        attributes=tuple((name, column[0].item()) for name, column in shape.attributes.items()),
        recipe=site.recipes[0 if recipe == NO_RECIPE else recipe],
        streets=streets,
    )


def _columns_of(sites: Sites) -> dict[str, Floats]:
    """All the arrays of some sites by name, each (sites,) or for the outlines (points, ...)."""
    start = sites.start
    outlines = start.outlines
    columns = {"points": outlines.points, "counts": outlines.counts, "labels": outlines.labels}
    columns |= {"levels": start.levels, "keys": start.keys, "recipe_of": sites.recipe_of}
    return columns | {ATTRIBUTE_PREFIX + name: column for name, column in start.attributes.items()}


def _sites_from(columns: Mapping[str, Floats], recipes: tuple[Recipe, ...]) -> Sites:
    """The sites whose arrays, each (sites,) or (points, ...), `_columns_of` gave."""
    outlines = Rings(columns["points"], columns["counts"], columns["labels"])
    start = StartShapes(outlines, columns["levels"], columns["keys"], _without_prefix(columns, ATTRIBUTE_PREFIX))
    return Sites(start, recipes, columns["recipe_of"])


def _without_prefix(columns: Mapping[str, Floats], prefix: str) -> dict[str, Floats]:
    """The arrays, of any shape, whose names begin so, by the rest of their names."""
    return {name.removeprefix(prefix): column for name, column in columns.items() if name.startswith(prefix)}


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
