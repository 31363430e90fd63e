"""OpenStreetMap's XML and PBF, by osmium."""

import re
from pathlib import Path
from typing import Any

from ...base.errors import CityloomError
from .elements import Elements, Relation, Way, assembled
from .features import MapData, checked_bounds

MOST_NODES = 5_000_000
HEAD = 200_000  # bytes in which the bounds are looked for
_ATTRIBUTE = re.compile(rb"""([\w:]+)\s*=\s*["']([^"']*)""")
_GONE = re.compile(rb"""action\s*=\s*["']delete["']""")
_MEMBER = re.compile(rb"<member\s([^<>]*[^<>/])>(.*?)</member\s*>", re.DOTALL)


def read_xml(data: bytes, path: Path, is_limited: bool) -> MapData:
    """`data` is UTF-8."""
    head = re.sub(rb"<\?.*?\?>|<!--.*?-->", b"", data[:HEAD], flags=re.DOTALL).lstrip()
    if re.match(rb"<!doctype\s+html|<html", head, re.IGNORECASE):
        raise CityloomError(f"{path}: this is a web page, not a map. The download has probably failed.")
    if head.startswith(b"<!"):
        raise CityloomError(f"{path}: this XML declares a document type or entities, which no map does.")
    if not re.match(rb"<osm[\s>/]", head):
        raise CityloomError(f"{path}: this XML is not OpenStreetMap data, which begins with <osm>.")
    if not re.search(rb"</osm\s*>|<osm[^<>]*/>", data[-2000:]):
        raise CityloomError(f"{path}: the file is cut off before </osm>. Download it again.")
    # osmium heeds neither JOSM's deletions, nor any bounds but the first.
    stated = re.findall(rb"<bounds?\s[^>]*", re.split(rb"<(?:node|way|relation)\s", head, maxsplit=1)[0])
    bounds = checked_bounds(list(filter(None, map(_box, stated))), path, is_limited)
    plain = _flattened(data) if b"</member" in data or b"<center" in data else data
    elements = _elements(_undeleted(plain) if _GONE.search(plain) else plain, "osm", path)
    if remark := re.search(rb"<remark>\s*(runtime error[^<]*)", data[-2000:]):
        raise CityloomError(f"{path}: the server gave up on this download: {remark[1].decode().strip()}")
    return assembled(elements, bounds)


def _undeleted(data: bytes) -> bytes:
    """With JOSM's mark of deletion spelled as osmium knows it."""
    return _GONE.sub(b'visible="false"', re.sub(rb"""\svisible\s*=\s*["']\w*["']""", b"", data))


def _flattened(data: bytes) -> bytes:
    """Overpass nests centres, and the points of members, where osmium refuses them. Those points become bare ways."""
    ways = []

    def lifted(member: re.Match[bytes]) -> bytes:
        given = dict(_ATTRIBUTE.findall(member[1]))
        if given.get(b"type") == b"way":
            ways.append(b'<way id="%s">%s</way>' % (given.get(b"ref", b"0"), member[2]))
        return b"<member %s/>" % member[1]

    before, end, after = _MEMBER.sub(lifted, re.sub(rb"<center\s[^<>]*/>", b"", data)).rpartition(b"</osm")
    return b"".join((before, *ways, end, after))


def _box(element: bytes) -> list[float]:
    given = dict(_ATTRIBUTE.findall(element))
    try:
        if b"box" in given:
            south, west, north, east = map(float, given[b"box"].split(b","))
            return [west, south, east, north]
        return [float(given[name]) for name in (b"minlon", b"minlat", b"maxlon", b"maxlat")]
    except (KeyError, ValueError):
        return []


def read_pbf(data: bytes, path: Path, is_limited: bool) -> MapData:
    import osmium

    try:
        box = osmium.FileProcessor(osmium.io.FileBuffer(data, "pbf"), osmium.osm.NOTHING).header.box()
    except RuntimeError as error:
        raise _unreadable(path, error) from None
    stated = [(*_degrees(box.bottom_left), *_degrees(box.top_right))] if box.valid() else []
    bounds = checked_bounds(stated, path, is_limited)
    return assembled(_elements(data, "pbf", path), bounds)


def _degrees(location: Any) -> tuple[float, float]:
    return location.lon, location.lat


def _unreadable(path: Path, error: Exception) -> CityloomError:
    return CityloomError(f"{path}: the file is damaged or cut off: {str(error)[:200]}.")


def _elements(data: bytes, kind: str, path: Path) -> Elements:
    import osmium

    elements = Elements()
    try:
        item: Any
        for item in osmium.FileProcessor(osmium.io.FileBuffer(data, kind)):
            if not item.visible:
                elements.skipped["as deleted"].append(f"{type(item).__name__.lower()}/{item.id}")
            elif item.is_node():
                if (location := item.location).valid():
                    elements.places[item.id] = location.lon, location.lat
                if len(item.tags):
                    elements.node_tags[item.id] = dict(item.tags)
                if len(elements.places) > MOST_NODES:
                    raise CityloomError(f"{path}: a map may have {MOST_NODES:,} nodes. Export a smaller area.")
            # A query's second part repeats elements bare, as in `out body; >; out skel`.
            elif item.is_way() and (len(item.tags) or item.id not in elements.ways):
                nodes = list(item.nodes)
                refs = [node.ref for node in nodes]
                placed = [] if all(map(elements.places.__contains__, refs)) else [node.location for node in nodes]
                own = [_degrees(location) if location.valid() else None for location in placed]
                elements.ways[item.id] = Way(refs, dict(item.tags), own if any(own) else ())
            elif item.is_relation() and len(item.tags):
                members = [(member.ref, member.role) for member in item.members if member.type == "w"]
                elements.relations[item.id] = Relation(members, dict(item.tags))
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise _unreadable(path, error) from None
    return elements
