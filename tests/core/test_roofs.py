"""Roofs and the straight skeleton, against geometry."""

import json
from collections import Counter

import numpy as np
import pytest
import shapely
from support import close_to, random_rings, rings_of, shared_file, volume

from cityloom.core.base.arrays import dot, norm, unit
from cityloom.core.geometry import skeleton
from cityloom.core.geometry.ragged import Rings
from cityloom.core.geometry.roofs import Pitch, roofs

SEEDS = range(4)
BOTH_KINDS = pytest.mark.parametrize("gabled", [False, True])


def union(*boxes):
    return shapely.union_all([shapely.box(*box) for box in boxes])


# Every wing is 6 m wide, so at a slope of one its ridge is 3 m high and its section is 9 square metres.
L_SHAPE = union((0, 0, 20, 6), (0, 0, 6, 16))
T_SHAPE = union((0, 0, 26, 6), (10, 0, 16, 16))
U_SHAPE = union((0, 0, 20, 6), (0, 0, 6, 16), (14, 0, 20, 16))
H_SHAPE = union((0, 0, 6, 26), (14, 0, 20, 26), (0, 10, 20, 16))
CROSS = union((0, 10, 26, 16), (10, 0, 16, 26))
COURTYARD = shapely.box(0, 0, 30, 20) - shapely.box(6, 6, 24, 14)
STAIRS = union(*((3 * step, 3 * step, 3 * step + 6, 3 * step + 6) for step in range(5)))
SHAPES = [L_SHAPE, T_SHAPE, U_SHAPE, H_SHAPE, CROSS, COURTYARD, STAIRS]


def roofed(polygons, gabled, value=1.0, by_height=False, eaves=0.0, verges=0.0, ridge_edge=None):
    polygons = np.atleast_1d(polygons)
    holes = [(hole.coords[:-1], owner) for owner, polygon in enumerate(polygons) for hole in polygon.interiors]
    courts = (rings_of(*(hole for hole, _ in holes)), np.array([owner for _, owner in holes])) if holes else ()
    each = np.ones(len(polygons))
    pitch = Pitch(each * value, by_height, each * eaves, each * verges)
    ridge_edges = None if ridge_edge is None else np.full(len(polygons), ridge_edge)
    return roofs(Rings.from_shapely(polygons)[0], pitch, gabled, ridge_edges, *courts)


def upward(faces):
    """The height of each face's unit normal."""
    return unit(faces.vector_areas())[:, 2]


def walls_of(faces):
    return faces.take(np.abs(upward(faces)) < 1e-6)


def assert_plane_and_simple(faces):
    normals = unit(faces.vector_areas())
    assert np.abs(dot(faces.points - faces.points[faces.starts][faces.run], normals[faces.run])).max() < 1e-3
    assert shapely.is_valid(faces.take(np.abs(normals[:, 2]) > 1e-3).to_shapely()).all()


def assert_sound(polygons, gabled, slope=0.7):
    """Closed roofs of plane faces, whose slopes cover the footprint and rise from eaves on its outline."""
    faces, owners = roofed(polygons, gabled, slope)
    areas = faces.vector_areas()
    count = len(polygons)
    assert (np.diff(owners) >= 0).all()
    assert [np.bincount(owners, areas[:, axis]) for axis in range(3)] == close_to(np.zeros((3, count)), 1e-2)
    assert np.bincount(owners, areas[:, 2].clip(0)) == close_to(shapely.area(polygons), 1e-2)
    assert_plane_and_simple(faces)
    sloping = upward(faces) > 1e-3
    assert upward(faces)[sloping] == pytest.approx(1 / np.hypot(1, slope), abs=1e-3)
    eaves = faces.points[faces.starts[sloping]] + faces.edges[faces.starts[sloping]] / 2
    assert np.abs(eaves[:, 2]).max() < 1e-3
    assert shapely.distance(shapely.points(eaves), shapely.boundary(polygons)[owners[sloping]]).max() < 2e-3

    # Over a footprint that is not convex, faces share their corners exactly: each edge is met once each way.
    concave = shapely.area(shapely.convex_hull(polygons)) > shapely.area(polygons) + 1e-2
    faces = faces.take(concave[owners])
    points = list(map(tuple, faces.points.tolist()))
    edges = Counter((points[start], points[end]) for start, end in enumerate(faces.next_vertex))
    assert edges == Counter({(end, start): number for (start, end), number in edges.items()})


