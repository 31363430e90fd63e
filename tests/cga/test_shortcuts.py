"""Each quick way through the grammar builds what the general way does, which other rules for the same thing take."""

import numpy as np
import pytest
import shapely

from cityloom.core.base import keyed
from cityloom.core.cga import Side, StartShapes, derive, load_rules, parse_rules
from cityloom.core.cga.operations.cutting import MANY_TILES
from cityloom.core.cga.parser import parse
from cityloom.core.cga.source import Source
from cityloom.core.cga.syntax import Salted, descendants, in_space
from cityloom.core.geometry.insets import inner_rectangles
from cityloom.core.geometry.ragged import Rings
from cityloom.kits import FOLDER, library

SEEDS = range(3)


def random_lots(seed, count=24):
    """Star-shaped lots of 3 to 8 corners, many of them concave, and as many turned rectangles."""
    random = np.random.default_rng(seed)
    outlines = []
    for number in range(count):
        corners = random.integers(3, 9)
        angles = (np.arange(corners) + random.uniform(0, 0.4, corners)) * 2 * np.pi / corners
        points = random.uniform(6, 16, corners) * np.exp(1j * angles)
        if number % 2:
            width, depth = random.uniform(8, 20, 2)
            points = np.array([0, width, width + 1j * depth, 1j * depth])
        points = points * np.exp(1j * random.uniform(0, 7)) + 60 * number
        outlines.append(np.c_[points.real, points.imag])
    points = np.concatenate(outlines)
    rings = Rings(points, np.array([len(outline) for outline in outlines]), np.full(len(points), Side.FRONT))
    return StartShapes(rings, random.uniform(0, 9, count), keyed.numbered(keyed.key_of(seed), np.arange(count)))


def built(text, lots, **options):
    return derive(parse_rules(text), lots, library(), **options)


def instance_rows(model):
    """By module and material: every column side by side, in the order of the keys."""
    return {
        (table.module, table.material): np.c_[
            table.positions, table.rotations, table.scales, table.colors, table.lots, table.keys % 2**32
        ][np.argsort(table.keys)]
        for table in model.instances
    }


def face_rows(model):
    """Each face's lot, colour, first corner, middle and vector area, in an order that depends on nothing else."""
    faces = model.mesh.faces()
    rows = np.c_[model.face_lots, model.mesh.colors, faces.points[faces.starts], faces.centres(), faces.vector_areas()]
    return rows[np.lexsort((rows[:, 2:] @ np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23]), rows[:, 1], rows[:, 0]))]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("solid", ["extrude(rand(3, 9))", "extrude(4) r(20, 30, 10)", "extrude(-3)", "extrude(0.001)"])
def test_the_faces_of_prisms_get_the_same_scopes_with_and_without_their_corners(seed, solid):
    # The mark shows each scope's origin, axes and size, and the colour its key and its index.
    rules = (
        f"Lot --> {solid} comp(f) {{ front || top: Face(0) | all: Face(1) }}"
        "Face(blue) --> color(rand, comp.index / 9, blue) Face. t('0.1, '0.2, 1 %s) s('0.3, '0.4, 0) Mark."
    )
    lots = random_lots(seed)
    quick = face_rows(built(rules % "", lots))
    general = face_rows(built(rules % "+ 0 * corner.left", lots))
    assert len(quick) >= 10 * len(lots)
    assert quick == pytest.approx(general, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("across", "along", "mirror"), [("x", "y", 1), ("y", "x", 1), ("y", "x", -1)])
def test_tiles_are_the_same_as_shapes_that_insert(seed, across, along, mirror):
    rules = (
        'Lot --> set(material.name, 50%: "brick" else: "stone") color(rand, 0, 0) extrude(30) comp(f) { side: Wall }'
        f'Wall --> s(\'{mirror}, \'1, 0) split({across}) {{ ~2.5: Row(50%: "window.sash" else: "window.grid") }}*'
        f"Row(module) --> split({along}) {{ 1: NIL | {{ ~3: i(module) }}* }}"
    )
    lots = random_lots(seed)
    together = instance_rows(built(rules, lots))
    as_shapes = instance_rows(built(rules.replace("i(module)", 'i(module + "")'), lots))
    assert len(together) == 4 and sum(map(len, together.values())) > MANY_TILES
    assert together.keys() == as_shapes.keys()
    for name, rows in together.items():
        assert np.array_equal(rows, as_shapes[name])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_palette_draws_as_any_choice_by_chance(seed):
    rules = "Lot --> split(x) { ~0.2: print(%s) }*"
    lots = random_lots(seed, count=2)
    drawn = built(rules % '20%: "a" 0%: "b" 45%: "c" else: "d"', lots).printed
    assert set(drawn) == {"a", "c", "d"}
    assert drawn == built(rules % '20%: "a" + "" 0%: "b" 45%: "c" else: "d"', lots).printed


def test_a_kit_builds_the_same_bits_in_any_chunks():
    rules = load_rules(FOLDER / "modern" / "modern.cga")
    lots = random_lots(0, count=12)
    whole = derive(rules, lots, library())
    in_pairs = derive(rules, lots, library(), chunk=2)
    assert np.array_equal(face_rows(whole), face_rows(in_pairs))
    tables = instance_rows(in_pairs)
    assert all(np.array_equal(rows, tables[name]) for name, rows in instance_rows(whole).items())


def test_a_counter_reaches_a_rule_through_others_that_do_not_read_it():
    rules = "Lot --> split(x) { '0.25: Pass }*  Pass --> start  start Tell --> print(place)  place = split.index"
    assert derive(parse_rules(rules), random_lots(0, 2).take(np.array([1])), {}, "Lot").printed == ("0", "1", "2", "3")


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*/*.cga")), ids=lambda path: path.stem)
def test_a_file_that_is_imported_again_has_the_salts_of_its_new_prefix(path):
    def salts(file):
        nodes = descendants((*file.definitions, *file.imports))
        return [(node.location, node.space, node.salt) for node in nodes if isinstance(node, Salted)]

    source = Source(str(path), path.read_text(encoding="utf-8"))
    copied = in_space(parse(source, "first."), "first.", "second.")
    parsed = parse(source, "second.")
    assert salts(copied) == salts(parsed)
    assert [rule.salt for rule in copied.definitions] == [rule.salt for rule in parsed.definitions]


@pytest.mark.parametrize("seed", SEEDS)
def test_inner_rectangles_lie_inside_and_do_not_depend_on_the_other_rings(seed):
    rings = random_lots(seed, count=300).outlines
    low, high = inner_rectangles(rings)
    boxes = shapely.box(*low.T, *high.T)
    assert (shapely.area(shapely.difference(boxes, rings.to_shapely())) < 1e-5).all()
    assert np.median(shapely.area(boxes) / rings.areas) > 0.4
    last_low, last_high = inner_rectangles(rings.take(np.array([299])))
    assert np.array_equal([last_low[0], last_high[0]], [low[-1], high[-1]])


def test_a_model_holds_no_views_and_no_long_indices():
    model = derive(load_rules(FOLDER / "modern" / "modern.cga"), random_lots(1, count=6), library())
    mesh = model.mesh
    indices = [mesh.corners, mesh.counts, mesh.material_index, mesh.colors, model.face_lots]
    indices += [column for table in model.instances for column in (table.lots, table.colors)]
    places = [column for table in model.instances for column in (table.positions, table.rotations, table.scales)]
    assert {array.itemsize for array in indices + places} == {4}
    assert all(array.base is None for array in [*indices, *places, mesh.points])
