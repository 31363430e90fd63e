"""The `cityloom` command."""

import json

import networkx
import numpy as np
import pytest
from PIL import Image
from support import BOXES, close_to, python

from cityloom import cli

COMMAND = ("-m", "cityloom.cli")


def test_generate_writes_every_file_and_the_same_plan_in_any_process(tmp_path):
    outputs = ("--out", "a.blend", "--graph", "a.graphml", "--map", "a.png", "--stats", "a.json")
    for number, extra in enumerate((outputs, ())):
        flags = ("--size", 350, "--seed", 3, "--set", "districts.green=0.2", "--plan", f"{number}.geojson", *extra)
        result = python(*COMMAND, "generate", *flags, cwd=tmp_path, env={"PYTHONHASHSEED": str(number)})
        assert result.returncode == 0, result.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "0.geojson",
        "1.geojson",
        "a.blend",
        "a.graphml",
        "a.json",
        "a.png",
    ]
    plan = (tmp_path / "0.geojson").read_text()
    assert plan == (tmp_path / "1.geojson").read_text()
    stats = json.loads((tmp_path / "a.json").read_text())
    assert stats["counts"]["buildings"] == plan.count('"kind":"building"') > 20
    assert stats["seconds"].pop("total") == pytest.approx(sum(stats["seconds"].values()), abs=0.01)
    network = networkx.read_graphml(tmp_path / "a.graphml")
    assert network.number_of_edges() == plan.count('"kind":"street"')
    assert network.size("length") / 1000 == pytest.approx(stats["streets"]["street_km"], abs=0.002)
    assert np.asarray(Image.open(tmp_path / "a.png")).std() > 15


def test_seeds_make_a_city_each_and_are_not_made_twice(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    words = [
        "generate",
        "--size=300",
        "--rules",
        BOXES["buildings.rules"],
        "--out",
        "c{seed}.csv",
        "--tile=150",
        "--stats",
        "s{seed}.json",
    ]
    (tmp_path / "cityloom-seeds.json").write_text("[3, 4]")  # a broken journal lists no seed
    assert cli.main([*words, "--seeds", "3-4", "--workers=2"]) == 0
    counts = [json.loads((tmp_path / f"s{seed}.json").read_text())["counts"] for seed in (3, 4)]
    assert counts[0] != counts[1] and counts[0]["buildings"] > 10 and len(list(tmp_path.glob("c*_*.csv"))) == 8
    assert capsys.readouterr().out.count("done") == 2
    assert cli.main([*words, "--seeds", "3,4"]) == 0 and "done" not in capsys.readouterr().out


def test_eevee_renders_what_rules_make(tmp_path):
    (tmp_path / "red.cga").write_text('Lot --> extrude(20) color("#ff0000")')
    result = python(
        *COMMAND, "rules", "red.cga", "--render", "red.png", "--resolution=64x36", "--samples=1", cwd=tmp_path
    )
    assert result.returncode == 0, result.stderr
    red, green, blue = Image.open(tmp_path / "red.png").getpixel((32, 18))
    assert red > 1.5 * max(green, blue)


def test_rules_writes_an_obj_with_y_up(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "box.cga").write_text("attr height = 1  Lot --> NIL  Box --> extrude(height)")
    flags = "--lot 8x12 --count 1 --start Box --attr height=7 --out box.obj --stats box.json"
    assert cli.main(["rules", "box.cga", *flags.split()]) == 0
    lines = (tmp_path / "box.obj").read_text().splitlines()
    points = np.array([line.split()[1:4] for line in lines if line.startswith("v ")], float)
    assert np.ptp(points, axis=0) == close_to([8, 7, 12])
    assert sum(line.startswith("f ") for line in lines) == 6
    assert json.loads((tmp_path / "box.json").read_text())["counts"]["buildings"] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "required: COMMAND"),
        ("generate --sise 3", "unrecognized arguments: --sise"),
        ("generate --size huge", "size must be a number"),
        ("generate --set density", "expected KEY=VALUE"),
        ("generate --preset paris", "no preset 'paris'"),
        ("generate --preset ~nobody-here.json", "~nobody-here.json: there is no such file"),
        ("generate --set buildings.kit=~nobody-here", "no kit '~nobody-here'"),
        ("generate --heightmap ~nobody-here.png", "~nobody-here.png: there is no such file"),
        ("generate --resolution 800", "two numbers"),
        ("generate --samples 0", "samples must be from 1"),
        ("generate --out city.doc", "city.doc: the name must end in .blend"),
        ("generate --seeds 9-1 --map old.png", "expected up to"),
        ("generate --seeds 1-2 --map old.png", "{seed} in their names"),
        ("generate --tile 300 --map old.png", "need an --out"),
        ("generate --workers 0", "--workers must be from 1"),
        ("generate --map nowhere/map.png", "the folder nowhere does not exist"),
        ("generate --map old.png --render old.png", "also another output"),
        ("generate --map old.png --heightmap old.png", "also an input"),
        ("generate --map old.png --heightmap missing.hgt", "missing.hgt: there is no such file"),
        ("generate --map old.png --rules bad.cga", "bad.cga:1:18: Expected"),
        ("rules bad.cga --render old.png", "bad.cga:1:18: Expected"),
        ("rules bad.cga --lot 0x5", "width must be from"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_keeps_old_files(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.png").write_text("earlier work")
    (tmp_path / "bad.cga").write_text("Lot --> extrude(3")
    assert cli.main(arguments.split()) == 2
    said = capsys.readouterr().err
    assert message in said and said.count("cityloom: ") == 1
    assert (tmp_path / "old.png").read_text() == "earlier work"
    assert len(list(tmp_path.iterdir())) == 2
