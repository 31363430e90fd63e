"""Between map projections and longitude and latitude, by pyproj.

This file also runs as a script, in a process of its own, so it imports nothing of ours.
"""

import ctypes
import json
import subprocess
import sys
from typing import Any

MESSAGE_LENGTH = 200  # characters at most of an error's message
TRACEBACK_TAIL = 180  # characters from the end of a failed process's output, where the cause is
LONGITUDE_AND_LATITUDE = "EPSG:4326"


class ProjectionError(Exception):
    """The points cannot be converted. The message says why, mostly in pyproj's words."""


def reprojected(system: str, points: list[list[float]], to_degrees: bool, unit: float = 1.0) -> list[list[float]]:
    """Points [x, y] of a coordinate system as [longitude, latitude], or without `to_degrees` the other way round.

    `system` is anything that pyproj takes for one, such as "EPSG:32632" or the text of a .prj file.
    A `unit` other than 1 is the metres in a unit of the projected points, in place of the system's own.
    """
    request = {"system": system, "points": points, "to_degrees": to_degrees, "unit": unit}
    answer = _in_another_process(request) if _has_another_proj() else _answer(request)
    if isinstance(answer, str):
        raise ProjectionError(answer[:MESSAGE_LENGTH])
    return list(answer)


def _has_another_proj() -> bool:
    """A Linux distribution's Blender links the system's PROJ. pyproj's own would bind to it, and crash Blender."""
    return sys.platform == "linux" and hasattr(ctypes.CDLL(None), "proj_info")


def _in_another_process(request: dict[str, Any]) -> Any:
    """The answer to a request, from a fresh Python that runs this file."""
    message = json.dumps([sys.path, request])
    result = subprocess.run([sys.executable, "-I", __file__], input=message, capture_output=True, text=True)
    if result.returncode != 0:
        return f"pyproj failed: {result.stderr[-TRACEBACK_TAIL:]}"
    return json.loads(result.stdout)


def _answer(request: dict[str, Any]) -> Any:
    """The converted points, or an error's message. Either can go between processes as JSON."""
    try:
        import pyproj
    except ImportError as error:
        return f"pyproj cannot load: {error}"
    try:
        source = pyproj.CRS(request["system"])
        unit = request["unit"]
        transformer = pyproj.Transformer.from_crs(source, LONGITUDE_AND_LATITUDE, always_xy=True)
        scale = 1  # the system's units in one unit of the projected points
        if unit != 1 and source.is_projected:
            scale = unit / source.axis_info[0].unit_conversion_factor
        if request["to_degrees"]:
            projected = [(x * scale, y * scale) for x, y, *_ in request["points"]]
            return [list(point) for point in transformer.itransform(projected, direction="FORWARD", errcheck=True)]
        degrees = [(longitude, latitude) for longitude, latitude, *_ in request["points"]]
        return [[x / scale, y / scale] for x, y in transformer.itransform(degrees, direction="INVERSE", errcheck=True)]
    except pyproj.exceptions.ProjError as error:
        return str(error)


if __name__ == "__main__":
    parent_path, parent_request = json.load(sys.stdin)
    sys.path[:] = parent_path  # pyproj is wherever Blender has put the add-on's wheels
    json.dump(_answer(parent_request), sys.stdout)
