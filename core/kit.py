"""What the generator needs of a style."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from .cga import Program
from .geometry.mesh import Module


class Assortment(NamedTuple):
    """Modules and colours to pick from. Naming one twice makes it twice as common."""

    modules: tuple[str, ...]
    colors: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Kit:
    """Rules, the modules that they insert, and the props. A prop stands on its origin; a lamp reaches out along -y."""

    rules: Program
    modules: Mapping[str, Module]
    street_trees: Assortment
    wild_trees: Assortment
    lamps: Assortment
    cars: Assortment
    hedges: Assortment  # 15 m long, along x
    orchards: Assortment
    bales: Assortment
