"""comp: taking shapes apart into their faces, edges or corners, as an operation and as a function."""

from collections.abc import Iterable

import numpy as np

from ...base.arrays import Ints, unit
from ...base.records import replace
from ...geometry.ragged import Rings, sorted_by_owner
from ...geometry.seams import relabelled
from ..faces import flattened, polyhedra, real_faces, without_instances
from ..frame import Frame
from ..materials import VARIATION, material_value
from ..queries import CORNERS
from ..selectors import FILL, ROOF_EDGES, Components
from ..shapes import Profile, Shapes
from ..syntax import Call, Expression, Gather, Select, Selection
from ..systems import pivot_at_scope
from ..topology import patches
from ..values import ARRAY, STRING, Column, type_of
from ..volumes import IS_FILL, FacetKind, StartVolumes, facets_of
from ..words import one_of, word_of
from .corners import MITRES, corner_state
from .parts import face_components, per_face_components, shared_components
from .prism_parts import are_plain_prisms, prism_components
from .registry import Needs, Successors, selecting

# Faces; edges and vertices, each once; edges and vertices, once for each of their faces.
_KINDS = ("f", "e", "v", "fe", "fv")
_ALIGNMENTS = ("zUp", "noAlign")


@selecting("comp", arities=(1, 2), needs=Needs.FACES, words=(*_KINDS, *_ALIGNMENTS))
def component_split(frame: Frame, select: Select) -> Successors:
    """comp(f | e | v | fe | fv[, zUp | noAlign]) { selector: steps | … }: make a shape of each chosen component."""
    shapes = frame.shapes
    if not _may_skip_faces(frame, select):
        yield from _split_by_faces(frame, select)
        return
    # Each shape goes one way or the other by itself, so that its last digits do not depend on its batch.
    is_plain = are_plain_prisms(shapes)
    plain_count = np.count_nonzero(is_plain)
    if plain_count:
        yield from _split_prisms(Frame(frame.context, shapes.where(is_plain)), select)
    if plain_count < len(shapes):
        yield from _split_by_faces(Frame(frame.context, shapes.where(~is_plain)), select)


def _may_skip_faces(frame: Frame, select: Select) -> bool:
    """Whether prisms are taken apart into single faces, of which no more is needed than their scopes and outlines."""
    geometry = frame.shapes.geometry
    if not isinstance(geometry, Profile) or not geometry.solid or word_of(select.call.arguments[0]) != "f":
        return False
    merges = any(selection.merges for selection in select.selections)
    return not merges and not frame.context.program.needs_corners(select)


def _split_prisms(frame: Frame, select: Select) -> Successors:
    call = select.call
    components = prism_components(frame)
    is_aligned = _is_aligned(call)
    selectors = [selection.selector for selection in select.selections]
    for selection, chosen in zip(select.selections, components.dealt(selectors, call), strict=True):
        if len(chosen) and not selection.discards:
            parents = components.parents(chosen, call, selection.selector)
            for batch in components.build(parents, chosen, is_aligned):
                yield selection.steps, batch


def _split_by_faces(frame: Frame, select: Select) -> Successors:
    """Any kind of component of any geometry, from its faces in the world."""
    call = select.call
    faces, owners = _visible_faces(frame)
    selectors = [selection.selector for selection in select.selections]
    components = _components(frame, call, selectors, faces, owners)
    is_aligned = _is_aligned(call)
    are_faces = word_of(call.arguments[0]) == "f"

    # What each face adds to the state of the shape that it becomes.
    corners: dict[str, Column] = {}
    facets: dict[str, Column] = {}
    if are_faces:
        geometry = frame.shapes.geometry
        has_walls = not isinstance(geometry, Profile) or geometry.solid
        if has_walls and frame.context.program.needs_corners(select):
            corners = corner_state(faces, owners)
        selects_fill = any(word_of(selector) == FILL for selector in selectors)
        facets = _apply_facets(components, faces, corners, selects_fill)

    for selection, chosen in zip(select.selections, components.dealt(selectors, call), strict=True):
        if not len(chosen) or selection.discards:
            continue
        if selection.merges and are_faces:
            batches = _merged(components, call, selection, faces, chosen, corners)
        else:
            parents = components.parents(chosen, call, selection.selector)
            parents = parents.with_state({name: column[chosen] for name, column in (corners | facets).items()})
            batches = components.build(parents, chosen, is_aligned)
        for batch in batches:
            yield selection.steps, batch


def _components(frame: Frame, call: Call, selectors: Iterable[Expression], faces: Rings, owners: Ints) -> Components:
    """The components of the kind that `call` asks for. `faces` are in the world, and `owners` is (faces,)."""
    kind = one_of(call.arguments[0], _KINDS)
    if kind == "f":
        return face_components(frame, faces, owners)
    if not _is_aligned(call):
        raise call.location.error("noAlign is supported for faces only.")
    if kind in ("fe", "fv"):
        return per_face_components(frame, faces, owners, are_edges=kind == "fe")
    selects_roof_edges = any(word_of(selector) in ROOF_EDGES for selector in selectors)
    return shared_components(frame, faces, owners, are_edges=kind == "e", rising=selects_roof_edges)


