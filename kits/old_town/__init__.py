"""A European old town: street walls round courtyards, under steep roofs."""

from . import arches, casements

MODULES = arches.MODULES | casements.MODULES
