"""The shape operations, by name.

An operation turns a batch into batches, which the next step carries on with. A selecting operation deals
pieces out to the selections in its braces, and leaves the batch itself as it was.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..frame import Frame
from ..shapes import Shapes
from ..syntax import Call, Select, Steps
from . import appearance, components, outlines, scope, volumes


class Operation(NamedTuple):
    arities: tuple[int, ...]
    apply: Callable[[Frame, Call], list[Shapes]]


class Selecting(NamedTuple):
    arities: tuple[int, ...]
    deal: Callable[[Frame, Select], Iterator[tuple[Steps, Shapes]]]


OPERATIONS = {
    "s": Operation((3,), scope.resize),
    "t": Operation((3,), scope.translate),
    "r": Operation((3, 4), scope.rotate),
    "center": Operation((1,), scope.center),
    "extrude": Operation((1, 2), volumes.extrude),
    "roofGable": Operation((1, 2, 3, 4, 5), volumes.roof_gable),
    "roofHip": Operation((1, 2, 3, 4), volumes.roof_hip),
    "primitiveCube": Operation((0,), volumes.primitive_cube),
    "i": Operation((1,), volumes.insert),
    "offset": Operation((1, 2), outlines.offset),
    "color": Operation((1, 3), appearance.color),
    "set": Operation((2,), appearance.set_attribute),
}
SELECTING = {
    "comp": Selecting((1,), components.component_split),
    "setback": Selecting((1,), outlines.setback),
    "innerRectangle": Selecting((1,), outlines.inner_rectangle),
}
# CityEngine has these. They are refused by name, lest one be taken for a rule and quietly do nothing.
_UNSUPPORTED_NAMES = """
    alignScopeToAxes alignScopeToGeometry alignScopeToGeometryBBox cleanupGeometry convexify copyUV deleteHoles
    deleteTags deleteUV envelope footprint inline innerRect insertAlongUV intersect label mirror mirrorScope modify
    normalizeUV primitiveCone primitiveCylinder primitiveDisk primitiveQuad primitiveSphere print projectUV rectify
    reduceGeometry report resetGeometry resetMaterial reverseNormals roofPyramid roofRidge roofShed rotate
    rotateScope rotateUV scaleUV scatter setMaterial setNormals setPivot setTagsFromEdgeAttrs setbackPerEdge
    setbackToArea setupProjection shapeL shapeO shapeU softenNormals splitAndSetbackPerimeter splitArea subtract tag
    taper texture tileUV translate translateUV trim union
"""
UNSUPPORTED = frozenset(_UNSUPPORTED_NAMES.split())
