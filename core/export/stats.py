"""The figures that `--stats` reports."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..base.stages import Clock
from ..cga import Model
from ..design import Design, Draft
from ..roads.spans import Structure
from ..streets.statistics import street_figures


def model_counts(model: Model) -> dict[str, int]:
    return {
        "buildings": len(model.footprints),
        "instances": sum(map(len, model.instances)),
        "faces": len(model.mesh.counts),
    }


def city_stats(draft: Draft, faces: int, clock: Clock) -> dict[str, Any]:
    counts = {"buildings": 0, "instances": 0, "faces": faces, "streets": 0}
    more = dict[str, Any](reports={}, printed=[])
    if roads := draft.roads:
        counts["streets"], more["streets"] = len(roads.graph), street_figures(roads.centre_lines()[0])
        counts |= {
            f"{kind.name.lower()}s": len(roads.courses(kind)[0]) for kind in (Structure.BRIDGE, Structure.TUNNEL)
        }
    if isinstance(draft, Design):
        own = model_counts(draft.buildings)
        props = sum(map(len, draft.props))
        lots = draft.lots
        counts |= {"buildings": own["buildings"], "instances": own["instances"] + props, "props": props}
        counts |= {"blocks": len(lots.blocks), "lots": len(lots) + len(lots.parks)}
        more |= rule_output(draft.buildings)
    if draft.report.skipped is not None:
        more |= {"credit": draft.credit, "skipped": draft.skipped().by_reason()}
    return report(clock.seconds, counts, draft.warnings()) | more | {"ran": clock.ran}


def report(seconds: Mapping[str, float], counts: Mapping[str, int], warnings: Iterable[str]) -> dict[str, Any]:
    timed = {stage: round(spent, 4) for stage, spent in {**seconds, "total": sum(seconds.values())}.items()}
    return {"seconds": timed, "counts": dict(counts), "warnings": list(warnings)}


def rule_output(model: Model) -> dict[str, Any]:
    """What the rules' `report` and `print` gave."""
    return {"reports": model.reports, "printed": list(model.printed)}
