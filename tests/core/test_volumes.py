import numpy as np
import pytest
import shapely
from blockouts import ELL, prism, rectangle

from cityloom.core.base.errors import CityloomError
from cityloom.core.cga.volumes import FacetKind
from cityloom.core.volumes.shells import Blockout, FaultyFaces, take_apart
from cityloom.core.volumes.walls import Neighbour, WallPieces, corners_of, pieces_of

BOX = prism(rectangle(0, 0, 12, 9), 11)


def blockout(points, faces):
    counts = np.array([len(face) for face in faces])
    return Blockout.of(np.array(points, float), np.concatenate(faces), counts, counts * 0)


def shell(points, faces):
    (only,), _ = take_apart(blockout(points, faces))
    return only


def areas(pieces, kind):
    return sorted(np.linalg.norm(pieces.faces.vector_areas(), axis=1)[pieces.kinds == kind].round(1).tolist())


def triangulated(points, faces):
    return points, [(face[0], face[n], face[n + 1]) for face in faces for n in range(1, len(face) - 1)]


def apart(points, faces):
    ends = np.cumsum([len(face) for face in faces])
    loops = [tuple(range(end - len(face), end)) for face, end in zip(faces, ends, strict=True)]
    return [points[corner] for face in faces for corner in face], loops


SAME_BOX = {
    "quads": BOX,
    "triangles": triangulated(*BOX),
    "loose triangles": apart(*triangulated(*BOX)),
    "inside out": (BOX[0], [face[::-1] for face in BOX[1]]),
    "one face flipped": (BOX[0], [BOX[1][0][::-1], *BOX[1][1:]]),
    "no underside": (BOX[0], BOX[1][:-1]),
    "a loop cut": prism([(0, 0), (5, 0), (12, 0), (12, 9), (5, 9), (0, 9)], 11),
}


@pytest.mark.parametrize("how", SAME_BOX)
def test_a_box_has_four_scopes_and_one_roof_however_it_is_modelled(how):
    pieces = pieces_of(shell(*SAME_BOX[how]), [])
    assert areas(pieces, FacetKind.SCOPE) == [99, 99, 132, 132]
    assert (areas(pieces, FacetKind.ROOF), areas(pieces, FacetKind.FILL)) == ([108, 108], [])
    outward = pieces.faces.points[pieces.faces.starts] - (6, 4.5, 5.5)
    assert ((pieces.faces.vector_areas() * outward).sum(axis=1) > 0).all()


def test_what_is_not_rectangular_is_fill():
    pieces = pieces_of(shell(*prism(rectangle(0, 0, 12, 9), lambda x, y: 10 + y / 3)), [])
    assert areas(pieces, FacetKind.SCOPE) == [90, 90, 120, 156]
    assert areas(pieces, FacetKind.FILL) == [13.5, 13.5]


def test_the_map_of_edges_has_each_corners_turn_and_neighbour():
    pieces = pieces_of(shell(*prism(ELL, 20)), [])
    corners = corners_of(pieces)[0][pieces.kinds == FacetKind.SCOPE]
    assert sorted(corners[:, 0]) == sorted(corners[:, 1]) == [-90, 45, 45, 90, 90, 90, 90]
    lengths = np.linalg.norm(np.roll(ELL, 1, axis=0) - ELL, axis=1)
    assert sorted(corners[:, 2]) == pytest.approx(sorted(lengths))


def test_a_neighbour_is_cut_out_of_the_wall_that_it_touches():
    neighbour = Neighbour(shell(*prism(rectangle(12, 3, 20, 20), 5)), True)
    pieces = pieces_of(shell(*BOX), [neighbour])
    assert areas(pieces, FacetKind.HIDDEN) == [6 * 5]
    assert areas(pieces, FacetKind.SCOPE) == [3 * 11, 6 * 6, 99, 132, 132]


def test_a_wall_on_a_narrow_gap_is_left_plain():
    pieces = pieces_of(shell(*BOX), [Neighbour(shell(*prism(rectangle(12.3, -5, 20, 20), 30)), True)])
    assert areas(pieces, FacetKind.FILL) == [99]


@pytest.mark.parametrize("seed", range(12))
def test_overlapping_prisms_show_the_surface_of_their_union_once(seed):
    random = np.random.default_rng(seed)
    outlines = [shapely.MultiPoint(random.uniform(0, 30, (7, 2)) + n * 6).convex_hull for n in range(2)]
    one, other = (shell(*prism(shapely.orient_polygons(hull).exterior.coords[:-1], 10)) for hull in outlines)
    pieces = WallPieces.join([pieces_of(one, [Neighbour(other, False)]), pieces_of(other, [Neighbour(one, True)])])
    shown = pieces.faces.vector_areas()[pieces.kinds != FacetKind.HIDDEN]
    union = shapely.union_all(outlines)
    assert np.linalg.norm(shown, axis=1).sum() == pytest.approx(union.length * 10 + union.area * 2, rel=2e-3)


@pytest.mark.parametrize(
    ("points", "faces", "words", "named"),
    [
        (BOX[0], BOX[1][2:], "open", [0, 1, 2, 3]),
        (BOX[0], [*BOX[1], (0, 2, 6, 4)], "More than two faces", [0, 1, 2, 3, 6]),
        (*prism([(0, 0), (9, 9), (9, 0), (0, 4)], 5), "cross", [4, 5]),
        (BOX[0], BOX[1][:1], "open", [0]),
    ],
)
def test_a_mesh_that_cannot_be_dressed_names_its_faces(points, faces, words, named):
    with pytest.raises(FaultyFaces, match=words) as caught:
        take_apart(blockout(points, faces))
    assert caught.value.faces == named and ", ".join(map(str, named)) in str(caught.value)


@pytest.mark.parametrize("far", [4000, np.nan])
def test_a_mesh_past_the_limit_is_refused(far):
    with pytest.raises(CityloomError, match="3,000 m"):
        take_apart(blockout(*prism(rectangle(0, 0, far, 9), 5)))
