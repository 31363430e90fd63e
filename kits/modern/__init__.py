"""A present-day city: towers with setbacks, mid-rise street walls, and houses."""

from functools import cache
from pathlib import Path

from ...core.cga import load_rules
from ...core.kit import Assortment, Kit
from . import entrances, landmarks, palette, plants, rooftops, street, trim, windows

RULES = Path(__file__).with_name("modern.cga")


@cache
def load() -> Kit:
    parts = (windows, entrances, landmarks, trim, rooftops, plants, street)
    return Kit(
        rules=load_rules(RULES),
        modules={name: module for part in parts for name, module in part.modules().items()},
        street_trees=Assortment(("tree.round", "tree.tall"), palette.LEAVES),
        wild_trees=Assortment(("tree.round", "tree.broad", "tree.broad", "tree.tall", "tree.conifer"), palette.LEAVES),
        lamps=Assortment(("lamp",), (palette.IRON.color,)),
        cars=Assortment(("car.saloon", "car.estate"), palette.CAR_PAINTS),
        hedges=Assortment(("hedgerow",), palette.LEAVES[:4]),
        orchards=Assortment(("tree.round",), palette.LEAVES[2:5]),
        bales=Assortment(("bale",), (0xC0A868, 0xB09A5C)),
    )
