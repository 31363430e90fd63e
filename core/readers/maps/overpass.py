"""The JSON of the Overpass API and of OpenStreetMap's own, with or without `out geom`."""

from pathlib import Path
from typing import Any

from ...base.errors import CityloomError
from .elements import Elements, Point, Relation, Way, assembled
from .features import MapData, Tags, checked_bounds


def read_overpass(document: dict[str, Any], path: Path, is_limited: bool) -> MapData:
    if "runtime error" in (remark := str(document.get("remark", ""))):
        raise CityloomError(f"{path}: the server gave up on this download: {remark[:200]}")
    try:
        stated = [[float(document["bounds"][name]) for name in ("minlon", "minlat", "maxlon", "maxlat")]]
    except (KeyError, TypeError, ValueError):
        stated = []
    bounds = checked_bounds(stated, path, is_limited)
    elements = Elements()
    for number, element in enumerate(document["elements"]):
        try:
            _add(elements, element)
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
            elements.skipped["as malformed"].append(f"element {number}")
    return assembled(elements, bounds)


def plain_tags(given: Any) -> Tags:
    pairs = (given or {}).items()
    return {key.lower(): _text(value) for key, value in pairs if isinstance(value, str | int | float) and value != ""}


def _text(value: object) -> str:
    return ("no", "yes")[value] if isinstance(value, bool) else str(value)


def _point(given: Any) -> Point | None:
    if not given or "lon" not in given:
        return None
    longitude = float(given["lon"])
    latitude = float(given["lat"])
    return (longitude, latitude) if abs(longitude) <= 180 and abs(latitude) <= 90 else None


def _add(elements: Elements, element: Any) -> None:
    kind = element["type"]
    number = int(element["id"])
    tags = plain_tags(element.get("tags"))
    # A query's second part repeats elements bare, as in `out body; >; out skel`.
    if kind == "node" and (point := _point(element)):
        elements.places[number] = point
        elements.node_tags |= {number: tags} if tags else {}
    elif kind == "way" and (tags or number not in elements.ways):
        points = list(map(_point, element.get("geometry", ())))
        elements.ways[number] = Way(list(map(int, element.get("nodes", ()))), tags, points)
    elif kind == "relation" and tags:
        members = [member for member in element.get("members", ()) if member["type"] == "way"]
        for member in (member for member in members if member.get("geometry")):
            elements.ways.setdefault(int(member["ref"]), Way((), {}, list(map(_point, member["geometry"]))))
        elements.relations[number] = Relation([(int(m["ref"]), m.get("role", "")) for m in members], tags)
