"""The figures that `--stats` reports."""

from collections.abc import Iterable, Mapping
from typing import Any

from .cga import Model
from .pipeline import Design
from .roads.spans import Structure


def model_counts(model: Model) -> dict[str, int]:
    return {
        "buildings": len(model.footprints),
        "instances": sum(map(len, model.instances)),
        "faces": len(model.mesh.counts),
    }


def city_counts(design: Design, faces: int) -> dict[str, int]:
    counts, props = model_counts(design.buildings), sum(map(len, design.props))
    return counts | {
        "instances": counts["instances"] + props,
        "faces": faces,
        "props": props,
        "streets": len(design.roads.graph),
        **{
            f"{kind.name.lower()}s": len(design.roads.courses(kind)[0]) for kind in (Structure.BRIDGE, Structure.TUNNEL)
        },
        "blocks": len(design.lots.blocks),
        "lots": len(design.lots) + len(design.lots.parks),
    }


def report(seconds: Mapping[str, float], counts: Mapping[str, int], warnings: Iterable[str]) -> dict[str, Any]:
    timed = {stage: round(spent, 4) for stage, spent in {**seconds, "total": sum(seconds.values())}.items()}
    return {"seconds": timed, "counts": dict(counts), "warnings": list(warnings)}


def rule_output(model: Model) -> dict[str, Any]:
    """What the rules' `report` and `print` gave."""
    return {"reports": model.reports, "printed": list(model.printed)}
