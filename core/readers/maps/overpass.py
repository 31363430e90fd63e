"""The JSON of the Overpass API and of OpenStreetMap's own, with or without `out geom`."""

from typing import Any

from ...base.errors import CityloomError
from .elements import Elements, Point, Relation, Way, assembled
from .features import MapData, Tags
from .map_file import MapFile

REMARK_LENGTH = 200  # characters of a server's remark that a message quotes


def is_overpass(file: MapFile) -> bool:
    return isinstance(file.json.get("elements"), list)


def read_overpass(file: MapFile) -> MapData:
    document = file.json
    remark = str(document.get("remark", ""))
    if "runtime error" in remark:
        raise CityloomError(f"{file.path}: the server gave up on this download: {remark[:REMARK_LENGTH]}")
    try:
        stated = [[float(document["bounds"][name]) for name in ("minlon", "minlat", "maxlon", "maxlat")]]
    except (KeyError, TypeError, ValueError, OverflowError):
        stated = []
    bounds = file.checked_bounds(stated)

    elements = Elements()
    for number, element in enumerate(document["elements"]):
        try:
            _add(elements, element)
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
            elements.skipped["as malformed"].append(f"element {number}")
    return assembled(elements, bounds)


def plain_tags(properties: Any) -> Tags:
    """The texts, numbers and flags of a JSON object, or of null, as tags with their keys in lower case."""
    return {
        key.lower(): _tag_text(value)
        for key, value in (properties or {}).items()
        if isinstance(value, str | int | float) and value != ""
    }


def _tag_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value)


def _point(node: Any) -> Point | None:
    """The point of a JSON object with `lon` and `lat`. None if it is null, has no place, or is not on Earth."""
    if not node or "lon" not in node:
        return None
    longitude = float(node["lon"])
    latitude = float(node["lat"])
    return (longitude, latitude) if abs(longitude) <= 180 and abs(latitude) <= 90 else None


def _add(elements: Elements, element: Any) -> None:
    """Add the JSON of one node, way or relation to `elements`."""
    kind = element["type"]
    element_id = int(element["id"])
    tags = plain_tags(element.get("tags"))
    # A query's second part repeats elements without their tags, as in `out body; >; out skel`.
    if kind == "node":
        point = _point(element)
        if point:
            elements.node_points[element_id] = point
            if tags:
                elements.node_tags[element_id] = tags
    elif kind == "way" and (tags or element_id not in elements.ways):
        points = list(map(_point, element.get("geometry", ())))
        node_ids = list(map(int, element.get("nodes", ())))
        elements.ways[element_id] = Way(node_ids, tags, points)
    elif kind == "relation" and tags:
        members = [member for member in element.get("members", ()) if member["type"] == "way"]
        for member in members:
            if member.get("geometry"):  # with `out geom`, the way may be nowhere else in the file
                way = Way(nodes=(), tags={}, points=list(map(_point, member["geometry"])))
                elements.ways.setdefault(int(member["ref"]), way)
        roles = [(int(member["ref"]), member.get("role", "")) for member in members]
        elements.relations[element_id] = Relation(roles, tags)
