"""The figures that `--stats` reports."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..base.stages import Clock
from ..buildings.built import Buildings
from ..cga import Model
from ..design import Design, Draft
from ..roads.network import Roads
from ..roads.spans import Structure

SECONDS_DECIMALS = 4


def city_stats(draft: Draft, faces: int, clock: Clock) -> dict[str, Any]:
    """The stats of a city, as far as it is made. `faces` is the number that the scene shows of it."""
    counts = {"buildings": 0, "instances": 0, "faces": faces, "streets": 0}
    details: dict[str, Any] = {"reports": {}, "printed": []}
    if draft.roads:
        counts |= _road_counts(draft.roads)
        details["streets"] = dict(draft.street_figures or {})
    if isinstance(draft, Design):
        counts |= _design_counts(draft)
        details |= rule_output(draft.buildings)
    if draft.report.skipped is not None:
        details["credit"] = draft.credit
        details["skipped"] = draft.skipped().by_reason()
    return basic_stats(clock.seconds, counts, draft.warnings()) | details | {"ran": clock.ran}


def _road_counts(roads: Roads) -> dict[str, int]:
    bridges, _ = roads.courses(Structure.BRIDGE)
    tunnels, _ = roads.courses(Structure.TUNNEL)
    return {"streets": len(roads.graph), "bridges": len(bridges), "tunnels": len(tunnels)}


def _design_counts(design: Design) -> dict[str, int]:
    props = sum(len(table) for table in design.props)
    lots = design.lots
    return {
        "buildings": len(design.buildings.footprints),
        "instances": int(design.buildings.instance_counts.sum()) + props,
        "props": props,
        "blocks": len(lots.blocks),
        "lots": len(lots) + len(lots.parks),
    }


def model_counts(model: Model) -> dict[str, int]:
    return {
        "buildings": len(model.footprints),
        "instances": sum(len(table) for table in model.instances),
        "faces": len(model.mesh.counts),
    }


def basic_stats(seconds: Mapping[str, float], counts: Mapping[str, int], warnings: Iterable[str]) -> dict[str, Any]:
    """What the stats of every command begin with. `seconds` is by stage, and gains a total."""
    with_total = {**seconds, "total": sum(seconds.values())}
    rounded = {stage: round(spent, SECONDS_DECIMALS) for stage, spent in with_total.items()}
    return {"seconds": rounded, "counts": dict(counts), "warnings": list(warnings)}


def rule_output(model: Model | Buildings) -> dict[str, Any]:
    """What the rules' `report` and `print` gave."""
    return {"reports": model.reports, "printed": list(model.printed)}
