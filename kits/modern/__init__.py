"""A present-day city: towers with setbacks, offices, mid-rise street walls, warehouses and car parks."""

from . import entrances, rooftops, trim, windows

MODULES = windows.MODULES | entrances.MODULES | trim.MODULES | rooftops.MODULES
