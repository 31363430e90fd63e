"""Small maps, written in metres round one place."""

import numpy as np
import shapely

from cityloom.core.base import schema
from cityloom.core.geometry.geography import metres_per_degree
from cityloom.core.pipeline import Pipeline
from cityloom.core.settings import Settings
from cityloom.kits import load_kit

HOME = 11.5, 48.1
BARE = {"props.woods": 0, "props.fields": 0}


def degrees(points):
    return (np.array(points) / metres_per_degree(HOME[1]) + HOME).round(7).tolist()


def box(left, front, right, back):
    return [(left, front), (right, front), (right, back), (left, back), (left, front)]


class Osm:
    """Ways share the nodes that lie at one place."""

    def __init__(self, reach=150):
        self.nodes = {}
        self.ways = []
        self.others = []
        self.reach = reach

    def node(self, point):
        return self.nodes.setdefault(tuple(point), -1 - len(self.nodes))

    def way(self, points, attributes="", **tags):
        self.ways.append((-1 - len(self.ways), list(map(self.node, points)), _tags(tags), attributes))
        return self.ways[-1][0]

    def relation(self, members, **tags):
        listed = "".join(f'<member type="way" ref="{way}" role="{role}"/>' for way, role in members)
        self.others.append(
            f'<relation id="{-1 - len(self.others)}">{listed}{_xml({"type": "multipolygon", **_tags(tags)})}</relation>'
        )

    def text(self):
        (west, south), (east, north) = degrees([[-self.reach] * 2, [self.reach] * 2])
        lines = []
        if self.reach:
            lines.append(f'<bounds minlon="{west}" minlat="{south}" maxlon="{east}" maxlat="{north}"/>')
        for number, nodes, tags, attributes in self.ways:
            lines.append(
                f'<way id="{number}" {attributes}>' + "".join(f'<nd ref="{n}"/>' for n in nodes) + _xml(tags) + "</way>"
            )
        for point, number in self.nodes.items():
            lines.append('<node id="{}" lon="{}" lat="{}"/>'.format(number, *degrees(point)))
        return (
            '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n'
            + "\n".join(lines + self.others)
            + "\n</osm>\n"
        )

    def saved(self, folder, name="map.osm"):
        (folder / name).write_text(self.text(), encoding="utf-8")
        return folder / name


def _tags(tags):
    return {key.replace("__", ":"): str(value) for key, value in tags.items()}


def _xml(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def village():
    """A crossing, and a row of two along the street to its east."""
    osm = Osm()
    osm.way([(-200, 0), (0, 0), (200, 0)], highway="secondary", lanes=2)
    osm.way([(0, -200), (0, 0), (0, 200)], highway="residential")
    osm.way(box(20, 10, 40, 22), building="apartments", building__levels=3, name="Café")
    osm.way(box(40, 10, 60, 22), building="apartments", height="20 m", roof__shape="gabled", roof__height=4)
    return osm


def built(path, **changes):
    given = {"map.file": path, **BARE, **{key.replace("__", "."): value for key, value in changes.items()}}
    settings = schema.updated(Settings(), given)
    return Pipeline().design(settings, load_kit(settings.buildings.kit))


def lot_at(design, x, y):
    return int(np.flatnonzero(shapely.contains_xy(design.lots.outlines.to_shapely(), x, y))[0])
