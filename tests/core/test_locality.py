"""A local edit changes the town only nearby, does there what it is for, and leaves a sound plan."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
import shapely
from maps import Osm
from plans import faults_of
from support import BOXES, settings_of

from cityloom.core.base.stages import Clock
from cityloom.core.buildings.derivation import _lot_signatures
from cityloom.core.buildings.start_shapes import start_shapes
from cityloom.core.export.plan import write_plan
from cityloom.core.geometry.ragged import Lines
from cityloom.core.inputs.brushes import BRUSHES
from cityloom.core.inputs.drawing import as_streets, as_wires
from cityloom.core.inputs.edits import Constraint, DrawnStreet, Edits, LandEdits, StreetEdits
from cityloom.core.inputs.paint import Painting
from cityloom.core.lots.zoning import PARK, zone_lots
from cityloom.core.pipeline import Pipeline
from cityloom.core.sources.inputs import Inputs
from cityloom.core.streets.graph import StreetClass, StreetGraph
from cityloom.kits import load_kit

SIZE = 700
GENERATORS = ("tensor", "lsystem", "voronoi", "paths")
PIPELINES = {generator: Pipeline() for generator in GENERATORS}
UNEDITED = Edits()


class Town(NamedTuple):
    graph: StreetGraph
    signatures: np.ndarray  # of all that the rules are told of each lot that is built on
    middles: np.ndarray

    def streets(self, least_class=StreetClass.LANE):
        return shapely.multilinestrings(self.graph.lines.take(self.graph.classes >= least_class).to_shapely())


def settings_for(generator, **changes):
    given = {
        "streets__main": generator,
        "streets__fill": generator,
        "streets__arterial_spacing": 330,
        "water__level": 0,
    }
    return settings_of(**BOXES | given | {"size": SIZE, "seed": 2} | changes)


def town_of(settings, edits, pipeline):
    stages = pipeline.stages(settings, Clock(), Inputs(edits=edits))
    terrain = stages.terrain()
    land = stages.land_use(terrain)
    roads, _ = stages.roads(terrain, stages.streets(land))
    lots = stages.lots(terrain, land, roads).lots
    zoning = zone_lots(settings.seed, land, roads.graph, lots, settings.buildings, edits.heights)
    is_built = zoning.uses != PARK
    signatures = _lot_signatures(start_shapes(lots, zoning))
    return Town(roads.graph, signatures[is_built], shapely.points(lots.outlines.centres()[is_built, :2]))


def town(generator, edits=UNEDITED, **changes):
    return town_of(settings_for(generator, **changes), edits, PIPELINES[generator])


unedited = cache(town)


def painted(layer, *dabs):
    """Each dab is a brush and a polygon, and then perhaps a strength."""
    axis = np.linspace(-SIZE / 2, SIZE / 2, SIZE // 8 + 1)
    points = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    colors = np.ones((len(points), 3))
    for brush, area, *strength in dabs:
        colors[shapely.contains_xy(area, *points.T)] = 1 - (1 - np.array(BRUSHES[layer][brush])) * (strength or 1)
    return Painting.of(points, colors)


def disc(x, y, radius):
    return shapely.Point(x, y).buffer(radius)


def corners(polygon):
    return tuple(polygon.exterior.coords[:-1])


def unchanged_share(before, after, reach):
    is_far = shapely.distance(before.middles, reach) > 200
    assert is_far.sum() > 60
    return np.isin(before.signatures[is_far], after.signatures).mean()


def on_land(**edits):
    return Edits(land=LandEdits(**edits))


def on_streets(**edits):
    return Edits(streets=StreetEdits(**edits))


def edit_at(kind, generator, x, y):
    """The edits before and after one of this kind, and its reach."""
    area = disc(x, y, 60)
    line = shapely.LineString([(x - 70, y - 40), (x + 70, y + 30)])
    drawn = on_streets(drawn=(DrawnStreet(tuple(line.coords), StreetClass.STREET),))
    if kind == "moved":
        moved = DrawnStreet(tuple((east, north + 25) for east, north in line.coords), StreetClass.STREET)
        return drawn, on_streets(drawn=(moved,)), line.buffer(25)
    if kind == "outline":
        outline = disc(0, 0, 310)
        nudged = outline.union(disc(*np.array([x, y]) * 310 / np.hypot(x, y), 35))
        return on_land(outlines=(corners(outline),)), on_land(outlines=(corners(nudged),)), nudged - outline
    other_pattern = GENERATORS[GENERATORS.index(generator) - 2]
    after, reach = {
        "obstruction": lambda: (on_land(obstructions=painted("obstructions", ("obstruct", area))), area),
        "more": lambda: (on_land(population=painted("population", ("more", area))), area),
        "fewer": lambda: (on_land(population=painted("population", ("fewer", area))), area),
        "district": lambda: (Edits(districts=painted("districts", ("industrial", area))), area),
        "height": lambda: (Edits(heights=painted("height", ("higher", area))), area),
        "pattern": lambda: (on_streets(pattern=painted("pattern", (other_pattern, area))), area),
        "drawn": lambda: (drawn, line),
        "lock": lambda: (on_streets(locked=drawn.streets.drawn, kept_clear=(corners(area),)), area | line),
        "waypoint": lambda: (on_streets(waypoints=((x, y),)), shapely.Point(x, y)),
        "constraint": lambda: (on_streets(constraints=(Constraint(False, (x, y), 1, 70, 100),)), disc(x, y, 100)),
    }[kind]()
    return UNEDITED, after, reach


KINDS = [
    "obstruction",
    "more",
    "fewer",
    "district",
    "height",
    "pattern",
    "drawn",
    "moved",
    "lock",
    "waypoint",
    "outline",
]


@pytest.mark.parametrize(
    ("generator", "kind"), [("tensor", "constraint"), *((name, kind) for name in GENERATORS for kind in KINDS)]
)
def test_buildings_far_from_an_edit_are_unchanged(generator, kind):
    graph = unedited(generator).graph
    # On a lesser street half way out, where any edit changes something.
    places = graph.middles()[(graph.classes < StreetClass.ARTERIAL) & (graph.lines.lengths > 50)]
    places = places[np.abs(np.linalg.norm(places, axis=1) - 200) < 50]
    x, y = np.random.default_rng(len(kind)).choice(places).tolist()
    earlier, later, reach = edit_at(kind, generator, x, y)
    before = unedited(generator) if earlier is UNEDITED else town(generator, earlier)
    after = town(generator, later)
    assert not np.isin(after.signatures, before.signatures).all()
    assert unchanged_share(before, after, reach) >= 0.95
    assert len(set(after.graph.pieces)) == 1


def test_without_mending_a_dab_remakes_the_town():
    _, dab, reach = edit_at("obstruction", "tensor", -110, 60)
    replanned = town_of(settings_for("tensor", streets__mend=False), dab, Pipeline())
    assert unchanged_share(unedited("tensor"), replanned, reach) < 0.5


def test_painting_on_leaves_the_rest_of_a_painted_area_alone():
    area = shapely.box(-350, -350, 350, 100)
    dab = disc(-250, 120, 60)
    before, after = (
        town("tensor", on_streets(pattern=painted("pattern", ("lsystem", at)))) for at in (area, area | dab)
    )
    assert unchanged_share(unedited("tensor"), before, dab) < 0.6 < 0.95 < unchanged_share(before, after, dab)


def test_painted_old_world_lanes_fill_their_area():
    area = disc(-120, 120, 170)
    after = town("tensor", on_streets(pattern=painted("pattern", ("paths", area))))
    lengths = [(given.streets() & area).length for given in (after, unedited("tensor"))]
    assert 0.5 * lengths[1] < lengths[0] != lengths[1]


def test_painted_people_make_streets_closer_or_fewer():
    area = disc(0, 0, 200)
    fewer, more = (on_land(population=painted("population", dab)) for dab in (("fewer", area, 0.7), ("more", area)))
    lengths = [(town("tensor", edits).streets() & area).length for edits in (fewer, UNEDITED, more)]
    assert 1.1 * lengths[0] < lengths[1] < lengths[2] / 1.1


def test_painted_people_make_new_town_on_empty_land():
    area = disc(-220, 220, 110)
    edits = on_land(population=painted("population", ("more", area)))
    before, after = (town("tensor", given, population__radius=0.3) for given in (UNEDITED, edits))
    assert shapely.contains(area, before.middles).sum() < 5 < 30 < shapely.contains(area, after.middles).sum()
    assert len(set(after.graph.pieces)) == 1


def test_a_main_road_is_led_round_an_obstruction():
    graph = unedited("tensor").graph
    main = graph.take(graph.classes >= StreetClass.ARTERIAL)
    area = disc(*main.middles()[np.linalg.norm(main.middles(), axis=1).argmin()], 40)
    after = town("tensor", on_land(obstructions=painted("obstructions", ("obstruct", area))))
    assert after.streets().distance(area) > 5
    led_round = after.graph.take(after.graph.classes >= StreetClass.ARTERIAL)
    assert len(set(led_round.pieces)) == len(set(main.pieces))
    assert (led_round.arm_degrees == 1).sum() == (main.arm_degrees == 1).sum()


@pytest.mark.parametrize(("generator", "kind"), [("tensor", None), ("voronoi", "more"), ("paths", "obstruction")])
def test_editing_the_streets_without_moving_one_changes_no_building(generator, kind):
    edits = edit_at(kind, generator, -110, 60)[1] if kind else UNEDITED
    before = town(generator, edits)
    graph = before.graph
    lines = Lines(np.pad(graph.lines.points, ((0, 0), (0, 1))), graph.lines.counts)
    copy = StreetEdits(drawn=as_streets(as_wires(lines, graph.classes, np.zeros(len(graph)))))
    after = town(generator, replace(edits, streets=copy), streets__drawn="alone")
    assert sorted(after.signatures) == sorted(before.signatures)


@pytest.mark.parametrize(
    ("generator", "north_end", "pieces"), [("tensor", 400, 2), ("tensor", 300, 1), ("paths", 230, 1)]
)
def test_streets_go_round_a_wall_or_the_artist_is_told(generator, north_end, pieces):
    edits = on_land(obstructions=painted("obstructions", ("obstruct", shapely.box(-60, -400, -20, north_end))))
    stages = PIPELINES[generator].stages(settings_for(generator), Clock(), Inputs(edits=edits))
    terrain = stages.terrain()
    roads, warnings = stages.roads(terrain, stages.streets(stages.land_use(terrain)))
    assert len(set(roads.graph.pieces)) == pieces
    assert ["cut off" in warning for warning in warnings] == [True] * (pieces - 1)


def many_edits():
    land = LandEdits(
        obstructions=painted("obstructions", ("obstruct", disc(-110, 60, 44)), ("obstruct", disc(200, 220, 25))),
        population=painted("population", ("more", disc(150, -150, 110)), ("fewer", disc(-220, -200, 70))),
    )
    streets = StreetEdits(
        constraints=(Constraint(True, (120, 90), 0, 80, 150), Constraint(False, (-150, -100), 1, 60, 110)),
        waypoints=((-290, 290), (60, -250)),
        pattern=painted("pattern", ("voronoi", disc(-150, 200, 100))),
        drawn=(DrawnStreet(((-250, -40), (-20, -90), (230, -20)), 2), DrawnStreet(((10, -200), (40, 240)), 0)),
    )
    return Edits(land=land, streets=streets)


@pytest.mark.parametrize("generator", ["tensor", "lsystem"])
def test_a_plan_with_many_edits_is_sound(generator, tmp_path):
    settings = settings_for(generator, props__woods=0, props__fields=0, props__tree_spacing=0)
    design = PIPELINES[generator].design(settings, load_kit("modern"), inputs=Inputs(edits=many_edits()))
    write_plan(design, tmp_path / "plan.geojson")
    assert (faults_of(tmp_path / "plan.geojson"), design.warnings()) == ({}, [])


def test_a_plan_depends_neither_on_the_order_of_the_edits_nor_on_what_is_cached():
    edits = many_edits()
    streets = edits.streets
    backwards = streets._replace(
        constraints=streets.constraints[::-1], waypoints=streets.waypoints[::-1], drawn=streets.drawn[::-1]
    )
    cold = town_of(settings_for("tensor"), replace(edits, streets=backwards), Pipeline())
    assert np.array_equal(cold.signatures, town("tensor", edits).signatures)


def test_what_grows_round_a_map_is_mended_too(tmp_path):
    osm = Osm(130)
    for line in (-70, 70):
        osm.way([(line, y) for y in (-200, -70, 70, 200)], highway="residential")
        osm.way([(x, line) for x in (-200, -70, 70, 200)], highway="residential")
    settings = settings_of(map__file=osm.saved(tmp_path), map__grow=200, map__buildings="generated")
    pipeline = Pipeline()
    _, dab, reach = edit_at("obstruction", "tensor", -240, 60)
    before, after = (town_of(settings, edits, pipeline) for edits in (UNEDITED, dab))
    assert before.streets().intersects(reach) and not after.streets().intersects(reach)
    assert unchanged_share(before, after, reach) >= 0.95
