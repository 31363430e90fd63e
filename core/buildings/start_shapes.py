"""The lots as the grammar starts from them."""

import re
from dataclasses import replace

import numpy as np

from ..base import keyed
from ..base.arrays import Floats
from ..base.errors import CityloomError
from ..cga import Program, Side, StartShapes, typed_attributes
from ..cga.attributes import Control, controls, parse_assignments
from ..cga.lots import lot_depths, sides_of
from ..geometry.clipping import simplified
from ..geometry.insets import rectangles
from ..geometry.ragged import Rings
from ..lots.districts import NAMES
from ..lots.parcels import Lots
from ..lots.zoning import BLOCK, TOWER, Zoning

FACADE_TOLERANCE = 0.3  # metres that a straight facade may stray from a curved street
SPECIMEN_GAP = 6.0
SET_BY_CITY = (
    "zoneDistrict",
    "zoneUse",
    "zoneHeight",
    "frontWidth",
    "lotDepth",
    "partyLeft",
    "partyRight",
    "dropLeft",
    "dropRight",
)


def start_shapes(lots: Lots, zoning: Zoning) -> StartShapes:
    if lots.real is None:
        return _of_plots(lots, zoning)
    is_real = lots.is_real
    footprints = lots.real.sources[is_real]
    columns = {name: getattr(lots, name)[~is_real] for name in ("levels", "districts")}
    own = Zoning(*(column[~is_real] for column in vars(zoning).values()))
    plots = _of_plots(replace(lots, outlines=lots.outlines.take(~is_real), **columns), own)
    order = np.argsort(np.r_[np.flatnonzero(~is_real), np.flatnonzero(is_real)])
    attributes = {
        name: np.concatenate([plots.attributes.get(name, np.zeros(len(plots), column.dtype)), column[footprints]])[
            order
        ]
        for name, column in lots.real.attributes.items()
    }
    outlines = Rings.join([plots.outlines, lots.real.outlines.take(footprints)]).take(order)
    return StartShapes(outlines, lots.levels, zoning.keys, _of_zones(lots, zoning) | attributes)


def _of_zones(lots: Lots, zoning: Zoning) -> dict[str, Floats]:
    return dict(
        zip(SET_BY_CITY, (NAMES[lots.districts], zoning.uses, zoning.heights, zoning.front_widths), strict=False)
    )


def _of_plots(lots: Lots, zoning: Zoning) -> StartShapes:
    outlines = _for_facades(lots.outlines) if len(lots) else lots.outlines
    first = outlines.starts
    drop_left, drop_right = ((lots.levels - outlines.points[first + end, 2]).clip(0) for end in (0, 1))
    sided = Rings(outlines.points[:, :2], outlines.counts, sides_of(outlines))
    neighbours = lots.neighbours(outlines)
    abuts = (neighbours >= 0) & np.isin(zoning.uses, (BLOCK, TOWER))[neighbours]
    party_walls = (sided.reduce(np.logical_or, abuts & (sided.labels == side)) for side in (Side.LEFT, Side.RIGHT))
    zone = _of_zones(lots, zoning).values()
    attributes = dict(zip(SET_BY_CITY, (*zone, lot_depths(sided), *party_walls, drop_left, drop_right), strict=True))
    return StartShapes(sided, lots.levels, zoning.keys, attributes)


def given_attributes(lots: StartShapes, rules: Program, texts: str) -> StartShapes:
    """With the values of the setting buildings.attributes."""
    try:
        return typed_attributes(rules, lots, parse_assignments(texts)) if len(lots) else lots
    except CityloomError as error:
        raise CityloomError(f"buildings.attributes: {error}") from None


def check_attributes(rules: Program, texts: str) -> None:
    """Raise what `given_attributes` would, before there are lots."""
    given_attributes(specimen_lots(20, 30, 1, 1), rules, texts)


def rule_controls(rules: Program) -> list[Control]:
    """The attrs that the artist may set, which are not those that the city does."""
    return [
        control
        for control in controls(rules, specimen_lots(20, 30, 1, 1))
        if control.name not in SET_BY_CITY and not re.match("map[A-Z]", control.name)
    ]


def _for_facades(outlines: Rings) -> Rings:
    """The outlines with few, long street edges. Corners shared with a neighbour stay, so party walls meet."""
    on_street = outlines.labels >= 0
    rings = simplified(outlines, FACADE_TOLERANCE, on_street & on_street[outlines.previous_vertex])
    rings = simplified(rings, 1e-4, (rings.labels >= 0) == (rings.labels >= 0)[rings.previous_vertex])
    # A front that runs on past a side street may have kept that street's label only.
    on_main_street = rings.labels == outlines.labels[outlines.starts][rings.run]
    return rings.longest_edge_first((rings.labels >= 0) * 1 + on_main_street)


def specimen_lots(width: float, depth: float, count: int, seed: int) -> StartShapes:
    """Equal lots in rows, each with its street to the south, for trying out rules."""
    row, column = np.divmod(np.arange(count), int(np.ceil(np.sqrt(count))))
    low: Floats = np.stack([column * (width + SPECIMEN_GAP), row * (depth + SPECIMEN_GAP)], axis=1)
    outlines = rectangles(low, low + [width, depth])
    sides = np.tile([Side.FRONT, Side.RIGHT, Side.BACK, Side.LEFT], count)
    keys = keyed.numbered(keyed.key_of(seed, "specimens"), np.arange(count))
    return StartShapes(Rings(outlines.points, outlines.counts, sides), np.zeros(count), keys)
