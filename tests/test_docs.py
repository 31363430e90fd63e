"""The manual keeps up with the product."""

import re
import runpy

import pytest
from sources import PARTS
from support import ROOT, run_rules

from cityloom import cli
from cityloom.core.cga.functions import FUNCTIONS
from cityloom.core.cga.operations import OPERATIONS, SELECTING
from cityloom.kits import library

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_settings_page_is_current():
    assert runpy.run_path(ROOT / "docs" / "write_settings.py")["page"]() == text("settings.md")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_flag_is_documented(capsys):
    for command in ("generate", "rules"):
        assert cli.main([command, "--help"]) == 0
    flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out))
    assert flags - set(re.findall(r"--[a-z-]+", text("scripting.md"))) == set()


def test_every_operation_function_and_module_is_documented():
    names = {
        re.sub(r"^(geometry|scope|pivot|initialShape.origin)\.|(?<=^material\.).*", "", name) for name in FUNCTIONS
    }
    assert {*names, *OPERATIONS, *SELECTING} - set(re.findall(r"[\w.]+", text("cga.md"))) == set()
    assert set(library()) - set(re.findall(r"[\w.]+", text("kits.md"))) == set()


def test_the_example_rules_make_a_building():
    (example,) = re.findall(r"```cga\n(.*?)```", text("rules.md"), re.DOTALL)
    model = run_rules(example)
    assert (len(model.footprints), model.warnings) == (1, ())
    assert model.instances


def test_the_architecture_page_names_what_exists():
    page = text("architecture.md")
    paths = re.findall(r"`((?:core|kits|scene|operators|tests|docs)/[\w/.]*)`", page)
    assert len(paths) > 30
    assert [path for path in paths if not (ROOT / path).exists()] == []
    layout = page[page.index("## Layout") : page.index("## Where to add")]
    listed = re.findall(r"`([\w/.]+?)(?:/|\.py)`", " ".join(re.findall(r"^\| (`.*?) \|", layout, re.MULTILINE)))
    assert [name.replace("/", ".") for name in listed] == [part for part in PARTS if part]
