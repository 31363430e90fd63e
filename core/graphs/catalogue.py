"""Every kind of node. Importing a module declares its kinds, and the menu lists those of a group in that order."""

from . import facades, masses, values
from .model import KINDS

__all__ = ["GROUPS", "KINDS", "facades", "masses", "values"]

GROUPS = ("Mass", "Divide", "Choose", "Finish", "Values")  # in the order of the menu
