"""What GeoTIFF's keys and GDAL's tags say of a picture's place and of its heights."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...base.arrays import Floats
from ...base.files import sidecar
from .prj import prj_beside
from .raster import DEGREES, UNKNOWN_PROJECTION, Georeference, metres_in
from .tiff_tags import Tag, TiffTags

# GeoTIFF's keys.
MODEL_TYPE = 1024
RASTER_TYPE = 1025
GEOGRAPHIC_SYSTEM = 2048
PROJECTION = 3072
LINEAR_UNITS = 3076
VERTICAL_SYSTEM = 4096
VERTICAL_UNITS = 4099

# Their values.
GEOGRAPHIC = 2  # a model type: longitude and latitude
PIXEL_IS_POINT = 2  # a raster type: coordinates are those of the pixels' middles, and not of their corners
USER_DEFINED = 32767  # a system that has no EPSG code

LARGEST_COORDINATE = 1e12

# The EPSG codes of units, and the metres in them.
_FOOT = 9002
_US_SURVEY_FOOT = 9003
_KILOMETRE = 9036
_METRES = {_FOOT: 0.3048, _US_SURVEY_FOOT: 1200 / 3937, _KILOMETRE: 1000.0}
# The units of the usual vertical systems that are in feet, by their EPSG codes.
_SYSTEMS_IN_FEET = dict.fromkeys((5702, 6358, 6360, 8052), _US_SURVEY_FOOT) | dict.fromkeys((5754, 8050, 8228), _FOOT)
# WGS 84, and the national systems that lie within two metres of it. An unnamed one is taken to do so too.
_LIKE_WGS84 = (0, USER_DEFINED, 4326, 4979, 4167, 4258, 4269, 4283, 4490, 4617, 4674, 6318, 6668)
# The role and the text of each item of GDAL's metadata for the first band.
_FIRST_BAND_ITEM = re.compile(r'sample="0" role="(\w+)">([^<]+)<')


def _geo_keys(tags: TiffTags) -> dict[int, int]:
    """The keys whose values are plain codes. Their tag holds a header of four numbers, and then four for each key."""
    numbers = tags[Tag.GEO_KEYS].tolist() if Tag.GEO_KEYS in tags else []
    keys = {}
    for start in range(4, len(numbers) - 3, 4):
        key, stored_in_tag, _count, code = numbers[start : start + 4]
        if stored_in_tag == 0:
            keys[key] = code
    return keys


def georeference_of(tags: TiffTags) -> Georeference | None:
    """Where the tags put the picture, if they do."""
    transform = _stated_transform(tags)
    if transform is None:
        return None
    if not (np.abs(transform) < LARGEST_COORDINATE).all():
        raise ValueError("its place on the map is not a number")
    keys = _geo_keys(tags)
    if keys.get(RASTER_TYPE) != PIXEL_IS_POINT:
        transform[:, 2] += transform[:, :2].sum(axis=1) / 2  # from the first pixel's corner to its middle

    only_has_datum = GEOGRAPHIC_SYSTEM in keys and PROJECTION not in keys
    if keys.get(MODEL_TYPE) == GEOGRAPHIC or (only_has_datum and Georeference(transform).looks_like_degrees):
        code = keys.get(GEOGRAPHIC_SYSTEM, 0)
        return Georeference(transform, DEGREES if code in _LIKE_WGS84 else f"EPSG:{code}")
    code = keys.get(PROJECTION, 0)
    system = f"EPSG:{code}" if 0 < code < USER_DEFINED else ""
    return Georeference(transform, system, unit=_METRES.get(keys.get(LINEAR_UNITS, 0), 1.0))


def _stated_transform(tags: TiffTags) -> Floats | None:
    """The matrix, (2, 3), from (column, row, 1) to x and y: given whole, or as a scale and a tiepoint."""
    if Tag.TRANSFORMATION in tags:
        in_space = tags[Tag.TRANSFORMATION].reshape(4, 4)
        return in_space[:2, [0, 1, 3]].astype(float)
    if Tag.PIXEL_SCALE in tags:
        width, height = tags[Tag.PIXEL_SCALE][:2].tolist()
        column, row, _, x, y = _tiepoints(tags)[:5].tolist()
        return np.array([[width, 0, x - column * width], [0, -height, y + row * height]], float)
    return None


def _tiepoints(tags: TiffTags) -> Floats:
    """For each tiepoint, (6 * tiepoints,): a column, a row and a stored number, and then their x, y and z."""
    return tags.get(Tag.TIEPOINTS, np.zeros(6))


def notes_on(tags: TiffTags, path: Path) -> tuple[str, ...]:
    """A warning if the projection is one that has no EPSG code."""
    if _geo_keys(tags).get(PROJECTION) == USER_DEFINED:
        return (f"{path}: {UNKNOWN_PROJECTION}",)
    return ()


def world_file(path: Path) -> Georeference | None:
    """The georeference in a .tfw file beside the picture, if there is one: six numbers that map its pixels' middles."""
    text = sidecar(path, ".tfw").replace(",", ".")
    if not text:
        return None
    georeference = Georeference(np.array(text.split(), float).reshape(3, 2).T)
    prj = prj_beside(path)
    system = prj.system
    if not system and georeference.looks_like_degrees:
        system = DEGREES
    return replace(georeference, system=system, unit=prj.unit)


def height_scale_and_offset(tags: TiffTags, path: Path) -> tuple[float, float]:
    """The factor and the offset that turn stored numbers into metres. GDAL's go before GeoTIFF's."""
    gdal = dict(_FIRST_BAND_ITEM.findall(tags.text(Tag.GDAL_METADATA)))
    keys = _geo_keys(tags)
    unit = _vertical_unit(keys, gdal, path)

    scale = 1.0
    offset = 0.0
    z_scale = tags.get(Tag.PIXEL_SCALE, np.zeros(3))[2:3]  # a slice, as the tag may lack it
    # Without a vertical system that scale is only a placeholder.
    if VERTICAL_SYSTEM in keys and z_scale.any():
        stored, height = _tiepoints(tags)[[2, 5]].tolist()
        scale = float(z_scale[0])
        offset = height - stored * scale
    return float(gdal.get("scale", scale)) * unit, float(gdal.get("offset", offset)) * unit


def _vertical_unit(keys: dict[int, int], gdal: dict[str, str], path: Path) -> float:
    """The metres in a unit of height, by GeoTIFF's keys, or else GDAL's metadata, or else a .prj file."""
    code = keys.get(VERTICAL_UNITS) or _SYSTEMS_IN_FEET.get(keys.get(VERTICAL_SYSTEM, 0), 0)
    if code in _METRES:
        return _METRES[code]
    if "unittype" in gdal:
        return metres_in(gdal["unittype"])
    return prj_beside(path).vertical_unit


def nodata_of(tags: TiffTags) -> float | None:
    """The stored number that marks no data, if one does."""
    text = tags.text(Tag.GDAL_NODATA)
    return float(text.replace(",", ".")) if text else None
