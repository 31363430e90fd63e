"""A block-out as it comes from the artist, and the shells or the flat lots in it.

A *shell* is a closed surface whose faces all look outward.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Ints, dot, norm, unit
from ..base.errors import CityloomError
from ..geometry.groups import groups_of
from ..geometry.ragged import Rings

MOST_FACES = 5000
LARGEST = 3000.0  # metres across
WELD = 1e-3  # metres: the step of the grid on which loose corners are joined
WARP = 0.02  # metres that a corner may stray from its face's plane
LEVEL = 0.9  # the least upward part of the normal of a face that is a lot
NAMED_FACES = 8  # the most that a message lists
LID = -1  # the number of a face that we add to close an opening
ASKEW = (0.31, 0.53, 0.79)  # no face is likely to look this way, so crossed with a normal it gives a way along the face
_ODD_OFFSET = 0.3183  # of a step; it keeps round coordinates away from where the rounding changes
_LEAST_VOLUME = 1e-6  # cubic metres
_LEAST_LIDDED_VOLUME = 1e-3  # cubic metres; with less, the lid merely lies on the faces that it should close
_LEAST_AREA = 1e-6  # square metres
_LEAST_CROSSED_AREA = 1e-3  # square metres


@dataclass(frozen=True, eq=False)
class Blockout:
    """A mesh whose faces share their points. An array by corner also stands for the edge that leaves each corner."""

    points: Floats  # (points, 3), in metres
    loops: Rings  # a ring for each face, whose `points` are indices into ours, (corners,)
    numbers: Ints  # (faces,): each face's index in the artist's mesh, or LID
    variations: Ints  # (faces,): the code of each face's variation, 0 for the default

    @classmethod
    def of(cls, points: Floats, corners: Ints, counts: Ints, variations: Ints) -> "Blockout":
        """From a mesh's `points`, (points, 3), the point of each corner, (corners,), and two arrays of (faces,)."""
        return cls(points, Rings.unlabelled(corners, counts), np.arange(len(counts)), variations)

    @cached_property
    def faces(self) -> Rings:
        """Each face as a ring in space."""
        return self.loops.moved_to(self.points[self.loops.points])

    @cached_property
    def normals(self) -> Floats:
        """The unit normal of each face, (faces, 3); zero for a face without area."""
        return unit(self.faces.vector_areas())

    @cached_property
    def edge_ends(self) -> Ints:
        """The point at which each corner's edge starts, and the one at which it ends, (corners, 2)."""
        return np.stack([self.loops.points, self.loops.points[self.loops.next_vertex]], axis=1)

    @cached_property
    def _edge_numbers(self) -> Ints:
        """A number for each corner's edge, (corners,): the same for all edges between the same two points."""
        lower, higher = np.sort(self.edge_ends, axis=1).astype(np.int64).T
        _, numbers = np.unique(lower * len(self.points) + higher, return_inverse=True)
        return numbers

    @cached_property
    def faces_at_edges(self) -> Ints:
        """How many faces have each corner's edge, (corners,): 1 on a rim, and 2 within a surface."""
        return np.bincount(self._edge_numbers)[self._edge_numbers]

    @cached_property
    def twins(self) -> Ints:
        """For each edge that two faces share, the corner that has it in each, (shared edges, 2)."""
        shared = np.flatnonzero(self.faces_at_edges == 2)
        return shared[np.argsort(self._edge_numbers[shared], kind="stable")].reshape(-1, 2)

    @cached_property
    def adjoining_faces(self) -> Ints:
        """The faces of the `twins`, (shared edges, 2)."""
        return self.loops.run[self.twins]

    @cached_property
    def is_warped(self) -> Bools:
        """Whether each face is too far from flat, (faces,)."""
        along_normals = dot(self.faces.points, self.normals[self.faces.run])
        thickness = self.faces.reduce(np.maximum, along_normals) - self.faces.reduce(np.minimum, along_normals)
        return np.asarray(thickness > 2 * WARP)

    def take(self, faces: Ints | Bools) -> "Blockout":
        """Only some faces, given as indices, (chosen,), or as a mask, (faces,). All points are kept."""
        return Blockout(self.points, self.loops.take(faces), self.numbers[faces], self.variations[faces])

    def flipped(self, which: Bools | bool) -> "Blockout":
        """With the faces `which`, (faces,) or one for all, turned to look the other way."""
        return replace(self, loops=self.loops.flipped(which))

    def moved(self, shift: Floats) -> "Blockout":
        """With the vector `shift`, (3,), added to every point."""
        return replace(self, points=self.points + shift)

    def named(self, faces: Ints | Bools) -> str:
        """Indices, (chosen,), or a mask, (faces,), in words for the artist: "face 3", or "faces 3, 4 and 9 more"."""
        numbers = np.unique(self.numbers[faces])
        noun = "faces" if len(numbers) > 1 else "face"
        listed = ", ".join(map(str, numbers[:NAMED_FACES]))
        if len(numbers) > NAMED_FACES:
            return f"{noun} {listed} and {len(numbers) - NAMED_FACES} more"
        return f"{noun} {listed}"

    def fault(self, problem: str, faces: Ints | Bools, cure: str) -> "FaultyFaces":
        """The error to raise for some faces, given as indices, (chosen,), or as a mask, (faces,)."""
        return FaultyFaces(f"{problem}, at {self.named(faces)}. {cure}", np.unique(self.numbers[faces]).tolist())


