"""comp: taking shapes apart into their faces, edges or corners, as an operation and as a function."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...base.arrays import Ints, unit
from ...geometry.ragged import Rings
from ...geometry.seams import relabelled
from ..faces import flattened, polyhedra, real_faces, without_instances
from ..frame import Frame
from ..materials import VARIATION, material_value
from ..queries import CORNERS
from ..selectors import FILL, ROOF_EDGES, Components
from ..shapes import Profile, Shapes
from ..syntax import Call, Expression, Gather, Select, Selection, Steps
from ..systems import pivot_at_scope
from ..topology import patches
from ..values import ARRAY, STRING, Column, type_of
from ..volumes import IS_FILL, Facet, StartVolumes, facets_of
from ..words import one_of, word_of
from . import parts
from .corners import MITRES, of_walls


def _components(frame: Frame, call: Call, selectors: Iterable[Expression], faces: Rings, owners: Ints) -> Components:
    kind = one_of(call.arguments[0], ("f", "e", "v", "fe", "fv"))
    if kind == "f":
        return parts.of_faces(frame, faces, owners)
    if not _is_aligned(call):
        raise call.location.error("noAlign is supported for faces only.")
    if kind in ("fe", "fv"):
        return parts.of_each_face(frame, faces, owners, kind == "fe")
    return parts.shared(frame, faces, owners, kind == "e", any(word_of(item) in ROOF_EDGES for item in selectors))


def _is_aligned(call: Call) -> bool:
    return len(call.arguments) < 2 or one_of(call.arguments[1], ("zUp", "noAlign")) == "zUp"


def component_split(frame: Frame, select: Select) -> Iterator[tuple[Steps, Shapes]]:
    call = select.call
    faces, owners = _shown_faces(frame)
    selectors = [selection.selector for selection in select.selections]
    components = _components(frame, call, selectors, faces, owners)
    aligned = _is_aligned(call)
    geometry = frame.shapes.geometry
    are_faces = word_of(call.arguments[0]) == "f"
    has_walls = are_faces and (not isinstance(geometry, Profile) or geometry.solid)
    corners = of_walls(faces, owners) if has_walls and select in frame.context.program.cornered_steps else {}
    told = _of_facets(components, faces, corners, FILL in map(word_of, selectors)) if are_faces else {}

    for selection, chosen in zip(select.selections, components.dealt(selectors, call), strict=True):
        if not len(chosen) or selection.discards:
            continue
        if selection.merges and are_faces:
            batches = _merged(components, call, selection, faces, chosen, corners)
        else:
            parents = components.parents(chosen, call, selection.selector)
            parents = parents.with_state({name: column[chosen] for name, column in (corners | told).items()})
            batches = components.build(parents, chosen, aligned)
        for batch in batches:
            yield selection.steps, batch


def _shown_faces(frame: Frame) -> tuple[Rings, Ints]:
    """Without those of a start volume that its neighbours hide."""
    faces, owners = real_faces(frame.shapes)
    if not isinstance(lots := frame.context.lots, StartVolumes):
        return faces, owners
    shown = np.r_[lots.facets.kinds != Facet.HIDDEN, True][facets_of(faces)]
    return faces.take(shown), owners[shown]


def _of_facets(components: Components, faces: Rings, corners: dict[str, Column], takes_fill: bool) -> dict[str, Column]:
    """The state that a start volume's faces bring. Their corners are put right in place."""
    frame = components.frame
    facet = facets_of(faces)
    if not isinstance(lots := frame.context.lots, StartVolumes) or not (is_known := facet >= 0).any():
        return {}
    known = lots.facets
    code = frame.context.strings.code
    if corners:
        corners[CORNERS][is_known] = known.corners[facet[is_known]]
        corners[MITRES][is_known] = known.mitres[facet[is_known]]
    codes = np.array(list(map(code, known.variations)), np.int32)[facet]
    inherited = np.broadcast_to(material_value(frame, VARIATION), len(frame))[components.owners]
    is_fill = is_known & (known.kinds[facet] == Facet.FILL)
    components.is_fill = is_fill & takes_fill
    variations = np.where(is_known & (codes != code("default")), codes, inherited)
    return {VARIATION: variations} | ({IS_FILL: is_fill} if is_fill.any() and not takes_fill else {})


def _merged(
    components: Components, call: Call, selection: Selection, faces: Rings, chosen: Ints, corners: dict[str, Column]
) -> list[Shapes]:
    """One shape for all the chosen faces of a row, or for each patch of them, with the axes of its first face."""
    rows = components.owners[chosen]
    picked = relabelled(faces.take(chosen))
    leaders = patches(picked, rows) if selection.by_patch else np.searchsorted(rows, rows)
    firsts, groups = np.unique(leaders, return_inverse=True)
    parents = components.parents(chosen[firsts], call, selection.selector)
    aligned = _is_aligned(call)
    # A wall on its own still knows its corners, but is not trimmed to them.
    alone = np.bincount(groups) == 1
    known = {name: column[chosen[firsts]] * alone[:, None] for name, column in corners.items() if name != MITRES}
    parents = parents.without_state(MITRES).with_state(known)
    if aligned:
        across = unit(picked.edges[picked.starts[firsts]])
        normals = components.normals[chosen[firsts]]
        parents = replace(parents, axes=np.stack([across, np.cross(normals, across), normals], axis=1))
    order = np.argsort(groups, kind="stable")
    batches = flattened(polyhedra(parents, picked.take(order), groups[order]))
    return list(map(pivot_at_scope, batches)) if aligned else batches


def gathered(frame: Frame, gather: Gather) -> Column:
    """The comp function: for each row an array, with a value for each component. One that is not chosen has none."""
    context = frame.context
    call = gather.call
    frame = replace(frame, shapes=without_instances(frame.own_shapes(), context.modules), rows=None, selector=None)
    components = _components(frame, call, gather.selectors, *real_faces(frame.shapes))
    values = None
    dealt = components.dealt(gather.selectors, call)
    for selector, expression, merges, chosen in zip(gather.selectors, gather.values, gather.merges, dealt, strict=True):
        if merges and context.program.reads_shape(expression):
            raise expression.location.error("After =, the comp function cannot ask about the shape. Write : instead.")
        if not len(chosen):
            continue
        found = components.values(expression, chosen, call, selector, _is_aligned(call))
        if values is None:
            blank = context.strings.code("") if type_of(found) == STRING else 0
            values = np.full(len(components.owners), blank, found.dtype)
        if type_of(found) == ARRAY or type_of(found) != type_of(values):
            raise expression.location.error("The values of a comp function must be of one type, and not arrays.")
        values[chosen] = found
    items = np.zeros(len(components.owners)) if values is None else values
    items = np.array(context.strings.texts, object)[items] if type_of(items) == STRING else items
    ends = np.cumsum(np.bincount(components.owners, minlength=len(frame)))
    return frame.mapped(
        gather,
        lambda start, end: tuple(items[int(start) : int(end)].tolist()),
        np.r_[0.0, ends[:-1]],
        ends * 1.0,
    )
