"""Between map projections and longitude and latitude, by pyproj."""

import ctypes
import json
import subprocess
import sys
from typing import Any


class ProjectionError(Exception):
    pass


def reprojected(system: str, points: list[list[float]], to_degrees: bool, unit: float = 1.0) -> list[list[float]]:
    """`system` is anything that pyproj takes for one, such as "EPSG:32632" or the text of a .prj file.

    A `unit` other than 1 is the metres in a unit of the projected points, in place of the system's own.
    """
    request = {"system": system, "points": points, "to_degrees": to_degrees, "unit": unit}
    answer = _in_another_process(request) if _has_another_proj() else _answer(request)
    if isinstance(answer, str):
        raise ProjectionError(answer[:200])
    return list(answer)


def _has_another_proj() -> bool:
    """A Linux distribution's Blender links the system's PROJ. pyproj's own would bind to it, and crash Blender."""
    return sys.platform == "linux" and hasattr(ctypes.CDLL(None), "proj_info")


def _in_another_process(request: dict[str, Any]) -> Any:
    message = json.dumps([sys.path, request])
    result = subprocess.run([sys.executable, "-I", __file__], input=message, capture_output=True, text=True)
    return json.loads(result.stdout) if result.returncode == 0 else f"pyproj failed: {result.stderr[-180:]}"


def _answer(request: dict[str, Any]) -> Any:
    """The points, or a message."""
    try:
        import pyproj
    except ImportError as error:
        return f"pyproj cannot load: {error}"
    try:
        source = pyproj.CRS(request["system"])
        unit = request["unit"]
        transformer = pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True)
        scale = unit / source.axis_info[0].unit_conversion_factor if unit != 1 and source.is_projected else 1
        before, after, direction = (scale, 1, "FORWARD") if request["to_degrees"] else (1, scale, "INVERSE")
        points = [(x * before, y * before) for x, y, *_ in request["points"]]
        return [[x / after, y / after] for x, y in transformer.itransform(points, direction=direction, errcheck=True)]
    except pyproj.exceptions.ProjError as error:
        return str(error)


if __name__ == "__main__":
    sys.path[:], asked = json.load(sys.stdin)
    json.dump(_answer(asked), sys.stdout)
