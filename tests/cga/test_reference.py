"""What Esri's CGA reference says of each name, restated. Expected values are from it, or from geometry."""

import numpy as np
import pytest
from rule_support import BOX, WALL, normals, numbers, on_outlines, run_files, said
from support import bounds, close_to, rings_of, run_rules, volume

from cityloom.core.base.errors import CityloomError
from cityloom.core.buildings.start_shapes import SPECIMEN_GAP


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ('str(2.25 - 25 / 100) + str(007) + str(1 < 2) + float("02.5")', "27true2.5"),
        ('floatArray(["3+4", "1_0", "wall", "-.5"])', "(4)[3,1,nan,-0.5]"),
        ('boolArray(["f", "0.0", "no", "2"])', "(4)[false,false,true,true]"),
        ('[isNull(""), isNull("\\ue000"), isNull([sqrt(-1), 1])]', "(4)[false,true,true,false]"),
        (
            '[find("ab ab ab", "ab", 2), find("ab", "ab", 1), findLast("ab ab", "a"), count("aaa", "a")]',
            "(4)[6,-1,3,3]",
        ),
        ('substring("abcdef", -9, 2) + substring("abcdef", 4, 1) + substring("abcdef", 4, 99)', "abef"),
        ('getRange("a-b-c-d", "-", "-") + getRange("roofs", "roo", "ofs")', "b-c"),
        ('replace("tile_#_#", "#", 3) + replace("?", "?", true)', "tile_3_3true"),
        ('splitString("-a-", "-")', "(3)[,a,]"),
        ('splitString("xy", "")', "(4)[,x,y,]"),
        ('min("oak", "ash") + max("oak", "ash") + clamp("z", "a", "m")', "ashoakm"),
        ('listAdd("a;", "b") + listAdd("a;", "b;") + listClean(";;a;;b")', "a;b;a;b;a;b;"),
        ('listRemove("oak;ash;elm;", "*a*") + listRemove("a;b;a;", "a")', "ash;elm;b;a;"),
        ('listRemoveAll("oak;ash;elm;", "*a*") + listRetainAll("oak;ash;elm;", "a*")', "elm;ash;"),
        ('[listCount("ab;b;ba;", "*b"), listIndex("a1;a[1];", "a[1]"), listIndex("a;", "?")]', "(3)[2,1,-1]"),
        ('listRange("a;b;c;d;", 1, 3) + listFromArray([true, false])', "b;c;true;false;"),
        ('fileDirectory("a/b/c.d.obj") + "|" + fileName("a/b/c.d.obj")', "a/b/|c.d.obj"),
        (
            "colorHSVToHex(-120, 1, 1) + colorHSVToHex(30, 7, 9) + colorRGBOToHex(2, -1, 0, 0.2)",
            "#0000FF#FF8000#FF000033",
        ),
        ('[colorHexToO("#102030"), colorHexToO("#10203033"), colorHexToS("#804040")]', "(3)[0,0.2,0.5]"),
        (
            'colorRamp("yellowToRed", 0) + colorRamp("greenToRed", 1) + colorRamp("whiteToBlack", 0.8)',
            "#FFFF00#FF0000#333333",
        ),
        ("[1.5:4, 3:1, 9:-2:5, 1:0:1]", "(6)[1.5,2.5,3.5,9,7,5]"),
        ("[5, 6, 7][2:-1:-1]", "(4)[7,6,5,0]"),
        ("[5, 6, 7][[false, true, true, true]]", "(3)[6,7,0]"),
        ("[1:6][[1:6] .> 2 .&& .!([1:6] .== 5)]", "(3)[3,4,6]"),
        ("[10 .- [1, 2] .* [2, 3], .-[1], [-7] .% 4, [1] ./ 4]", "(5)[8,4,-1,-3,0.25]"),
        ('["a", "b"] .+ 1', "(2)[a1,b1]"),
        ('[[1, 9] < [2], [1] < [1, 0], ["b"] <= ["a"], [1, 2] == [1:2]]', "(4)[true,true,false,true]"),
        ('sum(["x", "y"]) + sum([true, true, false])', "xy2"),
        ("[abs([-1, 2]), floor([1.5]), max([1, 5], [3, 3])]", "(5)[1,2,1,3,5]"),
        ("[sortIndices([7, 3, 7, 3]), findFirst([1, 2.2], 2, 0.3)]", "(5)[1,3,0,2,1]"),
    ],
)
def test_functions(expression, expected):
    assert said(f"Lot --> print({expression})") == [expected]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ('print(splitString("a b", "$ +"))', "regular expressions are not supported"),
        ("print([1, 2] * 2)", r"write '\.\*'"),
        ("print([1, 2] .+ [1, 2, 3])", "two of one size"),
        ("print([1, 2][0, 1])", "two dimensions"),
        ("print(imagesSortRatio([1, 2], xy))", "must be strings"),
        ("other(height = 3).Lot", "Dynamic imports are not supported"),
        ("mirrorScope(true, false, false)", "'mirrorScope' is not supported"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(rules, message):
    with pytest.raises(CityloomError, match=message):
        run_rules(f"Lot --> {rules}")


def test_a_terminal_may_touch_a_comment_or_a_bar():
    assert len(run_rules("Lot --> split(x) { 1: A.| 1: B./* b */ | 1: C.// c\n }").mesh.counts) == 3


PART = "attr h = 1  start Go --> start(h)  start Go(n) --> Top print(n)  extension Top --> NIL  style Tall  attr h = 9"


@pytest.mark.parametrize(
    ("main", "expected"),
    [
        ('import p: "p.cga"  Lot --> p.start p.start(4)', ["1", "4"]),
        ('import p: "p.cga"  attr h = 2  Lot --> p.Go', ["2"]),
        ('import p: "p.cga" (h)  attr h = 2  Lot --> p.Go', ["1"]),
        ('import p: "p.cga" ()  attr h = 2  Lot --> p.Go', ["1"]),
        ('import p: "p.cga" (h = k + 1, Top --> print(k))  const k = 5  Lot --> p.Go', ["5", "6"]),
        ('import p(Tall): "p.cga" (h = 3)  Lot --> p.Go', ["9"]),
    ],
)
def test_imports(tmp_path, main, expected):
    assert sorted(run_files(tmp_path, {"main.cga": main, "p.cga": PART}).printed) == expected


def test_a_local_variable_keeps_its_first_value():
    assert said("Lot with (a := geometry.area) --> s('3, 0, '1) print(a) print(geometry.area)") == ["200", "600"]


SIZE = "print(scope.sx) print(scope.sy) print(scope.sz)"
ELL = "Lot --> shapeL(4, 4) { shape: L }  L --> "  # wings along the south and the west
SLOPE = "Lot --> r(30, 0, 0) "  # rises by 10
STAIRS = "Lot --> shapeU(4, 3, 3) { shape: extrude(5) Mass }  Mass --> "  # open to the north


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        # comp
        (BOX + "comp(f) { front: NIL | side: print(comp.index + 10 * comp.total) }", [30, 31, 32]),
        (BOX + "comp(f) { side = print(comp.index + 10 * comp.total) }", [10]),
        (BOX + "comp(f) { side = " + SIZE + " }", [10, 5, 20]),
        (BOX + "comp(f) { right || back = " + SIZE + " }", [20, 5, 10]),
        (BOX + "comp(f, noAlign) { right: " + SIZE + " }", [0, 5, 20]),
        (BOX + "comp(f) { geometry.area < 60: print(geometry.area) }", [50, 50]),
        ("up = geometry.isOriented(top) " + BOX + "comp(f) { up: print(scope.elevation) }", [5]),
        (BOX + "comp(f) { geometry.nFaces - 5: print(scope.elevation) }", [5]),
        (BOX + "comp(f) { top: NIL | all = comp(f) { inside: print(geometry.area) } }", [200]),
        (BOX + "comp(f) { top: NIL | all = comp(v) { border: print(scope.elevation) } }", [5] * 4),
        (BOX + "comp(f) { left || right =: print(geometry.area) | all =: print(geometry.area) }", [100, 100, 500]),
        (STAIRS + "comp(f) { back && geometry.area < 16 = split(x) { 4: print(geometry.area) } }", [15]),
        (BOX + "print(size(comp(fe) { all: 1 })) print(size(comp(fv) { all: 1 }))", [24, 24]),
        (
            "Lot --> comp(fe) { right: t(0, 2, 3) print(scope.sx) print(convert(x, scope, world, pos, 0, 0, 0)) }",
            [20, 13],
        ),
        (ELL + "print(sum(comp(fe) { back: scope.sx }))", [10]),
        (
            "f(k) = comp(f) { side: k * geometry.area }[2] " + BOX + "split(x) { ~5: print(f(split.index + 1)) }*",
            [25, 50],
        ),
        # extrude and taper
        ("Lot --> extrude(-3) print(scope.sy) print(geometry.volume)", [-3, 600]),
        ("Lot --> taper(-3) print(scope.sy) print(geometry.volume) print(scope.elevation)", [-3, 200, 0]),
        (SLOPE + "extrude(world.up.flatTop, 12) print(scope.sy) print(geometry.volume / sqrt(3))", [12, 700]),
        (SLOPE + "extrude(world.up.flatTop, 0) print(scope.sy) print(geometry.volume / sqrt(3))", [10, 500]),
        (SLOPE + "extrude(world.up.flatTop, -12) print(scope.sy) print(geometry.volume / sqrt(3))", [-12, 700]),
        ("Lot --> comp(e) { 0: extrude(2) print(geometry.nFaces) print(geometry.height) }", [1, 2]),
        ("Lot --> comp(fe) { 0: extrude(2) print(geometry.area) print(geometry.height) }", [20, 0]),
        ("Lot --> comp(fe) { 0: extrude(world.up, 2) " + SIZE + " }", [10, 2, 0]),
        # primitives and i
        ("Lot --> primitiveCube " + SIZE, [10, 15, 20]),
        ("Lot --> primitiveSphere print(geometry.nFaces)", [256]),
        ("Lot --> primitiveCone print(geometry.nFaces) primitiveCylinder print(geometry.nFaces)", [17, 18]),
        (WALL + "primitiveQuad " + SIZE, [10, 5, 0]),
        (WALL + "primitiveDisk(8, 2) print(scope.tx) print(scope.ty) " + SIZE, [3, 0.5, 4, 4, 0]),
        ("Lot --> s(0, 4, 6) primitiveQuad print(geometry.area(right)) " + SIZE, [24, 0, 4, 6]),
        ('Lot --> s(0, 3, 0) i("builtin:cube") ' + SIZE, [3, 3, 3]),
        # setback
        ("Lot --> setback(3) { -1: print(geometry.area) }", [60]),
        ("Lot --> setback([1, 2]) { all: NIL | remainder: " + SIZE + " }", [8, 0, 19]),
        ("Lot --> setback(comp(fe) { back = 5 | left = 1 }) { all: NIL | remainder: " + SIZE + " }", [9, 0, 15]),
        ("Lot --> setbackPerEdge(scope.sx / 10) { all: NIL | remainder: " + SIZE + " }", [6, 0, 18]),
        ("Lot --> setbackPerEdge(comp.index) { back || right: NIL | remainder: " + SIZE + " }", [9, 0, 18]),
        ("Lot --> setback(1) { scope.sx > 15: NIL | remainder: " + SIZE + " }", [8, 0, 20]),
        # roofs
        ("Lot --> roofShed(45, 1) print(scope.sy)", [10]),
        ("Lot --> roofPyramid(45) print(scope.sy)", [10]),
        ("Lot --> roofGable(60, 2, 3) " + SIZE, [12, 6 * 3**0.5, 26]),
        # scopes
        (BOX + "setPivot(yzx, 0) " + SIZE, [20, 10, 5]),
        (BOX + "setPivot(zxy, 0) " + SIZE, [5, 20, 10]),
        (BOX + "t(2, 0, 0) r(0, 90, 0) t(3, 0, 0) print(scope.tx) print(scope.tz) print(scope.ry)", [2, -3, 90]),
        (BOX + "t(1, 2, 3) r(9, 8, 7) alignScopeToAxes() print(scope.tx) print(scope.ry)", [0, 0]),
        (BOX + "alignScopeToGeometry(zUp, -1, 1) " + SIZE, [5, 20, 10]),
        (ELL + "mirror(true, false, false) split(x) { 5: print(geometry.area) }", [20]),
        (BOX + "s(4, 4, 4) [ s(2, 2, 2) center(xz) print(scope.tx) print(scope.ty) ]", [1, 0]),
        (ELL + "split(z, noAdjust) { 5: print(scope.sx) } split(z) { 5: print(scope.sx) }", [10, 4]),
        # geometry
        (ELL + "print(geometry.boundaryLength) extrude(1) print(geometry.boundaryLength)", [60, 0]),
        ("Lot --> shapeO(1, 1, 1, 1) { shape: print(geometry.nHoles) print(geometry.boundaryLength) }", [1, 112]),
        (BOX + "print(float(geometry.isRectangular(1))) print(float(geometry.isClosedSurface))", [1, 1]),
        (ELL + "print(float(geometry.isPlanar(0.25))) print(float(geometry.isClosedSurface))", [1, 0]),
        (
            "Lot --> roofShed(30) comp(f) { aslant: print(geometry.angle(azimuth)) print(geometry.angle(zenith)) }",
            [180, 60],
        ),
    ],
)
def test_operations(rules, expected):
    assert numbers(rules) == close_to(expected, 1e-4)


