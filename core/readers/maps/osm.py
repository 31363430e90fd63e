"""OpenStreetMap's XML and PBF, by osmium."""

import re
from pathlib import Path
from typing import Any

from ...base.errors import CityloomError
from .elements import Elements, Point, Relation, Way, assembled
from .features import MapData
from .map_file import MapFile

MOST_NODES = 5_000_000
PBF_HEAD = 32  # bytes at the start of a PBF file in which its first block is named
XML_HEAD = 200_000  # bytes at the start of an XML file in which its bounds are sought
XML_TAIL = 2000  # bytes at its end in which its closing tag, and a server's remark, are sought
CAUSE_LENGTH = 200  # characters of osmium's message that ours quotes

_DECLARATION = re.compile(r"\A<\?xml.*?\?>")
_INSTRUCTION_OR_COMMENT = re.compile(rb"<\?.*?\?>|<!--.*?-->", re.DOTALL)
_ATTRIBUTE = re.compile(rb"""([\w:]+)\s*=\s*["']([^"']*)""")  # its name and its value
_JOSM_DELETION = re.compile(rb"""action\s*=\s*["']delete["']""")
_VISIBILITY = re.compile(rb"""\svisible\s*=\s*["']\w*["']""")
_CENTRE = re.compile(rb"<center\s[^<>]*/>")
_MEMBER_WITH_CONTENT = re.compile(rb"<member\s([^<>]*[^<>/])>(.*?)</member\s*>", re.DOTALL)  # attributes and content


def is_pbf(file: MapFile) -> bool:
    return b"OSMHeader" in file.data[:PBF_HEAD]


def read_pbf(file: MapFile) -> MapData:
    import osmium

    try:
        box = osmium.FileProcessor(osmium.io.FileBuffer(file.data, "pbf"), osmium.osm.NOTHING).header.box()
    except RuntimeError as error:
        raise _unreadable(file.path, error) from None
    stated = []
    if box.valid():
        stated.append((box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat))
    bounds = file.checked_bounds(stated)
    return assembled(_elements(file.data, "pbf", file.path), bounds)


def is_xml(file: MapFile) -> bool:
    """Any XML or HTML passes, so that `read_xml` can say what is wrong with one that is no map."""
    return file.text.startswith("<")


def read_xml(file: MapFile) -> MapData:
    """The XML of OpenStreetMap itself, of JOSM, or of Overpass."""
    xml = _DECLARATION.sub("", file.text, count=1).encode()  # now UTF-8, whatever it declared
    head = _INSTRUCTION_OR_COMMENT.sub(b"", xml[:XML_HEAD]).lstrip()
    tail = xml[-XML_TAIL:]
    _check_is_whole_map(head, tail, file.path)
    bounds = file.checked_bounds(_stated_boxes(head))

    if b"</member" in xml or b"<center" in xml:
        xml = _without_overpass_nesting(xml)
    if _JOSM_DELETION.search(xml):
        xml = _with_deletions_invisible(xml)
    elements = _elements(xml, "osm", file.path)
    remark = re.search(rb"<remark>\s*(runtime error[^<]*)", tail)
    if remark:
        raise CityloomError(f"{file.path}: the server gave up on this download: {remark[1].decode().strip()}")
    return assembled(elements, bounds)


def _check_is_whole_map(head: bytes, tail: bytes, path: Path) -> None:
    """Refuse XML that does not begin and end as a map does."""
    if re.match(rb"<!doctype\s+html|<html", head, re.IGNORECASE):
        raise CityloomError(f"{path}: this is a web page, not a map. The download has probably failed.")
    if head.startswith(b"<!"):
        raise CityloomError(f"{path}: this XML declares a document type or entities, which no map does.")
    if not re.match(rb"<osm[\s>/]", head):
        raise CityloomError(f"{path}: this XML is not OpenStreetMap data, which begins with <osm>.")
    if not re.search(rb"</osm\s*>|<osm[^<>]*/>", tail):
        raise CityloomError(f"{path}: the file is cut off before </osm>. Download it again.")


