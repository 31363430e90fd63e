"""What Esri's CGA reference says of each name, restated. Expected values are from it, or from geometry."""

import pytest
from rule_support import run_files, said
from support import run_rules

from cityloom.core.errors import CityloomError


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
        ("other(height = 3).Lot", "Dynamic imports are not supported"),
        ("mirrorScope(true, false, false)", "'mirrorScope' is not supported"),
    ],
)
def test_what_is_missing_is_refused_by_name(rules, message):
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
