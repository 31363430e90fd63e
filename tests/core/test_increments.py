"""After an edit, the stages from roads to props redo little, and still give just what a cold run gives."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support import FLAT, boxes, random_rings, ridge_and_gorge, rings_of

from cityloom.core.base.digests import digest_of
from cityloom.core.base.stages import StepCache, remembers
from cityloom.core.buildings.start_shapes import start_shapes
from cityloom.core.geometry.grid import Grid, rasterize
from cityloom.core.geometry.locating import rings_holding
from cityloom.core.geometry.ragged import Lines
from cityloom.core.geometry.squares import Boxes, Squares
from cityloom.core.ground.countryside import cover_land
from cityloom.core.ground.earthworks import make_ground
from cityloom.core.ground.tiles import ground_tiles
from cityloom.core.landuse.obstacles import with_obstacles
from cityloom.core.lots import overlaps
from cityloom.core.lots.parcels import make_lots
from cityloom.core.lots.zoning import zone_lots
from cityloom.core.props import place_props
from cityloom.core.roads.layout import lay_roads


@remembers
def neighbours_of(lots, memory):
    neighbours = lots.neighbours(lots.outlines, memory)
    assert np.array_equal(neighbours, lots.neighbours(lots.outlines))


@remembers
def start_shapes_of(lots, zoning, memory):
    return start_shapes(lots, zoning, memory)


def stages(city, graph, land, cached):
    """All that the stages make of a plan, by name."""
    settings = city.settings
    seed = settings.seed
    roads = cached(lay_roads, seed, graph, city.terrain, land, settings.streets, settings.bridges)
    lots = cached(make_lots, seed, city.terrain, land, roads, settings.lots, settings.districts)
    cached(neighbours_of, lots)
    ground = cached(make_ground, city.terrain, roads, lots)
    cover = cached(cover_land, seed, city.terrain, ground, settings.props.woods, settings.props.fields)
    props = cached(place_props, seed, city.terrain, roads, ground, cover, city.kit, settings.props)
    zoning = zone_lots(seed, land, roads.graph, lots, settings.buildings)
    tiles = ground_tiles(roads, ground, city.kit, lots, zoning, cached)
    return {
        "lots": lots,
        "start shapes": cached(start_shapes_of, lots, zoning),
        "ground": ground,
        "cover": cover,
        "props": props,
        "tiles": [tile[:2] for tile in tiles],
    }, tiles


def drawn_graph(city):
    """Its streets as Edit Streets gives them back."""
    graph = city.roads.graph
    return replace(graph, circles=None, _drawn_widths=np.zeros(len(graph)))


def junction_moved(graph, land, random):
    points = graph.lines.points.copy()
    junction = random.choice(graph.arm_junctions)
    points[graph.lines.tips[graph.arm_junctions == junction]] += random.uniform(-2, 2, 2)
    return replace(graph, lines=Lines(points, graph.lines.counts)), land


def street_removed(graph, land, random):
    between_junctions = np.flatnonzero((graph.arm_degrees.reshape(-1, 2) > 2).all(axis=1))
    return graph.take(np.arange(len(graph)) != random.choice(between_junctions)), land


def street_narrowed(graph, land, random):
    widths = graph.drawn_widths.copy()
    widths[random.integers(len(graph))] = 4.0
    return replace(graph, _drawn_widths=widths), land


def renumbered(graph, land, random):
    return graph.take(random.permutation(len(graph))), land


def obstructed(graph, land, random):
    dab = shapely.Point(random.choice(graph.arm_places) + 25).buffer(20)
    land = with_obstacles(land, (tuple(dab.exterior.coords),))
    return graph, replace(land, obstructions=np.append(land.obstructions, dab))


def depopulated(graph, land, random):
    is_far = np.hypot(*(land.population.nodes() - random.choice(graph.arm_places)).T).T > 60
    return graph, replace(land, population=Grid(land.population.axis, land.population.values * is_far))


EDITS = (junction_moved, street_removed, street_narrowed, renumbered, obstructed, depopulated)


def check_edits(city, edits, random):
    cached = StepCache()
    graph = drawn_graph(city)
    land = city.land
    meshes = {}
    for edit in (None, *edits):
        if edit:
            graph, land = edit(graph, land, random)
        made, tiles = stages(city, graph, land, cached)
        for tile in tiles:
            mesh = digest_of(tile.make())
            assert meshes.setdefault(tile.source, mesh) == mesh, tile.name
        if edit:
            cold, _ = stages(city, graph, land, StepCache())
            assert [name for name in cold if digest_of(made[name]) != digest_of(cold[name])] == [], edit.__name__


def test_any_edit_gives_what_a_cold_run_gives():
    random = np.random.default_rng(1)
    check_edits(boxes(), random.permutation(EDITS), random)


def test_so_do_edits_among_bridges_and_tunnels(tmp_path):
    city = boxes(size=900, heightmap__file=ridge_and_gorge(tmp_path / "a.tif"), **FLAT)
    check_edits(city, (street_removed, renumbered), np.random.default_rng(2))


def test_renumbering_the_streets_changes_no_road_and_no_prop_along_one():
    city = boxes()
    cached = StepCache()
    before, _ = stages(city, drawn_graph(city), city.land, cached)
    after, _ = stages(city, *renumbered(drawn_graph(city), city.land, np.random.default_rng(3)), cached)
    roads = [tile for tile in before["tiles"] if tile[0].startswith("Roads")]
    assert len(roads) > 1
    assert set(roads) <= set(after["tiles"])
    assert after["props"][0] is before["props"][0]


def test_a_run_that_fails_leaves_the_memory_sound_and_runs_do_not_add_to_it(monkeypatch):
    city = boxes()
    cached = StepCache()
    graph = drawn_graph(city)
    first, _ = stages(city, graph, city.land, cached)
    size = len(pickle.dumps(remembered_arrays(cached)))
    with monkeypatch.context() as patch, pytest.raises(NameError):
        patch.delattr(overlaps, "_examine")
        stages(city, *street_removed(graph, city.land, np.random.default_rng(4)), cached)
    stages(city, *junction_moved(graph, city.land, np.random.default_rng(5)), cached)
    last, _ = stages(city, graph, city.land, cached)
    assert digest_of(last) == digest_of(first)
    assert len(pickle.dumps(remembered_arrays(cached))) == pytest.approx(size, rel=0.02)


def remembered_arrays(cached):
    return [[record for _, record in memory.entries.values()] for memory in cached._memories.values()]


def test_a_step_works_out_only_the_rows_that_its_last_run_lacked():
    asked = []

    @remembers
    def squares(numbers, memory):
        keys = np.array(numbers, np.uint64)
        return memory.rows("squares", keys, lambda new: asked.append(keys[new].tolist()) or keys[new] ** 2).tolist()

    cached = StepCache()
    assert cached(squares, (3, 1, 2)) == [9, 1, 4]
    assert cached(squares, (2, 5, 3)) == [4, 25, 9]
    assert cached(squares, (1, 5)) == [1, 25]
    assert cached(squares, (), slot="other") == []
    assert asked == [[3, 1, 2], [5], [1], []]


@pytest.mark.parametrize("seed", range(3))
def test_points_are_found_in_the_rings_that_shapely_finds_them_in(seed):
    rings = random_rings(seed)
    points = np.random.default_rng(seed).uniform(rings.points.min(axis=0) - 9, rings.points.max(axis=0) + 9, (9000, 2))
    is_inside = shapely.contains_xy(rings.to_shapely()[:, None], *points.T)
    last_holders = np.where(is_inside, np.arange(len(rings))[:, None], -1).max(axis=0)
    assert is_inside.any()
    assert np.array_equal(rings_holding(rings, points), last_holders)


def test_squares_miss_no_two_boxes_that_touch():
    random = np.random.default_rng(6)
    few, many = (Boxes.about(random.uniform(-150, 150, (count, 2)), random.uniform(0, 12, count)) for count in (9, 900))
    squares = Squares.covering(100, side=7)
    found = squares.touching(many, squares.marked_by(few))
    touches = ((many.low[:, None] <= few.high) & (many.high[:, None] >= few.low)).all(axis=2).any(axis=1)
    assert set(np.flatnonzero(touches)) <= set(found)
    assert touches.sum() > 20 and len(found) < 450


def test_a_folded_face_under_two_others_is_taken_for_no_fourth():
    square = np.array([(0, 0), (2, 0), (2, 2), (0, 2)])
    rings = rings_of(square, square[::-1], square + 5, square)
    assert rasterize(rings, np.arange(-1.0, 9, 2))[1, 1] == -1