def test_merged_walls_are_not_trimmed():
    rules = BOX + "comp(f) { front %s s(14, '1, 1) center(x) primitiveCube print(scope.sx) }"
    assert [numbers(rules % sign)[0] for sign in ":="] == [12, 14]


def test_a_quad_on_a_wall_looks_outward():
    assert normals(run_rules(WALL + "primitiveQuad(1, 1)")) == close_to([(0, -1, 0)])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("yUp, keepSizeAndPosition", [(1, 17, 0), (2, 20, 2)]),
        ("yUp, keepSizeAlignPosition, noCleanup", [(4.5, 8.5, 0), (5.5, 11.5, 2)]),
        ("zUp, keepSizeAndPosition", [(1, 20, 0), (2, 22, 3)]),
        ("zUp", [(0, 0, 0), (10, 20, 5)]),
    ],
)
def test_ways_to_insert(tmp_path, options, expected):
    mesh = "v 1 0 0\nv 2 0 0\nv 1 2 0\nv 1 0 3\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
    model = run_files(tmp_path, {"a.cga": BOX + f'i("a.obj", {options}) comp(f) {{ all: A }}', "a.obj": mesh})
    assert bounds(model) == close_to(expected, 1e-5) and volume(model.mesh.faces()) > 0


@pytest.mark.parametrize("roof", ["roofGable(45, 0, 0, %s)", "roofHip(45, 0, %s)"])
def test_an_even_roof_has_a_level_ridge_at_the_mean_height(roof):
    wedge = rings_of([(0, 0), (30, 0), (30, 10), (0, 6)])
    uneven, even = (on_outlines(f"Lot --> {roof % flag}", wedge).mesh for flag in ("false", "true"))
    ends = np.unique(uneven.points[:, 2].round(4))[1:]
    assert len(ends) == 2 and np.unique(even.points[:, 2].round(4)) == close_to([0, ends.mean()], 1e-3)
    assert even.faces().vector_areas().sum(axis=0) == close_to([0, 0, 0], 1e-4)