def rectilinear(seed, count=15):
    """Heaps of boxes on a grid of whole metres, with points along their sides; some have holes."""
    random = np.random.default_rng(seed)
    polygons = []
    while len(polygons) < count:
        low = random.integers(0, 9, (10, 2))
        heap = union(*np.c_[low, low + random.integers(1, 5, (10, 2))] * 2)
        polygons += [part for part in shapely.get_parts(heap) if part.area > 100 and part.boundary.is_simple]
    return np.array(polygons)


def test_a_hip_roof_on_a_square_is_a_pyramid():
    assert volume(roofed(shapely.box(0, 0, 6, 6), gabled=False).faces) == pytest.approx(6 * 6 * 3 / 3)


# A mitred corner holds as much as its centre line is long. A wing that joins another's side adds a wedge of 9 cubic
# metres to it, and a hip takes as much from a wing's end.
@BOTH_KINDS
@pytest.mark.parametrize(
    ("footprint", "length", "joins", "ends"),
    [
        (L_SHAPE, 30, 0, 2),
        (T_SHAPE, 36, 1, 3),
        (U_SHAPE, 40, 0, 2),
        (H_SHAPE, 60, 2, 4),
        (CROSS, 46, 2, 4),
        (COURTYARD, 76, 0, 0),
    ],
)
def test_volumes_and_ridges_of_wings(footprint, length, joins, ends, gabled):
    faces, _ = roofed(footprint, gabled)
    gables = ends if gabled else 0
    hips = ends - gables
    assert volume(faces) == pytest.approx(9 * (length + joins - hips))
    assert faces.points[:, 2].max() == pytest.approx(3)
    assert norm(walls_of(faces).vector_areas()).tolist() == pytest.approx([9] * gables)


@BOTH_KINDS
def test_by_height_sets_the_highest_ridge_and_one_slope_for_all_wings(gabled):
    faces, _ = roofed(union((0, 0, 30, 10), (0, 0, 4, 20)), gabled, 2.5, by_height=True)
    assert np.unique(faces.points[:, 2].round(6)) == close_to([0, 1, 2.5])


def test_by_height_counts_a_ridge_that_rises_to_its_gable():
    flaring = shapely.Polygon([(0, 0), (20, -2), (20, 8), (6, 6), (6, 16), (0, 16)])
    assert roofed(flaring, True, 4, by_height=True).faces.points[:, 2].max() == pytest.approx(4)


@pytest.mark.parametrize("footprint", [L_SHAPE, COURTYARD])
def test_eaves_overhang_along_the_slope(footprint):
    faces, _ = roofed(footprint, False, 3 / 4, eaves=1)
    slopes = faces.take(upward(faces) > 0)
    assert slopes.points[slopes.starts, 2] == pytest.approx(-0.6)
    assert slopes.areas.sum() == pytest.approx(footprint.buffer(0.8, join_style="mitre").area)


def test_verges_overhang_gable_walls_that_stay_on_the_outline():
    faces, _ = roofed(L_SHAPE, True, 3 / 4, eaves=1, verges=0.3)
    slopes = faces.take(upward(faces) > 0.1)
    walls = walls_of(faces)
    covered = shapely.union_all(slopes.to_shapely(), grid_size=1e-6)
    assert (covered ^ union((-0.8, -0.8, 20.3, 6.8), (-0.8, -0.8, 6.8, 16.3))).area < 1e-4
    assert sorted(walls.points[walls.lasts].tolist()) == close_to([(3, 16, 2.25), (20, 3, 2.25)])
    assert walls.edges[walls.starts, 2] == close_to([0, 0])