def _stated_boxes(head: bytes) -> list[list[float]]:
    """The west, south, east and north of all the bounds before the first element. osmium would heed only one."""
    preamble = re.split(rb"<(?:node|way|relation)\s", head, maxsplit=1)[0]
    boxes = []
    for bounds in re.findall(rb"<bounds?\s[^>]*", preamble):
        attributes = dict(_ATTRIBUTE.findall(bounds))
        try:
            if b"box" in attributes:  # as Osmosis writes it
                south, west, north, east = map(float, attributes[b"box"].split(b","))
                boxes.append([west, south, east, north])
            else:
                boxes.append([float(attributes[name]) for name in (b"minlon", b"minlat", b"maxlon", b"maxlat")])
        except (KeyError, ValueError):
            continue  # a map can do without its bounds
    return boxes


def _with_deletions_invisible(xml: bytes) -> bytes:
    """The XML with JOSM's mark of deletion spelled as osmium knows it."""
    return _JOSM_DELETION.sub(b'visible="false"', _VISIBILITY.sub(b"", xml))


def _without_overpass_nesting(xml: bytes) -> bytes:
    """The XML without the centres, and the points of members, that Overpass nests where osmium refuses them.

    The points of a member that is a way become a way without tags, at the end.
    """
    ways = []

    def emptied(member: re.Match[bytes]) -> bytes:
        attribute_text, points = member.groups()
        attributes = dict(_ATTRIBUTE.findall(attribute_text))
        if attributes.get(b"type") == b"way":
            ways.append(b'<way id="%s">%s</way>' % (attributes.get(b"ref", b"0"), points))
        return b"<member %s/>" % attribute_text

    xml = _MEMBER_WITH_CONTENT.sub(emptied, _CENTRE.sub(b"", xml))
    body, closing_tag, rest = xml.rpartition(b"</osm")
    return b"".join((body, *ways, closing_tag, rest))


def _unreadable(path: Path, error: Exception) -> CityloomError:
    return CityloomError(f"{path}: the file is damaged or cut off: {str(error)[:CAUSE_LENGTH]}.")


def _elements(data: bytes, osmium_format: str, path: Path) -> Elements:
    """All that osmium finds in the data, whose format is "osm" or "pbf"."""
    import osmium

    elements = Elements()
    try:
        element: Any
        for element in osmium.FileProcessor(osmium.io.FileBuffer(data, osmium_format)):
            if not element.visible:
                elements.skipped["as deleted"].append(f"{type(element).__name__.lower()}/{element.id}")
            elif element.is_node():
                location = element.location
                if location.valid():
                    elements.node_points[element.id] = (location.lon, location.lat)
                if len(element.tags):
                    elements.node_tags[element.id] = dict(element.tags)
                if len(elements.node_points) > MOST_NODES:
                    raise CityloomError(f"{path}: a map may have {MOST_NODES:,} nodes. Export a smaller area.")
            # A query's second part repeats elements without their tags, as in `out body; >; out skel`.
            elif element.is_way() and (len(element.tags) or element.id not in elements.ways):
                elements.ways[element.id] = _way(element, elements.node_points)
            elif element.is_relation() and len(element.tags):
                members = [(member.ref, member.role) for member in element.members if member.type == "w"]
                elements.relations[element.id] = Relation(members, dict(element.tags))
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise _unreadable(path, error) from None
    return elements


def _way(osmium_way: Any, node_points: dict[int, Point]) -> Way:
    """The way, with any points that it carries itself, unless all its nodes are among `node_points` already."""
    nodes = list(osmium_way.nodes)
    node_ids = [node.ref for node in nodes]
    tags = dict(osmium_way.tags)
    if all(map(node_points.__contains__, node_ids)):
        return Way(node_ids, tags)
    locations = [node.location for node in nodes]
    points = [(location.lon, location.lat) if location.valid() else None for location in locations]
    return Way(node_ids, tags, points if any(points) else ())
