"""split, splitArea and splitSnapped: what their pattern is laid along. `patterns` lays it, and `cutting` cuts to it."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Bools, Floats, Ints, expand, norm, ranges, starts_of
from ..faces import TINY, Plane
from ..frame import Frame
from ..shapes import Profile, X, Y
from ..syntax import Split
from ..uvs import uv_bounds, uvs_of
from ..words import one_of, word_of
from .arguments import read_axis
from .cutting import cut_to_layout
from .patterns import AT_MOST, LEAST_DIVISOR, WHOLE, Layout, lay_out
from .registry import Successors
from .snapping import snapped_layout

BISECTIONS = 44  # they find a cut to within 1e-13 of the shape's length
MAX_ASKEW = 1.001  # a texture's direction, over its part along the nearest axis; more gets a warning

_MODES = ("adjust", "noAdjust", AT_MOST, WHOLE)


def split(frame: Frame, step: Split) -> Successors:
    """split(axis[, mode…]) { size: steps | … }: cut the shape into pieces along an axis of its scope.

    The sizes of splitArea(axis[, mode…]) are areas, and splitSnapped(axis, name) keeps to the snap lines of that name.
    split(u | v, uvSpace | unitSpace, uvSet) goes along the texture.
    """
    shapes = frame.shapes
    name = step.call.name
    direction, *options = step.call.arguments
    if name == "split" and word_of(direction) in ("u", "v"):
        yield from _split_in_texture_space(frame, step)
        return
    axis = read_axis(direction)
    if name == "splitSnapped":
        yield from cut_to_layout(frame, step, axis, snapped_layout(frame, step, axis), adjust=True)
        return
    modes = {one_of(option, _MODES) for option in options}
    if name == "splitArea":
        layout = _layout_by_area(frame, step, axis, modes)
    else:
        layout = lay_out(frame, step, np.abs(shapes.size[:, axis]), modes)
    yield from cut_to_layout(frame, step, axis, layout, adjust="noAdjust" not in modes)


class _AreaSweep(NamedTuple):
    """The edges of flat shapes, measured so as to tell how much area lies before any cut across one axis."""

    lengths: Floats  # (shapes,): of the scopes along the axis
    edge_counts: Ints  # (shapes,)
    near: Floats  # (edges,): how far along the axis each edge's nearer end is, in metres
    far: Floats  # (edges,): and its farther end
    across: Floats  # (edges,): how far it runs across the axis, with a sign

    @classmethod
    def of(cls, plane: Plane, axis: int) -> "_AreaSweep":
        shapes = plane.shapes
        rings = plane.rings
        rows = plane.owners[rings.run]
        from_origin = plane.placed(rings, plane.owners).points - shapes.origin[rows]
        along = np.abs((from_origin * shapes.axes[rows, axis]).sum(axis=1))
        return cls(
            lengths=np.abs(shapes.size[:, axis]),
            edge_counts=np.bincount(rows, minlength=len(shapes)),
            near=np.minimum(along, along[rings.next_vertex]),
            far=np.maximum(along, along[rings.next_vertex]),
            across=rings.edges[:, Y if axis == X else X],
        )

    def cuts_after(self, rows: Ints, areas: Floats) -> Floats:
        """How far along to cut each of `rows` so that so much area lies before the cut. All three are (cuts,)."""
        counts = self.edge_counts[rows]
        edges = ranges(starts_of(self.edge_counts)[rows], counts)
        cut_of_edge, _ = expand(counts)
        near = self.near[edges]
        extent = self.far[edges] - near
        across = self.across[edges]
        low = np.zeros(len(rows))
        high = self.lengths[rows]
        for _bisection in range(BISECTIONS):
            middle = (low + high) / 2
            cut = middle[cut_of_edge]
            # By Green's theorem, the area before the cut follows from the mean of min(along, cut) over each edge.
            share_before = ((cut - near) / np.maximum(extent, LEAST_DIVISOR)).clip(0, 1)
            means = share_before * (near + share_before * extent / 2) + (1 - share_before) * cut
            areas_before = np.abs(np.bincount(cut_of_edge, weights=means * across, minlength=len(rows)))
            is_short = areas_before < areas
            low = np.where(is_short, middle, low)
            high = np.where(is_short, high, middle)
        return high


def _layout_by_area(frame: Frame, step: Split, axis: int, modes: set[str]) -> Layout:
    """The pattern laid along each shape's area, and then turned from square metres into metres along `axis`."""
    shapes = frame.shapes
    if not isinstance(shapes.geometry, Profile) or shapes.geometry.solid or axis == shapes.geometry.normal:
        raise step.location.error("splitArea needs a flat shape, and an axis that lies in it.")
    plane = Plane.of(shapes, shapes.geometry)
    sweep = _AreaSweep.of(plane, axis)
    areas = np.bincount(plane.owners, weights=plane.rings.areas, minlength=len(shapes))
    layout = lay_out(frame, step, areas, modes)
    in_metres = []
    for pieces in layout.pieces:
        start = sweep.cuts_after(pieces.rows, pieces.start)
        end = sweep.cuts_after(pieces.rows, pieces.start + pieces.size)
        in_metres.append(pieces._replace(start=start, size=end - start))
    return Layout(in_metres, layout.first_slots)


def _split_in_texture_space(frame: Frame, step: Split) -> Successors:
    """Split along the axis of the scope that the texture's u or v follows most nearly."""
    shapes = frame.shapes
    direction, *options = step.call.arguments
    if len(options) != 2:
        raise step.location.error("Write a split in texture space as split(u, unitSpace, 0).")
    coordinate = 0 if word_of(direction) == "u" else 1
    is_in_metres = one_of(options[0], ("uvSpace", "unitSpace")) == "unitSpace"
    # How much the coordinate grows from one side of the scope to the other, on each of its axes.
    growth = np.einsum("nij,nj->ni", shapes.axes, uvs_of(shapes)[:, coordinate, :3]) * shapes.size
    nearest_axes = np.abs(growth).argmax(axis=1)
    if (norm(growth) > np.abs(growth).max(axis=1) * MAX_ASKEW).any():
        message = "The texture lies askew, so this split follows the nearest axis of the scope."
        frame.context.warn(step.location, message)

    for axis in np.unique(nearest_axes):
        batch = shapes.where(nearest_axes == axis)
        length = np.abs(batch.size[:, axis])
        low, high = uv_bounds(batch)
        extent = length if is_in_metres else (high - low)[:, coordinate]
        batch_frame = Frame(frame.context, batch)
        layout = lay_out(batch_frame, step, extent, modes=set())
        layout = _rescaled(layout, extent, length, is_backwards=growth[nearest_axes == axis, axis] < 0)
        yield from cut_to_layout(batch_frame, step, axis, layout, adjust=True)


def _rescaled(layout: Layout, extent: Floats, length: Floats, is_backwards: Bools) -> Layout:
    """A layout along `extent` as one along `length`, from the far end where it is backwards. All are (shapes,)."""
    scales = length / extent.clip(TINY)
    rescaled = []
    for pieces in layout.pieces:
        rows = pieces.rows
        start = pieces.start * scales[rows]
        size = pieces.size * scales[rows]
        start = np.where(is_backwards[rows], length[rows] - start - size, start)
        rescaled.append(pieces._replace(start=start, size=size))
    return Layout(rescaled, layout.first_slots)
