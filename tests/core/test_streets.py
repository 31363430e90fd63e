"""The tensor field, its streamlines, and the clean-up that makes a graph of any strokes."""

import numpy as np
import pytest
import shapely
from support import FLAT, boxes, close_to, save_png

from cityloom.core.base import keyed
from cityloom.core.base.arrays import as_points
from cityloom.core.base.errors import CityloomError
from cityloom.core.geometry.grid import Grid
from cityloom.core.settings import FieldSettings, RoadSettings
from cityloom.core.streets.cleanup import Cleaner
from cityloom.core.streets.graph import StreetClass, Stroke
from cityloom.core.streets.joining import joined
from cityloom.core.streets.noding import noded
from cityloom.core.streets.streamlines import Tracer
from cityloom.core.streets.tensorfield import GridBasis, RadialBasis, tensor_field

AXIS = np.linspace(-500, 500, 201)
PLACES = AXIS[None, :] + 1j * AXIS[:, None]
EVERYWHERE = Grid(AXIS, np.ones(PLACES.shape, bool))
PLAIN_FIELD = {"field__grids": 0, "field__radials": 0, "field__noise": 0}


def stroke(*points, street_class=StreetClass.LANE):
    return Stroke(np.array(points, float), street_class)


def clean_graph(strokes):
    return Cleaner().connected(noded(strokes, RoadSettings()))


def major_degrees(field, x, y):
    return np.degrees(np.angle(field.at(np.array([x, y], float)))) / 2 % 180


def street_directions(city):
    """The middle of each step of each street, and its direction in radians."""
    lines = city.roads.roadways
    inner = np.flatnonzero(lines.run[:-1] == lines.run[1:])
    steps = np.diff(lines.points, axis=0)[inner]
    return lines.points[inner, :2] + steps[:, :2] / 2, np.arctan2(steps[:, 1], steps[:, 0])


def test_a_basis_rules_near_its_centre_and_fades_into_the_main_grid():
    land = boxes(**FLAT).land
    settings = FieldSettings(noise=0, smoothing=0)
    field = tensor_field(keyed.key_of(1), land, [GridBasis(-150 + 0j, 90, np.radians(40))], 10, settings)
    assert [major_degrees(field, x, 0) for x in (-150, 200)] == close_to([40, 10], 0.1)


def test_a_radial_basis_rings_its_centre():
    field = Grid(AXIS, RadialBasis(100 + 0j, 1e3).tensors(PLACES))
    assert [major_degrees(field, *place) for place in ((300, 0), (200, 100))] == close_to([90, 135], 0.1)


def test_streamlines_of_a_uniform_field_are_evenly_spaced():
    tracer = Tracer(Grid(AXIS, np.ones(PLACES.shape, complex)), 8.0)
    traced = list(map(as_points, tracer.fill(EVERYWHERE, (80, 120), 0j)))
    for across, spacing in ((1, 80), (0, 120)):
        lines = sorted(line[0, across] for line in traced if np.ptp(line[:, across]) < 1e-6)
        assert len(lines) >= 1000 // spacing
        assert np.diff(lines) == close_to(np.full(len(lines) - 1, spacing), 0.5)


def test_major_streamlines_of_a_radial_field_close_into_circles():
    tracer = Tracer(Grid(AXIS, RadialBasis(0j, 1e3).tensors(PLACES)), 8.0)
    rings = [as_points(line) for line in tracer.fill(EVERYWHERE, (100, 100), 200 + 0j) if line[0] == line[-1]]
    assert sorted(np.hypot(*ring.T).mean() for ring in rings)[:4] == close_to([100, 200, 300, 400], 2)


def test_a_plain_grid_runs_at_its_angle_in_three_tiers():
    city = boxes(size=900, streets__angle=25, **FLAT, **PLAIN_FIELD)
    _, directions = street_directions(city)
    assert np.median(np.abs((np.degrees(directions) - 25 + 45) % 90 - 45)) < 0.1
    assert set(city.roads.graph.classes.tolist()) >= {StreetClass.LANE, StreetClass.STREET, StreetClass.ARTERIAL}


