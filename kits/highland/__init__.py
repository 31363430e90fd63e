"""Aztec platforms, Romanesque arches and Song roofs, combined as in Griffin Poyck's thesis of 2023."""

from . import bays, roofs, stonework

MODULES = bays.MODULES | roofs.MODULES | stonework.MODULES
