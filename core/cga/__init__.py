"""The CGA shape grammar: CityEngine's rule syntax, run on whole batches of shapes.

`load_rules` reads and checks a file, and `derive` runs it on lots.
"""

from .attributes import typed_attributes
from .batches import derive
from .lots import Side, StartShapes
from .output import Model
from .program import Program, load_rules, parse_rules

__all__ = ["Model", "Program", "Side", "StartShapes", "derive", "load_rules", "parse_rules", "typed_attributes"]