def test_scattering_in_the_volume_of_a_flat_shape_keeps_to_its_surface():
    places = run_rules(ELL + 'scatter(volume, 200, uniform) { i("lamp") }').instances[0].positions
    assert (places[:, :2].min(axis=1) <= 4).all()


@pytest.mark.parametrize(("target", "count"), [("intra", 5), ("inter", 15), ("all", 20)])
def test_labelled_shapes_are_counted(target, count):
    rules = f'Lot --> split(x) {{ 2: label("a") }}* print(contextCount({target}, "a") + contextCount(all, "b"))'
    assert numbers(rules, count=4, chunk=3).tolist() == [count] * 4


def test_distances_are_between_scopes():
    rules = 'Lot --> split(x) { 2: label("a") | 3: NIL | 1: t(0, 4, 0) print(minimumDistance(%s)) }'
    assert [said(rules % asked) for asked in ('intra, "a"', 'all, "a"', 'inter, "a"', 'all, ""')] == [
        ["5"], ["5"], ["inf"], ["inf"]
    ]  # fmt: skip
    rules = 'Lot --> label("a") s(0, 0, 0) center(xz) print(minimumDistance(inter, "a"))'
    assert numbers(rules, count=4, chunk=3) == close_to([5 + SPECIMEN_GAP] * 4)
