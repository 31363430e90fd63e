"""The .prj file beside a raster: WKT, or ArcInfo's older lines of a keyword and a value."""

import re
from pathlib import Path
from typing import NamedTuple

from ...base.files import sidecar
from .raster import DEGREES, metres_in


class Prj(NamedTuple):
    system: str  # empty if there is no file
    unit: float  # metres in a unit of the plan, should the system be of no use
    vertical_unit: float


def prj_beside(path: Path) -> Prj:
    text = sidecar(path, ".prj")
    words = dict(re.findall(r"^\s*(projection|units|zunits)\s+(\S+)", text.lower(), re.MULTILINE))
    if "projection" not in words:
        return Prj(text, 1.0, metres_in("".join(re.findall(r'VERT.*?UNIT\["([^"]*)', text, re.DOTALL)[:1])))
    system = DEGREES if words["projection"] == "geographic" else text
    return Prj(system, metres_in(words.get("units", "")), metres_in(words.get("zunits", "")))
