"""The artist's models as instances. The scene knows them by their prefix, and instances their objects."""

from dataclasses import replace

import numpy as np

from ..base import keyed
from ..base.arrays import with_height
from ..base.colors import WHITE
from ..buildings.assignments import NO_RECIPE, Assignments
from ..buildings.built import Batch, Buildings
from ..buildings.kit import Assortment, Kit
from ..geometry.mesh import Instances
from ..inputs.edits import BuildingGroup, UserModel
from .siting import SitedLots

PREFIX = "model:"  # before an object's name, in place of the name of a kit's module
SIGNATURE_DECIMALS = 3


def with_props(kit: Kit, trees: tuple[UserModel, ...], lamps: tuple[UserModel, ...]) -> Kit:
    """The kit, with the artist's trees and lamps, if there are any, in place of its own."""
    roles = {"street_trees": trees, "wild_trees": trees, "orchards": trees, "lamps": lamps, "park_lamps": lamps}
    user_props = {}
    for role, models in roles.items():
        if models:
            modules = tuple(PREFIX + model.name for model in models)
            user_props[role] = Assortment(modules, (WHITE,))
    return replace(kit, props={**kit.props, **user_props}) if user_props else kit


def with_models(
    buildings: Buildings, sited: SitedLots, assignments: Assignments, groups: tuple[BuildingGroup, ...]
) -> Buildings:
    """What the rules have built, with the groups' models, but for those that an edit has replaced or removed."""
    placed = sited.models
    if not placed:
        return buildings
    lots = sited.model_lots
    is_standing = (assignments.recipe_of[lots] == NO_RECIPE) & ~np.isin(lots, list(assignments.vacated))

    user_models = [groups[group].models[number] for group, number in zip(placed.groups, placed.models, strict=True)]
    names = np.array([user_model.name for user_model in user_models])
    # Both are measured from each model's origin.
    bottoms = np.array([user_model.low[2] for user_model in user_models]) * placed.scales
    tops = np.array([user_model.high[2] for user_model in user_models]) * placed.scales

    all_placed = Instances(
        module="",
        material="",
        positions=with_height(placed.origins, sited.lots.levels[lots] - bottoms),
        rotations=placed.angles[:, None] * [0, 0, 1],
        scales=placed.scales[:, None] * [1, 1, 1],
        colors=np.full(len(lots), WHITE, np.uint32),
        keys=sited.lots.keys[lots],
        lots=np.arange(len(lots)),
    )
    tables = [
        replace(all_placed.where(is_standing & (names == name)), module=PREFIX + name)
        for name in np.unique(names[is_standing])
    ]
    model = replace(
        buildings.on(lots[:0]),
        instances=tuple(tables),
        footprints=placed.footprints,
        footprint_lots=all_placed.lots,
        heights=tops - bottoms,
    )
    placements = np.c_[all_placed.positions, placed.angles, placed.scales].round(SIGNATURE_DECIMALS).tolist()
    signatures = np.array([keyed.key_of(*described) for described in zip(names, placements, strict=True)], np.uint64)
    return buildings.with_batch(Batch(signatures, model).take(np.flatnonzero(is_standing)), lots[is_standing])
