"""Measuring against an earlier commit. Nothing here is timed."""

import runpy
import subprocess
from types import SimpleNamespace

import pytest
from support import ROOT

RUNNER = SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks" / "run.py")))
BENCHMARK = "import cityloom\ndef measure(seed):\n    return {'seconds': cityloom.SECONDS * seed}\n"


@pytest.fixture
def history(tmp_path, monkeypatch):
    """A repository in place of ours, whose one commit takes 8 seconds a seed and whose checkout takes 2."""
    (tmp_path / "benchmarks").mkdir()
    (tmp_path / "benchmarks" / "toy.py").write_text(BENCHMARK)
    (tmp_path / "__init__.py").write_text("SECONDS = 8")
    for words in (["init"], ["add", "."], ["-c", "user.name=a", "-c", "user.email=a@example.org", "commit", "-m", "a"]):
        subprocess.run(["git", *words], cwd=tmp_path, check=True, capture_output=True)
    (tmp_path / "__init__.py").write_text("SECONDS = 2")
    monkeypatch.setitem(RUNNER.main.__globals__, "ROOT", tmp_path)
    return tmp_path


def test_a_commit_is_measured_as_it_was_committed(history):
    with RUNNER.version_at("HEAD") as earlier:
        assert earlier.measure("toy", 3) == {"seconds": 24}


def test_a_commit_is_never_mixed_with_the_installed_version(history):
    (history / "benchmarks" / "later.py").write_text("import cityloom.preferences\n" + BENCHMARK)
    with RUNNER.version_at("HEAD") as earlier, pytest.raises(SystemExit, match="'later' failed"):
        earlier.measure("later", 1)


def test_an_unknown_commit_is_named(history):
    with pytest.raises(SystemExit, match="--against nowhere"), RUNNER.version_at("nowhere"):
        pass


def test_versions_take_turns_and_each_seed_gives_a_ratio():
    turns = []

    def version(label, figures):
        def measure(_, seed):
            turns.append(label)
            return {name: values[seed - 1] for name, values in figures.items()}

        return SimpleNamespace(measure=measure)

    earlier = version("old", {"seconds": [10, 30, 20]})
    now = version("new", {"seconds": [5, 12, 12], "added": [1, 2, 3]})
    lines = RUNNER.comparison(RUNNER.measure_in_turns("toy", 3, earlier, now))
    assert turns == ["old", "new", "new", "old", "old", "new"]
    assert [" ".join(line.split()) for line in lines] == ["seconds 20 12 0.50 (0.4 to 0.6)", "added 2"]


def test_a_ratio_above_its_bound_is_reported():
    pairs = [({"city": 10, "edit": 10}, {"city": 6, "edit": 1})]
    assert RUNNER.missed_ratios(pairs, {"city": 0.5, "edit": 0.2}) == ["MISSED city: 0.60, target 0.5"]
