"""The batched geometry, against shapely and against arithmetic."""

import doctest

import numpy as np
import pytest
import shapely
from support import close_to, random_rings, rings_of

from cityloom.core.base import arrays
from cityloom.core.geometry import ragged
from cityloom.core.geometry.clipping import clip, convex_pieces, simplified
from cityloom.core.geometry.grid import Grid, rasterize
from cityloom.core.geometry.insets import inner_rectangles, inset
from cityloom.core.geometry.mesh import euler_angles, rotation_matrices
from cityloom.core.geometry.ragged import Lines

SEEDS = range(4)
U_SHAPE = [(0, 0), (9, 0), (9, 6), (6, 6), (6, 2), (3, 2), (3, 6), (0, 6)]


@pytest.mark.parametrize("module", [arrays, ragged])
def test_the_examples_in_docstrings_are_true(module):
    failed, attempted = doctest.testmod(module)
    assert attempted > 0
    assert failed == 0


def test_moved_rings_keep_the_indices_that_were_worked_out():
    rings = rings_of(U_SHAPE)
    indices = {name: getattr(rings, name) for name in ("starts", "lasts", "run", "next_vertex", "previous_vertex")}
    moved = rings.moved_to(rings.points + 1)
    assert all(getattr(moved, name) is index for name, index in indices.items())


@pytest.mark.parametrize("seed", SEEDS)
def test_clipping_agrees_with_shapely(seed):
    rings = random_rings(seed)
    limits = rings.centres()[:, 0] + np.random.default_rng(seed).uniform(-12, 12, len(rings))
    parts, parents = clip(rings, rings.points[:, 0] - limits[rings.run])
    expected = shapely.area(shapely.intersection(rings.to_shapely(), shapely.box(-1e3, -1e3, limits, 1e3)))
    assert np.bincount(parents, parts.areas, len(rings)) == close_to(expected)
    assert shapely.is_valid(parts.to_shapely()).all()


def test_a_cut_through_both_arms_of_a_u_leaves_two_pieces():
    rings = rings_of(U_SHAPE)
    parts, _ = clip(rings, 4 - rings.points[:, 1])
    assert parts.areas == close_to([6, 6])


@pytest.mark.parametrize("seed", SEEDS)
def test_convex_pieces_are_convex_and_add_up(seed):
    rings = random_rings(seed)
    pieces, parents = convex_pieces(rings)
    assert pieces.turns().min() > -1e-5
    assert np.bincount(parents, pieces.areas) == close_to(rings.areas)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("distance", [0.5, 3.0, 7.0])
def test_an_inset_keeps_its_distance_and_its_strips_make_up_the_rest(seed, distance):
    rings = random_rings(seed)
    result = inset(rings, np.full(len(rings.points), distance))
    outlines = shapely.boundary(rings.to_shapely())[result.remainder_rings]
    assert shapely.distance(result.remainder.to_shapely(), outlines).min() > distance * 0.97
    areas = np.bincount(result.remainder_rings, result.remainder.areas, len(rings))
    areas += np.bincount(rings.run[result.strip_edges], result.strips.areas, len(rings))
    assert areas == pytest.approx(rings.areas, rel=5e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_inner_rectangles_lie_inside(seed):
    rings = random_rings(seed)
    low, high = inner_rectangles(rings)
    boxes = shapely.box(*low.T, *high.T)
    assert shapely.covers(shapely.buffer(rings.to_shapely(), 1e-5), boxes).all()
    assert (shapely.area(boxes) > 0.2 * rings.areas).all()


def test_the_inner_rectangle_of_a_right_triangle_has_half_its_area():
    low, high = inner_rectangles(rings_of([(0, 0), (8, 0), (0, 6)]))
    assert (high - low).prod() == pytest.approx(12)


def test_simplifying_drops_only_points_near_the_line():
    ring = rings_of([(0, 0), (2, 0.01), (5, 0), (10, 0), (10, 5), (5, 6), (0, 5)])
    assert simplified(ring, 0.1).points.tolist() == [[0, 0], [10, 0], [10, 5], [5, 6], [0, 5]]


def test_places_along_lines():
    lines = Lines.of([np.array([(0.0, 0), (3, 4), (3, 10)]), np.array([(7.0, 7), (9, 7)])])
    assert lines.lengths == close_to([11, 2])
    assert lines.at(np.array([0, 0, 1]), np.array([2.5, 99, 1])) == close_to([(1.5, 2), (3, 10), (8, 7)])


def test_a_grid_interpolates_a_plane_exactly():
    axis = np.linspace(-10, 8, 5)
    grid = Grid(axis, 2 * axis[None, :] - 5 * axis[:, None])
    points = np.random.default_rng(0).uniform(-10, 8, (50, 2))
    assert grid.at(points) == close_to(points @ [2, -5])
    assert grid.gradient().real == close_to(np.full((5, 5), 2))


def test_the_area_below_a_level_of_a_cone_is_a_disc():
    axis = np.linspace(-50, 50, 101)
    (disc,) = Grid(axis, np.hypot(axis[:, None], axis[None, :])).areas_below(30)
    assert disc.area == pytest.approx(np.pi * 30**2, rel=2e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_rasterizing_agrees_with_shapely(seed):
    rings = random_rings(seed, 6)
    axis = np.linspace(-530, 530, 300)
    x, y = np.meshgrid(axis, axis)
    expected = np.full(x.shape, -1)
    for number, polygon in enumerate(rings.to_shapely()):
        expected[shapely.contains_xy(polygon, x, y)] = number
    assert (rasterize(rings, axis) == expected).all()


def test_euler_angles_give_back_the_rotation_even_at_the_poles():
    angles = np.random.default_rng(0).uniform(-np.pi, np.pi, (60, 3))
    angles[:20, 1] = np.pi / 2 * np.tile([1, -1], 10)
    matrices = rotation_matrices(angles)
    assert rotation_matrices(euler_angles(*matrices.transpose(2, 0, 1))) == close_to(matrices, 1e-5)