class FaultyFaces(CityloomError):
    """A fault in a block-out, with the artist's numbers of the faces, so that they can be selected."""

    def __init__(self, message: str, faces: list[int]) -> None:
        super().__init__(message)
        self.faces = faces


def take_apart(blockout: Blockout) -> tuple[list[Blockout], Blockout]:
    """The closed shells in a block-out; and its flat faces, turned to look up, which are lots."""
    if not np.isfinite(blockout.points).all() or np.ptp(blockout.faces.points, axis=0).max() > LARGEST:
        raise CityloomError(f"It may be {LARGEST:,.0f} m across at most.")
    mesh = _welded(blockout)
    is_crowded = mesh.faces_at_edges > 2
    if is_crowded.any():
        raise mesh.fault("More than two faces share an edge", mesh.loops.run[is_crowded], "Delete the inner faces.")

    mesh, piece_numbers = _oriented(mesh)
    shells = []
    is_lot = np.zeros(len(mesh.numbers), bool)
    for number in np.unique(piece_numbers):
        in_piece = piece_numbers == number
        piece = mesh.take(in_piece)
        if _is_flat_sheet(piece):
            has_area = mesh.normals.any(axis=1)
            is_lot |= in_piece & has_area
        else:
            shells.append(_closed(piece))
    if not shells and not is_lot.any():
        raise mesh.fault("It has no area", np.arange(len(mesh.numbers)), "Is its scale zero?")
    return shells, mesh.flipped(mesh.normals[:, 2] < 0).take(is_lot)


def _is_flat_sheet(piece: Blockout) -> bool:
    """Whether a connected piece is open, and all its faces that have an area are about level."""
    is_open = (piece.faces_at_edges == 1).any()
    is_level = np.abs(piece.normals[:, 2]) > LEVEL
    has_area = piece.normals.any(axis=1)
    return bool(is_open and (is_level | ~has_area).all())


def _welded(mesh: Blockout) -> Blockout:
    """The mesh with the points of its rims joined where they coincide, since imported meshes have their faces apart.

    If that would give an edge more than two faces, the mesh stays as it is: its shells merely touch.
    """
    loose = np.unique(mesh.edge_ends[mesh.faces_at_edges == 1])
    grid_points = np.floor(mesh.points[loose] / WELD + _ODD_OFFSET)
    _, firsts, cluster = np.unique(grid_points, axis=0, return_index=True, return_inverse=True)
    if len(firsts) == len(loose):
        return mesh
    replacements = np.arange(len(mesh.points))
    replacements[loose] = loose[firsts][cluster.ravel()]
    loops = mesh.loops.moved_to(replacements[mesh.loops.points])

    # Edges may have shrunk to a point, and faces to a line.
    loops = loops.only_points(loops.points != loops.points[loops.next_vertex])
    welded = replace(mesh, loops=loops).take(loops.counts >= 3)
    is_sound = len(welded.numbers) > 0 and welded.faces_at_edges.max() <= 2
    return welded if is_sound else mesh


def _oriented(mesh: Blockout) -> tuple[Blockout, Ints]:
    """The mesh with adjoining faces wound alike; and a number for the connected piece that each is in, (faces,).

    In a graph, face f is two nodes: f as it is, and f + count flipped. Nodes are linked if they adjoin and are wound
    alike. So each piece gives two groups, one for each way that all of it can be wound, and we choose the first.
    """
    count = len(mesh.numbers)
    first_faces, second_faces = mesh.adjoining_faces.T
    # Faces that are wound alike run along their shared edge in opposite directions.
    edge_starts = mesh.edge_ends[mesh.twins, 0]
    disagree = edge_starts[:, 0] == edge_starts[:, 1]
    links = np.stack([first_faces, np.where(disagree, second_faces + count, second_faces)], axis=1)
    flipped_links = (links + count) % (2 * count)
    group_as_is, group_flipped = groups_of(2 * count, np.r_[links, flipped_links]).reshape(2, count)

    is_one_sided = group_as_is == group_flipped  # like a Möbius strip
    if is_one_sided.any():
        raise mesh.fault("The surface has no inside", is_one_sided, "Look for a twisted face.")
    return mesh.flipped(group_as_is > group_flipped), np.minimum(group_as_is, group_flipped)


