"""Houses with porches, garages and gardens."""

from . import porches

MODULES = porches.MODULES
