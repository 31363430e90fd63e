"""The .prj file beside a raster: WKT, or ArcInfo's older lines of a keyword and a value."""

import re
from pathlib import Path
from typing import NamedTuple

from ...base.files import sidecar
from .raster import DEGREES, metres_in

_KEYWORD_LINE = re.compile(r"^\s*(projection|units|zunits)\s+(\S+)", re.MULTILINE)
_WKT_VERTICAL_UNIT = re.compile(r'VERT.*?UNIT\["([^"]*)', re.DOTALL)


class Prj(NamedTuple):
    """What a .prj file says."""

    system: str  # as a `Georeference` has it; empty if there is no file
    unit: float  # metres in a unit of x and y, should the system be of no use
    vertical_unit: float  # metres in a unit of height


def prj_beside(path: Path) -> Prj:
    text = sidecar(path, ".prj")
    keywords = dict(_KEYWORD_LINE.findall(text.lower()))
    if "projection" in keywords:
        return Prj(
            system=DEGREES if keywords["projection"] == "geographic" else text,
            unit=metres_in(keywords.get("units", "")),
            vertical_unit=metres_in(keywords.get("zunits", "")),
        )
    vertical = _WKT_VERTICAL_UNIT.search(text)
    return Prj(system=text, unit=1.0, vertical_unit=metres_in(vertical[1]) if vertical else 1.0)
