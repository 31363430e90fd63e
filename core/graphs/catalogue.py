"""Every kind of node, in the order of the menu."""

from . import facades, masses, values
from .model import KINDS

__all__ = ["GROUPS", "KINDS", "facades", "masses", "values"]

GROUPS = ("Mass", "Divide", "Choose", "Finish", "Values")
