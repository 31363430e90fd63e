"""Map files, known by their content and not by their names. `read_map` chooses the reader.

To add a format, write its module in this folder and give it a row in `_FORMATS`: a test, and a reader.

Both are given a `MapFile`, which is already unpacked from gzip or bzip2, and offers its content as bytes, as text and
as JSON. The test says whether the content is in this format. The reader returns a `MapData`: shapes in longitude and
latitude with OpenStreetMap's tags, any bounds that the file states, after `MapFile.checked_bounds`, and the ids of
what it had to leave out. For a file that it cannot use, it raises a `CityloomError` whose message begins with the path.
"""

from collections.abc import Callable
from pathlib import Path

from ...base.errors import CityloomError
from .features import MapData
from .geojson import read_geojson
from .map_file import MapFile, is_json
from .osm import is_pbf, is_xml, read_pbf, read_xml
from .overpass import is_overpass, read_overpass

# The first row whose test passes is taken. Binary formats go first, as asking for a binary file's text is an error.
# `is_xml` and `is_json` take any XML and any JSON object, so a narrower kind of either goes above them.
_FORMATS: tuple[tuple[Callable[[MapFile], bool], Callable[[MapFile], MapData]], ...] = (
    (is_pbf, read_pbf),
    (is_xml, read_xml),
    (is_overpass, read_overpass),
    (is_json, read_geojson),
)


def read_map(path: Path, is_limited: bool = True) -> MapData:
    """The features of a map file. `is_limited` refuses one whose stated bounds are wider than a city can be."""
    file = MapFile.read(path, is_limited)
    for is_format, reader in _FORMATS:
        if is_format(file):
            return reader(file)
    problem = "this is neither OpenStreetMap data nor GeoJSON" if file.text else "the file is empty"
    raise CityloomError(f"{path}: {problem}.")


def read_maps(paths: tuple[str, ...], is_limited: bool) -> tuple[MapData, ...]:
    return tuple(read_map(Path(path), is_limited) for path in paths)
