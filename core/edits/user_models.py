"""The artist's models as instances. The scene knows them by their prefix, and instances their objects."""

from dataclasses import replace

import numpy as np

from ..base.arrays import with_height
from ..base.colors import WHITE
from ..buildings.assignments import Assignments
from ..buildings.kit import Assortment, Kit
from ..cga import Model
from ..geometry.mesh import Instances
from ..inputs.edits import BuildingGroup, UserModel
from .siting import Sited

PREFIX = "model:"


def with_props(kit: Kit, trees: tuple[UserModel, ...], lamps: tuple[UserModel, ...]) -> Kit:
    roles = {"street_trees": trees, "wild_trees": trees, "orchards": trees, "lamps": lamps, "park_lamps": lamps}
    own = {
        role: Assortment(tuple(PREFIX + model.name for model in models), (WHITE,))
        for role, models in roles.items()
        if models
    }
    return replace(kit, props={**kit.props, **own}) if own else kit


def with_models(model: Model, sited: Sited, assignments: Assignments, groups: tuple[BuildingGroup, ...]) -> Model:
    """The buildings, with the groups' models on those of their lots that the artist has given no other use."""
    if not (placed := sited.models):
        return model
    lots = np.arange(len(sited.lots) - len(placed.plots), len(sited.lots))
    stands = (assignments.recipe_of[lots] < 0) & ~np.isin(lots, list(assignments.vacated))
    chosen = [groups[group].models[number] for group, number in zip(placed.groups, placed.models, strict=True)]
    names = np.array([one.name for one in chosen])
    feet, tops = np.array([(one.low[2], one.high[2]) for one in chosen]).T * placed.scales
    everything = Instances(
        "",
        "",
        with_height(placed.origins, sited.lots.levels[lots] - feet),
        placed.angles[:, None] * [0, 0, 1],
        placed.scales[:, None] * [1, 1, 1],
        np.full(len(lots), WHITE, np.uint32),
        sited.lots.keys[lots],
        lots,
    )
    tables = (
        replace(everything.where(stands & (names == name)), module=PREFIX + name) for name in np.unique(names[stands])
    )
    return replace(
        model,
        instances=(*model.instances, *tables),
        footprints=np.r_[model.footprints, placed.footprints[stands]],
        footprint_lots=np.r_[model.footprint_lots, lots[stands]],
        heights=np.r_[model.heights, (tops - feet)[stands]],
    )
