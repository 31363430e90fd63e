"""What GeoTIFF's keys and GDAL's tags say of a picture's place and of its heights."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...base.files import sidecar
from .prj import prj_beside
from .raster import DEGREES, UNKNOWN_PROJECTION, Georeference, metres_in
from .tiff_tags import Tag, Tags

MODEL_TYPE = 1024
RASTER_TYPE = 1025
PROJECTION = 3072
LINEAR_UNITS = 3076
VERTICAL_UNITS = 4099
GEOGRAPHIC = 2
PIXEL_IS_POINT = 2
USER_DEFINED = 32767
GEOGRAPHIC_SYSTEM = 2048
VERTICAL_SYSTEM = 4096
# WGS 84, and the national systems that lie within two metres of it.
_LIKE_WGS84 = (0, USER_DEFINED, 4326, 4979, 4167, 4258, 4269, 4283, 4490, 4617, 4674, 6318, 6668)
# The EPSG codes of the usual vertical systems in feet, and of their units.
_SYSTEMS_IN_FEET = {**dict.fromkeys((5702, 6358, 6360, 8052), 9003), **dict.fromkeys((5754, 8050, 8228), 9002)}
_METRES = {9002: 0.3048, 9003: 1200 / 3937, 9036: 1000.0}


def _keys(tags: Tags) -> dict[int, int]:
    """The keys whose values are plain codes."""
    numbers = tags[Tag.GEO_KEYS].tolist() if Tag.GEO_KEYS in tags else []
    return {numbers[n]: numbers[n + 3] for n in range(4, len(numbers) - 3, 4) if numbers[n + 1] == 0}


def georeference_of(tags: Tags) -> Georeference | None:
    if Tag.TRANSFORMATION in tags:
        transform = tags[Tag.TRANSFORMATION].reshape(4, 4)[:2, [0, 1, 3]].astype(float)
    elif Tag.PIXEL_SCALE in tags:
        across, down = tags[Tag.PIXEL_SCALE][:2].tolist()
        column, row, _, x, y = tags.get(Tag.TIEPOINTS, np.zeros(6))[:5].tolist()
        transform = np.array([[across, 0, x - column * across], [0, -down, y + row * down]], float)
    else:
        return None
    if not (np.abs(transform) < 1e12).all():
        raise ValueError("its place on the map is not a number")
    keys = _keys(tags)
    if keys.get(RASTER_TYPE) != PIXEL_IS_POINT:
        transform[:, 2] += transform[:, :2].sum(axis=1) / 2
    only_has_datum = GEOGRAPHIC_SYSTEM in keys and PROJECTION not in keys
    if keys.get(MODEL_TYPE) == GEOGRAPHIC or (only_has_datum and Georeference(transform).looks_like_degrees):
        code = keys.get(GEOGRAPHIC_SYSTEM, 0)
        return Georeference(transform, DEGREES if code in _LIKE_WGS84 else f"EPSG:{code}")
    code = keys.get(PROJECTION, 0)
    system = f"EPSG:{code}" if 0 < code < USER_DEFINED else ""
    return Georeference(transform, system, _METRES.get(keys.get(LINEAR_UNITS, 0), 1.0))


def notes_on(tags: Tags, path: Path) -> tuple[str, ...]:
    return (f"{path}: {UNKNOWN_PROJECTION}",) if _keys(tags).get(PROJECTION) == USER_DEFINED else ()


def world_file(path: Path) -> Georeference | None:
    """From a .tfw file beside the picture: six numbers that map its pixels' middles."""
    text = sidecar(path, ".tfw").replace(",", ".")
    if not text:
        return None
    place = Georeference(np.array(text.split(), float).reshape(3, 2).T)
    prj = prj_beside(path)
    return replace(place, system=prj.system or DEGREES * place.looks_like_degrees, unit=prj.unit)


def heights_of(tags: Tags, path: Path) -> tuple[float, float]:
    """The factor and the offset that turn stored numbers into metres."""
    items = dict(re.findall(r'sample="0" role="(\w+)">([^<]+)<', tags.text(Tag.GDAL_METADATA)))
    keys = _keys(tags)
    code = keys.get(VERTICAL_UNITS) or _SYSTEMS_IN_FEET.get(keys.get(VERTICAL_SYSTEM, 0), 0)
    unit = _METRES.get(code) or (
        metres_in(items["unittype"]) if "unittype" in items else prj_beside(path).vertical_unit
    )
    scale = 1.0
    offset = 0.0
    # Without a vertical system the third scale is only a placeholder.
    if VERTICAL_SYSTEM in keys and (third := tags.get(Tag.PIXEL_SCALE, np.zeros(3))[2:3]).any():
        stored, height = tags.get(Tag.TIEPOINTS, np.zeros(6))[[2, 5]].tolist()
        scale = float(third[0])
        offset = height - stored * float(third[0])
    return float(items.get("scale", scale)) * unit, float(items.get("offset", offset)) * unit


def nodata_of(tags: Tags) -> float | None:
    text = tags.text(Tag.GDAL_NODATA)
    return float(text.replace(",", ".")) if text else None