def _closed(piece: Blockout) -> Blockout:
    """A connected piece as a shell. An opening with a flat rim, such as a deleted underside, gets a lid."""
    lids = _lids(piece)
    shell = Blockout(
        points=piece.points,
        loops=Rings.join([piece.loops, *lids]),
        numbers=np.r_[piece.numbers, np.full(len(lids), LID)],
        variations=np.r_[piece.variations, np.zeros(len(lids), int)],
    )
    faces = shell.faces
    # The sum of the signed pyramids from one corner to each face. It is negative if the faces look inward.
    volume = dot(faces.points[faces.starts] - faces.points[0], faces.vector_areas()).sum() / 3
    if lids and (shell.is_warped[shell.numbers == LID].any() or abs(volume) < _LEAST_LIDDED_VOLUME):
        raise _open_surface(piece)
    if abs(volume) < _LEAST_VOLUME:
        raise piece.fault("It encloses nothing", np.arange(len(piece.numbers)), "Is its scale zero?")

    shell = shell.flipped(bool(volume < 0))
    is_crossed = _crosses_itself(shell)
    if is_crossed.any():
        raise shell.fault("A face crosses itself", is_crossed, "Move its corners back.")
    return shell


def _lids(piece: Blockout) -> list[Rings]:
    """For each opening in a piece, one ring of indices into its points, wound like the faces round it."""
    rim_edges = piece.edge_ends[piece.faces_at_edges == 1].tolist()
    # A lid runs along each edge of the rim the other way.
    next_points = {end: start for start, end in rim_edges}
    if len(next_points) < len(rim_edges):  # rims meet in a point, so there is no telling which way each goes on
        raise _open_surface(piece)
    lids = []
    while next_points:
        first = next(iter(next_points))
        lid = [first]
        point = next_points.pop(first)
        while point != first:
            lid.append(point)
            point = next_points.pop(point)
        lids.append(Rings.unlabelled(np.array(lid), np.array([len(lid)])))
    return lids


def _open_surface(piece: Blockout) -> FaultyFaces:
    rim_faces = piece.loops.run[piece.faces_at_edges == 1]
    return piece.fault("The surface is open", rim_faces, "Close it, or lay it flat to be a lot.")


def _crosses_itself(shell: Blockout) -> Bools:
    """Whether the outline of each of the artist's faces crosses itself, (faces,)."""
    faces = shell.faces
    across = unit(np.cross(shell.normals, ASKEW))
    plane_axes = np.stack([across, np.cross(shell.normals, across)], axis=1)
    polygons = faces.moved_to(dot(plane_axes[faces.run], faces.points[:, None])).to_shapely()
    is_suspect = ~shapely.is_valid(polygons) & (norm(faces.vector_areas()) > _LEAST_AREA) & (shell.numbers != LID)

    # The halves of a bow tie cancel out until it is made valid. An outline that merely touches itself gains nothing.
    suspects = polygons[is_suspect]
    is_crossed = np.zeros(len(faces), bool)
    is_crossed[is_suspect] = shapely.area(shapely.make_valid(suspects)) > shapely.area(suspects) + _LEAST_CROSSED_AREA
    return is_crossed


def section(shell: Blockout, origin: Floats, axes: Floats, offset: float) -> shapely.Geometry:
    """The area in which a plane cuts a shell, drawn along the first two of the `axes`, (3, 3), from `origin`, (3,).

    The plane lies `offset` metres from the origin, along the third axis.
    """
    points = (shell.points - origin) @ axes.T - [0, 0, offset]
    is_in_front = points[:, 2] > 0
    # Sorted, so that both faces of an edge get the very same crossing.
    ends = np.sort(shell.edge_ends, axis=1)
    cut_edges = np.flatnonzero(is_in_front[ends[:, 0]] != is_in_front[ends[:, 1]])
    if not len(cut_edges):
        return shapely.Polygon()
    start = points[ends[cut_edges, 0]]
    end = points[ends[cut_edges, 1]]
    crossings = (start + (end - start) * start[:, 2:] / (start[:, 2:] - end[:, 2:]))[:, :2]

    # Along the line in which the plane meets a face, its crossings lead into the face and out of it by turns.
    faces = shell.loops.run[cut_edges]
    normals = shell.normals[faces] @ axes.T
    along_cut = normals[:, [1, 0]] * [1, -1]
    segments = crossings[np.lexsort((dot(crossings, along_cut), faces))].reshape(-1, 2, 2)
    segments = segments[(segments[:, 0] != segments[:, 1]).any(axis=1)]
    if not len(segments):
        return shapely.Polygon()
    return shapely.build_area(shapely.node(shapely.multilinestrings(segments)))