def test_an_overhang_wider_than_a_recess_leaves_no_gap():
    notched = shapely.box(0, 0, 20, 10) - shapely.box(9.8, 0, 10.2, 2)
    faces, _ = roofed(notched, False, 3 / 4, eaves=1)
    assert_plane_and_simple(faces)
    covered = shapely.union_all(faces.take(upward(faces) > 0).to_shapely(), grid_size=1e-6)
    assert covered.area == pytest.approx(21.6 * 11.6)


@pytest.mark.parametrize("kink", [(20.05, 2), (19.95, 2), (20.05, 3), (19.95, 4)])
def test_an_end_wall_with_a_slight_bend_is_still_a_gable(kink):
    footprint = shapely.Polygon([(0, 0), (20, 0), kink, (20, 6), (6, 6), (6, 16), (0, 16)])
    assert_sound([footprint], gabled=True)
    assert norm(walls_of(roofed(footprint, True).faces).vector_areas()).sum() == pytest.approx(18, abs=0.01)


def test_the_ridge_edge_decides_for_a_square_wing():
    footprint = union((0, 0, 10, 10), (10, 4, 20, 6))
    lengthways = np.abs(unit(Rings.from_shapely(np.array([footprint]))[0].edges)[:, 0]) > 0.5
    for edge, peaks in ((lengthways.argmax(), [(0, 5), (20, 5)]), (lengthways.argmin(), [(5, 0), (5, 10), (20, 5)])):
        walls = walls_of(roofed(footprint, True, ridge_edge=edge).faces)
        assert sorted(walls.points[walls.lasts, :2].round(6).tolist()) == close_to(peaks)


@BOTH_KINDS
@pytest.mark.parametrize("seed", SEEDS)
def test_roofs_on_stars_and_on_heaps_of_boxes_are_sound(seed, gabled):
    polygons = np.r_[random_rings(seed).to_shapely(), rectilinear(seed)]
    assert_sound(polygons, gabled)
    assert_plane_and_simple(roofed(polygons, gabled, eaves=1.5, verges=0.5).faces)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_rectilinear_hip_roof_is_a_stack_of_inset_outlines(seed):
    polygons = rectilinear(seed)
    # Between whole metres the area is quadratic in the height, so two Gauss points a metre are exact.
    heights = (np.arange(12)[:, None] + 0.5 + np.array([-1, 1]) / 12**0.5).ravel()
    expected = sum(shapely.area(shapely.buffer(polygons, -height, join_style="mitre")) for height in heights) / 2
    faces, owners = roofed(polygons, gabled=False)
    assert [volume(faces.take(owners == owner)) for owner in range(len(polygons))] == close_to(expected)


@pytest.mark.parametrize("noise", [0, 1e-9, 1e-7, 1e-6, 1e-5, 1e-3])
@pytest.mark.parametrize("offset", [0, 5e6])
def test_events_that_nearly_coincide_give_nearly_the_same_roof(noise, offset):
    random = np.random.default_rng(0)
    for footprint in SHAPES:
        rings = shapely.get_rings(shapely.orient_polygons(footprint.segmentize(7)))
        exact = rings_of(*(ring.coords[:-1] for ring in rings))
        points = exact.points @ [[0.6, 0.8], [-0.8, 0.6]] + random.normal(0, noise, exact.points.shape)
        found = skeleton.straight_skeleton(exact.moved_to(points + offset))
        faces = skeleton.faces_of(found.nodes - [offset, offset, 0], found.faces)
        assert volume(faces) == pytest.approx(volume(roofed(footprint, False).faces), rel=1e-5 + 3 * noise)


@BOTH_KINDS
@pytest.mark.parametrize("step", [0, 1e-7, 2e-4, 1e-2])
def test_tiny_edges(step, gabled):
    corners = [(0, 0), (9, 0), (9, step), (20, step), (20, 6), (6 + step, 6), (6, 6 + step), (6, 16), (0, 16)]
    assert_sound([shapely.Polygon(corners)], gabled)


