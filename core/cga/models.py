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
    """With `numbers[n]` for each lot n, and without the lots for which that is -1."""
    mesh = model.mesh
    face_lots = numbers[model.face_lots]
    lots = numbers[model.footprint_lots]
    if not (kept := face_lots >= 0).all():
        mesh = mesh.take(kept)
    tables = (replace(table, lots=numbers[table.lots]) for table in model.instances)
    return replace(
        model,
        mesh=mesh,
        face_lots=face_lots[kept],
        instances=tuple(filter(len, (table.where(table.lots >= 0) for table in tables))),
        footprints=model.footprints[lots >= 0],
        footprint_lots=lots[lots >= 0],
        heights=model.heights[lots >= 0],
    )


def joined(models: Sequence[Model]) -> Model:
    reports: dict[str, dict[str, float]] = {}
    for model in models:
        for name, figures in model.reports.items():
            reports[name] = {kind: amount + reports.get(name, {}).get(kind, 0) for kind, amount in figures.items()}
    # Every model's modules are its own files over the same kit.
    own = {name: module for model in models for name, module in model.modules.maps[0].items()}
    lots = np.concatenate([model.footprint_lots for model in models])
    order = np.argsort(lots, kind="stable")
    return Model(
        Mesh.join([model.mesh for model in models]),
        merge_instances([table for model in models for table in model.instances]),
        np.concatenate([model.footprints for model in models])[order],
        lots[order],
        np.concatenate([model.heights for model in models])[order],
        tuple(dict.fromkeys(warning for model in models for warning in model.warnings)),
        ChainMap(own, *models[0].modules.maps[1:]),
        dict(sorted(reports.items())),
        tuple(line for model in models for line in model.printed)[:MAX_PRINTED],
        np.concatenate([model.face_lots for model in models]),
        tuple(dict.fromkeys(path for model in models for path in model.files)),
        any(model.has_failures for model in models),
    )
