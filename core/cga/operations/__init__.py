"""The shape operations, by name.

An operation turns a batch into batches, which the next step carries on with. A selecting operation deals
pieces out to the selections in its braces, and leaves the batch itself as it was.
"""

from collections.abc import Callable, Iterator
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from ..frame import Frame
from ..shapes import Shapes
from ..syntax import Call, Select, Steps
from . import (
    alignment,
    appearance,
    components,
    context,
    corners,
    envelope,
    inserting,
    outlines,
    scatter,
    scope,
    solids,
    texturing,
    volumes,
)


class Needs(Enum):
    """What an operation is to be given."""

    ANY = auto()
    FACES = auto()  # an inserted module as its faces
    FLAT = auto()  # and any volume as one flat shape a face
    MOVES = auto()  # anything; it moves the geometry, so the texture must follow


class Operation(NamedTuple):
    arities: tuple[int, ...]
    apply: Callable[[Frame, Call], list[Shapes]]
    needs: Needs = Needs.ANY


class Selecting(NamedTuple):
    arities: tuple[int, ...]
    deal: Callable[[Frame, Select], Iterator[tuple[Steps, Shapes]]]
    needs: Needs = Needs.FLAT


_PRIMITIVES = {
    "Cube": (0, 3),
    "Quad": (0, 2),
    "Disk": (0, 1, 2),
    "Cylinder": (0, 1, 3),
    "Cone": (0, 1, 3),
    "Sphere": (0, 2, 3),
}
_UV_CHANGES = {
    "translateUV": 3,
    "offsetUV": 3,
    "scaleUV": 3,
    "tileUV": 3,
    "normalizeUV": 3,
    "rotateUV": 2,
    "deleteUV": 1,
}
OPERATIONS = {
    "s": Operation((3,), scope.resize, Needs.MOVES),
    "t": Operation((3,), scope.translate, Needs.MOVES),
    "r": Operation((3, 4), scope.rotate, Needs.MOVES),
    "translate": Operation((5,), scope.translate_in, Needs.MOVES),
    "rotate": Operation((5,), scope.rotate_in, Needs.MOVES),
    "center": Operation((1,), scope.center, Needs.MOVES),
    "alignScopeToAxes": Operation((0, 1), alignment.to_axes, Needs.FACES),
    "alignScopeToGeometry": Operation((2, 3), alignment.to_geometry, Needs.FACES),
    "rotateScope": Operation((3,), alignment.rotate_scope, Needs.FACES),
    "setPivot": Operation((2,), alignment.set_pivot, Needs.FACES),
    "mirror": Operation((3,), alignment.mirror, Needs.FACES),
    "extrude": Operation((1, 2), volumes.extrude, Needs.FLAT),
    "taper": Operation((1,), solids.pyramid, Needs.FLAT),
    "roofGable": Operation((1, 2, 3, 4, 5, 6), volumes.roof_gable, Needs.FLAT),
    "roofHip": Operation((1, 2, 3, 4), volumes.roof_hip, Needs.FLAT),
    "roofPyramid": Operation((1, 2), solids.pyramid, Needs.FLAT),
    "roofShed": Operation((1, 2, 3), solids.roof_shed, Needs.FLAT),
    **{f"primitive{kind}": Operation(arities, solids.trimmed_primitive) for kind, arities in _PRIMITIVES.items()},
    "i": Operation((1, 2, 3, 4), inserting.insert),
    "offset": Operation((1, 2), outlines.offset, Needs.FLAT),
    "convexify": Operation((0, 1), outlines.convexify, Needs.FLAT),
    "cleanupGeometry": Operation((2,), outlines.cleanup, Needs.FACES),
    "innerRect": Operation((0,), outlines.inner_rect, Needs.FLAT),
    "roundCorners": Operation((1, 2), corners.round_corners, Needs.FLAT),
    "deleteHoles": Operation((0,), outlines.delete_holes, Needs.FLAT),
    "trim": Operation((0,), corners.trim),
    "envelope": Operation((4, 6, 8, 10), envelope.envelope, Needs.FLAT),
    "label": Operation((1,), context.label),
    "snapLines": Operation((2,), context.snap_lines),
    "reverseNormals": Operation((0,), solids.reverse_normals, Needs.FACES),
    "color": Operation((1, 2, 3, 4), appearance.color),
    "texture": Operation((1,), appearance.texture),
    "set": Operation((2,), appearance.set_attribute, Needs.MOVES),
    "report": Operation((2,), appearance.report),
    "print": Operation((1,), appearance.print_value),
    "setupProjection": Operation((4, 5, 6, 7), texturing.setup_projection),
    "projectUV": Operation((1,), texturing.project, Needs.FACES),
    **{name: Operation((arity,), texturing.adjust, Needs.FACES) for name, arity in _UV_CHANGES.items()},
    **dict.fromkeys(
        ("setNormals", "softenNormals"),
        Operation((1,), partial(appearance.without_effect, "faces are always shaded flat")),
    ),
}
SELECTING = {
    "comp": Selecting((1, 2), components.component_split, Needs.FACES),
    **dict.fromkeys(("setback", "setbackPerEdge"), Selecting((1, 2), outlines.setback)),
    **{f"shape{letter}": Selecting((sides,), outlines.wings) for letter, sides in (("L", 2), ("U", 3), ("O", 4))},
    "innerRectangle": Selecting((1,), outlines.inner_rectangle),
    "pick": Selecting((1,), scatter.pick, Needs.ANY),
    "scatter": Selecting((3, 5), scatter.scatter, Needs.FACES),
}
# CityEngine has these. They are refused by name, lest one be taken for a rule and quietly do nothing.
_UNSUPPORTED_NAMES = """
    alignScopeToGeometryBBox copyUV deleteTags footprint inline insertAlongUV intersect mirrorScope modify rectify
    reduceGeometry resetGeometry resetMaterial roofRidge setMaterial setTagsFromEdgeAttrs setbackToArea
    splitAndSetbackPerimeter subtract tag union
"""
UNSUPPORTED = frozenset(_UNSUPPORTED_NAMES.split())