def _is_aligned(call: Call) -> bool:
    """Whether a component's scope is turned to fit it. With noAlign it keeps its parent's axes."""
    return len(call.arguments) < 2 or one_of(call.arguments[1], _ALIGNMENTS) == "zUp"


def _visible_faces(frame: Frame) -> tuple[Rings, Ints]:
    """The faces in the world and their owners, (faces,), without those of a start volume that its neighbours hide."""
    faces, owners = real_faces(frame.shapes)
    lots = frame.context.lots
    if not isinstance(lots, StartVolumes):
        return faces, owners
    # A face that rules have made has the facet -1, and so takes the True at the end.
    is_visible = np.r_[lots.facets.kinds != FacetKind.HIDDEN, True][facets_of(faces)]
    return (faces, owners) if is_visible.all() else (faces.take(is_visible), owners[is_visible])


def _apply_facets(
    components: Components, faces: Rings, corners: dict[str, Column], selects_fill: bool
) -> dict[str, Column]:
    """Bring in what is known of those `faces` that come from a start volume, and return their state, each (faces,).

    It also changes two arguments: `corners`, from `corner_state`, gets the volume's true corners, and `components`
    learns which faces to keep for the selector `volume.fill`. Without that selector, fill is marked in the state.
    """
    frame = components.frame
    lots = frame.context.lots
    if not isinstance(lots, StartVolumes):
        return {}
    facet_of_face = facets_of(faces)
    is_facet = facet_of_face >= 0
    if not is_facet.any():
        return {}

    facets = lots.facets
    if corners:
        corners[CORNERS][is_facet] = facets.corners[facet_of_face[is_facet]]
        corners[MITRES][is_facet] = facets.mitres[facet_of_face[is_facet]]
    is_fill = is_facet & (facets.kinds[facet_of_face] == FacetKind.FILL)
    components.is_fill = is_fill & selects_fill

    strings = frame.context.strings
    variations = np.array([strings.code(name) for name in facets.variations], np.int32)[facet_of_face]
    inherited = np.broadcast_to(material_value(frame, VARIATION), len(frame))[components.owners]
    has_variation = is_facet & (variations != strings.code("default"))
    state = {VARIATION: np.where(has_variation, variations, inherited)}
    if is_fill.any() and not selects_fill:
        state[IS_FILL] = is_fill
    return state


def _merged(
    components: Components, call: Call, selection: Selection, faces: Rings, chosen: Ints, corners: dict[str, Column]
) -> list[Shapes]:
    """One shape for all the chosen faces of a row, or for each patch of them, with the axes of its first face.

    `chosen` is (chosen faces,): indices into `faces`, which are in the world. `corners` is from `corner_state`.
    """
    owners = components.owners[chosen]
    chosen_faces = relabelled(faces.take(chosen))
    # A group of faces that merge is known by its first one.
    first_of_face = patches(chosen_faces, owners) if selection.by_patch else np.searchsorted(owners, owners)
    firsts, groups = np.unique(first_of_face, return_inverse=True)
    parents = components.parents(chosen[firsts], call, selection.selector)
    is_aligned = _is_aligned(call)

    # A wall that merges with no other still knows its corners, but is not trimmed to them.
    parents = parents.without_state(MITRES)
    if corners:
        alone = np.bincount(groups) == 1
        parents = parents.with_state({CORNERS: corners[CORNERS][chosen[firsts]] * alone[:, None]})
    if is_aligned:
        across = unit(chosen_faces.edges[chosen_faces.starts[firsts]])
        normals = components.normals[chosen[firsts]]
        parents = replace(parents, axes=np.stack([across, np.cross(normals, across), normals], axis=1))
    chosen_faces, groups = sorted_by_owner(chosen_faces, groups)
    batches = flattened(polyhedra(parents, chosen_faces, groups))
    return [pivot_at_scope(batch) for batch in batches] if is_aligned else batches


def gathered(frame: Frame, gather: Gather) -> Column:
    """comp(kind) { selector: value | … }, the function: a column, (shapes,), of arrays with a value a component."""
    context = frame.context
    shapes = without_instances(frame.row_shapes(), context.modules)
    frame = replace(frame, shapes=shapes, rows=None, selector=None)
    faces, owners = real_faces(shapes)
    components = _components(frame, gather.call, gather.selectors, faces, owners)
    values = _component_values(components, gather)
    if type_of(values) == STRING:
        values = np.array(context.strings.texts, object)[values]  # an array holds the texts, not their codes

    def array_between(start: float, end: float) -> tuple[object, ...]:
        return tuple(values[int(start) : int(end)].tolist())

    # As floats, since a column of integers would be taken for the codes of strings.
    ends = np.cumsum(np.bincount(components.owners, minlength=len(frame))).astype(float)
    starts = np.r_[0.0, ends[:-1]]
    return frame.mapped(gather, array_between, starts, ends)


def _component_values(components: Components, gather: Gather) -> Column:
    """The value of each component, (components,). One that no selector takes has 0, false or an empty string."""
    context = components.frame.context
    call = gather.call
    values = None  # until the first value tells their type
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
    return np.zeros(len(components.owners)) if values is None else values