def test_doubling_the_density_about_doubles_the_length_of_streets():
    sparse, dense = (
        boxes(size=900, streets__density=density, **FLAT, **PLAIN_FIELD).roads.graph.lines.lengths.sum()
        for density in (0.7, 1.4)
    )
    assert dense / sparse == pytest.approx(2, rel=0.2)


def test_streets_on_a_slope_follow_its_contours(tmp_path):
    ramp = save_png(tmp_path / "ramp.png", np.tile(np.linspace(0, 1, 64), (64, 1)), bits=16)
    slope = {"heightmap__file": ramp, "heightmap__height_max": 65, "heightmap__sea_level": -5}
    middles, directions = street_directions(
        boxes(streets__angle=30, field__contour_alignment=1, **slope, **PLAIN_FIELD)
    )
    inner = np.abs(middles).max(axis=1) < 150
    assert np.median(np.abs(np.sin(2 * directions[inner]))) < 0.1


def test_an_end_is_joined_to_a_street_within_reach_only():
    strokes = [stroke((-200, 0), (200, 0)), stroke((0, 300), (0, 30)), stroke((100, 300), (100, 70))]
    _, near, far = joined(strokes, 50, EVERYWHERE)
    assert near.points[-1, 1] <= 0
    assert far.points[-1, 1] == 70


def test_two_ends_that_just_miss_each_other_make_a_corner():
    near = clean_graph(joined([stroke((-200, 0), (-9, 0)), stroke((0, 200), (0, 12))], 50, EVERYWHERE))
    assert near.lines.lengths == close_to([200, 200]) and near.arm_degrees.max() == 2
    far = joined([stroke((-200, 0), (-40, 0)), stroke((0, 200), (0, 12))], 50, EVERYWHERE)
    assert [len(street.points) for street in far] == [2, 2]


def test_crossing_strokes_get_a_junction_and_stubs_and_islands_go():
    cross = [stroke((-200, 0), (200, 0)), stroke((0, -200), (0, 200))]
    graph = clean_graph([*cross, stroke((100, -10), (100, 15)), stroke((400, 400), (500, 400))])
    assert graph.lines.lengths == close_to([200] * 4)
    assert sorted(graph.arm_degrees.tolist()) == [1, 1, 1, 1, 4, 4, 4, 4]


def test_of_two_streets_that_meet_sharply_the_lesser_goes():
    main = stroke((-300, 0), (300, 0), street_class=StreetClass.ARTERIAL)
    assert clean_graph([main, stroke((-300, -50), (300, 50))]).classes.tolist() == [StreetClass.ARTERIAL]


@pytest.mark.parametrize("seed", range(8))
def test_any_scribble_becomes_a_planar_graph_with_room_for_its_junctions(seed):
    random = np.random.default_rng(seed)
    graph = clean_graph([Stroke(random.uniform(-400, 400, (3, 2)), StreetClass(n % 3)) for n in range(14)])
    lines = graph.lines.to_shapely()
    assert len(graph) > 3
    assert shapely.STRtree(lines).query(lines, "crosses").size == 0
    assert np.degrees(graph.arm_gaps.min()) >= 36
    assert (graph.lines.lengths > graph.trims.reshape(-1, 2).sum(axis=1)).all()


def test_no_strokes_is_a_clear_error():
    with pytest.raises(CityloomError, match="No street fits"):
        clean_graph([])


def test_a_stroke_whose_last_two_points_coincide_is_joined_at_its_other_end():
    strokes = [stroke((-200, 0), (200, 0)), stroke((0, 30), (0, 200), (0, 200)), stroke((-90, 200), (90, 200))]
    assert joined(strokes, 50, EVERYWHERE)[1].points[0, 1] <= 0