@BOTH_KINDS
@pytest.mark.parametrize("by_height", [False, True])
def test_a_roof_does_not_depend_on_its_batch(gabled, by_height):
    polygons = [*SHAPES, *random_rings(0, 8).to_shapely(), shapely.box(0, 0, 5, 9), COURTYARD]
    values = np.linspace(0.5, 2, len(polygons))
    faces, owners = roofed(polygons, gabled, values, by_height, values / 3, values / 5)
    for owner, (polygon, value) in enumerate(zip(polygons, values, strict=True)):
        alone, _ = roofed(polygon, gabled, value, by_height, value / 3, value / 5)
        assert np.array_equal(faces.take(owners == owner).points, alone.points)


def test_no_footprints_give_no_faces():
    nothing = np.zeros(0)
    faces, owners = roofs(random_rings(0).take(np.zeros(0, int)), Pitch(nothing, True, nothing, nothing), True)
    assert len(faces) == len(owners) == 0


@pytest.mark.parametrize("hole", [[(5, 0), (7, 3), (3, 3)], [(5, 1e-12), (7, 3), (3, 3)], [(0, 0), (5, 2), (2, 5)]])
def test_a_hole_may_touch_the_outline(hole):
    footprint = shapely.Polygon([(0, 0), (12, 0), (12, 10), (0, 10)], [hole])
    faces, _ = roofed(footprint, gabled=False)
    slopes = faces.take(upward(faces) > 0)
    assert (len(slopes), slopes.areas.sum()) == (7, pytest.approx(footprint.area, abs=0.05))


def test_a_failed_attempt_is_followed_by_a_shaken_one(monkeypatch):
    monkeypatch.setattr(skeleton, "ATTEMPTS", ((10.0, 0.0), *skeleton.ATTEMPTS[2:]))
    assert_sound(SHAPES, gabled=False)
    assert volume(roofed(CROSS, gabled=False).faces) == pytest.approx(9 * 44, rel=1e-4)


@BOTH_KINDS
def test_without_a_skeleton_a_footprint_is_roofed_as_wings(monkeypatch, gabled):
    monkeypatch.setattr(skeleton, "ATTEMPTS", ())
    faces, owners = roofed(SHAPES, gabled)
    assert faces.vector_areas().sum(axis=0) == close_to([0, 0, 0])
    assert np.bincount(owners, faces.areas.clip(0)) == close_to(shapely.area(SHAPES))


@BOTH_KINDS
@pytest.mark.parametrize(
    "footprint",
    [
        shapely.Polygon([(0, 0), (20, 0), (20, 10), (8, -3), (0, 10)]),
        shapely.Polygon([(0, 0), (9, 0), (9, 9), (0, 9)], [[(5, 5), (12, 5), (12, 7), (5, 7)]]),
        shapely.Polygon([(0, 0), (9, 0), (9, 9), (0, 9)], [[(2, 2), (3, 3), (4, 4)]]),
    ],
)
def test_invalid_footprints_still_get_a_roof(footprint, gabled):
    faces, _ = roofed(footprint, gabled)
    assert np.isfinite(faces.points).all() and faces.points[:, 2].max() > 0


@BOTH_KINDS
@pytest.mark.slow
def test_every_building_of_vatry_gets_a_closed_roof(gabled):
    features = json.loads(shared_file("data/osm/vatry_buildings.geojson").read_bytes())["features"]
    metres_a_degree = 111_200 * np.array([np.cos(np.radians(48.8)), 1])
    polygons = shapely.transform(
        [shapely.geometry.shape(feature["geometry"]) for feature in features], lambda places: places * metres_a_degree
    )
    assert (len(polygons), np.count_nonzero(shapely.get_num_interior_rings(polygons))) == (1220, 2)
    assert_sound(polygons, gabled)
