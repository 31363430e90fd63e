"""Models of some lots: keeping a part of one, and putting several together."""

from collections import ChainMap
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import Ints
from ..geometry.mesh import Mesh, merge_instances
from .limits import MAX_PRINTED
from .output import Model


def renumbered(model: Model, numbers: Ints) -> Model:
    """The model with new `numbers`, (lots,), for its lots, and without all that stands on a lot whose number is -1."""
    numbers = numbers.astype(np.int32)
    face_lots = numbers[model.face_lots]
    keeps_face = face_lots >= 0
    footprint_lots = numbers[model.footprint_lots]
    keeps_footprint = footprint_lots >= 0

    instances = []
    for table in model.instances:
        lots = numbers[table.lots]
        kept = replace(table, lots=lots).where(lots >= 0)
        if len(kept):
            instances.append(kept)

    return replace(
        model,
        mesh=model.mesh if keeps_face.all() else model.mesh.take(keeps_face),
        face_lots=face_lots[keeps_face],
        instances=tuple(instances),
        footprints=model.footprints[keeps_footprint],
        footprint_lots=footprint_lots[keeps_footprint],
        heights=model.heights[keeps_footprint],
    )


def joined(models: Sequence[Model]) -> Model:
    """One model from several, whose lots keep their numbers. Its footprints are in the order of their lots."""
    # Every model's modules are the files that it inserted, over the same kit.
    inserted = {name: module for model in models for name, module in model.modules.maps[0].items()}
    kit_maps = models[0].modules.maps[1:]
    footprint_lots = np.concatenate([model.footprint_lots for model in models])
    by_lot = np.argsort(footprint_lots, kind="stable")
    return Model(
        mesh=Mesh.join([model.mesh for model in models]),
        instances=merge_instances([table for model in models for table in model.instances]),
        footprints=np.concatenate([model.footprints for model in models])[by_lot],
        footprint_lots=footprint_lots[by_lot],
        heights=np.concatenate([model.heights for model in models])[by_lot],
        warnings=tuple(dict.fromkeys(warning for model in models for warning in model.warnings)),
        modules=ChainMap(inserted, *kit_maps),
        reports=_joined_reports(models),
        printed=tuple(line for model in models for line in model.printed)[:MAX_PRINTED],
        face_lots=np.concatenate([model.face_lots for model in models]),
        files=tuple(dict.fromkeys(path for model in models for path in model.files)),
        has_failures=any(model.has_failures for model in models),
    )


def _joined_reports(models: Sequence[Model]) -> dict[str, dict[str, float]]:
    """The count and the sum of each report over all models, sorted by name."""
    reports: dict[str, dict[str, float]] = {}
    for model in models:
        for name, figures in model.reports.items():
            so_far = reports.get(name, {})
            reports[name] = {figure: amount + so_far.get(figure, 0) for figure, amount in figures.items()}
    return dict(sorted(reports.items()))
