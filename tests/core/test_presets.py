"""Settings by key, and preset files."""

import json

import pytest
from support import SAVED_AS

from cityloom.core.base import schema
from cityloom.core.base.errors import CityloomError
from cityloom.core.inputs.presets import load_preset, preset_names
from cityloom.core.settings import Settings


def test_text_is_read_as_the_type_of_its_setting():
    settings = schema.updated(Settings(), {"seed": "7", "streets.density": " 1.5 ", "terrain.biome": "hills"})
    assert (settings.seed, settings.streets.density, settings.terrain.biome) == (7, 1.5, "hills")
    assert type(settings.seed) is int


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("streets.densty", 1, "no setting 'streets.densty'. Did you mean 'streets.density'"),
        ("density", 1, "Did you mean 'streets.density'"),
        ("streets", 1, "no setting 'streets'"),
        ("size", "1e9", "size must be from 300 to 16000"),
        ("size", "nan", "size must be a number"),
        ("size", "__import__('os')", "size must be a number"),
        ("size", None, "size must be a number"),
        ("seed", 1.5, "seed must be a whole number"),
        ("seed", True, "seed must be a whole number"),
        ("water.shape", "sea", "one of coast, island, lakes"),
        ("view.light_color", "red", "a colour such as"),
        ("heightmap.file", 3, "must be text"),
    ],
)
def test_a_bad_setting_is_named(key, value, message):
    with pytest.raises(CityloomError, match=message):
        schema.updated(Settings(), {key: value})


def test_every_default_is_within_its_limits():
    assert schema.updated(Settings(), schema.as_values(Settings())) == Settings()


def test_the_shipped_presets_differ():
    assert len({load_preset(name) for name in preset_names()}) == len(preset_names()) >= 2


@pytest.mark.parametrize(("encoding", "line_end"), SAVED_AS)
def test_a_preset_reads_alike_however_it_was_saved(tmp_path, encoding, line_end):
    path = tmp_path / "Città nuova.JSON"
    stored = {"format": 1, "settings": {"size": 640, "heightmap.file": "höhe.png"}}
    path.write_text(json.dumps(stored, indent=2, ensure_ascii=False), encoding, newline=line_end)
    settings = load_preset(path)
    assert (settings.size, settings.heightmap.file) == (640, str(tmp_path / "höhe.png"))


def test_every_file_that_a_preset_names_is_found_from_its_folder(tmp_path):
    named = {"map.file": "a.osm", "map.more_files": "b.osm|maps/c.osm | ", "buildings.rules": "d.cga"}
    (tmp_path / "own.json").write_text(json.dumps({"format": 1, "settings": named}))
    found = schema.named_files(load_preset(tmp_path / "own.json"))
    assert sorted(found) == [str(tmp_path / name) for name in ("a.osm", "b.osm", "d.cga", "maps/c.osm")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", r"bad.json:1:1: this is not JSON"),
        (b'{"format": 1,\n "settings": {size: 3}}', r"bad.json:2:15: this is not JSON"),
        (b'{"size": 800}', "a preset looks like"),
        (b"[1]", "a preset looks like"),
        (b'{"format": 99, "settings": {}}', "format 99 needs a newer Cityloom"),
        (b'{"format": 1, "settings": {"size": 3}}', "bad.json: size must be from"),
        (b"[" * 100_000, "nested too deeply"),
        (b" " * 1_000_001, "up to 1 MB"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a text file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_preset_is_explained(tmp_path, content, message):
    (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(CityloomError, match=message):
        load_preset(tmp_path / "bad.json")


def test_a_misspelt_preset_gets_a_hint():
    with pytest.raises(CityloomError, match="Did you mean 'manhattan'"):
        load_preset("manhatan")
