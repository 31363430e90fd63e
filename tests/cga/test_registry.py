"""Declaring a shape operation takes one decorated function."""

from dataclasses import replace

import pytest
from sources import MODULES, imported_by
from support import run_rules

from cityloom.core.base.errors import CityloomError
from cityloom.core.cga.operations import OPERATION_WORDS, OPERATIONS, SELECTING, UNSUPPORTED, Needs
from cityloom.core.cga.operations.registry import operation, selecting

PACKAGE = "core.cga.operations"


@pytest.fixture
def restored_tables():
    tables = [OPERATIONS, SELECTING, UNSUPPORTED, OPERATION_WORDS]
    copies = [table.copy() for table in tables]
    yield
    for table, copy in zip(tables, copies, strict=True):
        table.clear()
        table.update(copy)


def test_a_declared_operation_runs_and_is_no_longer_refused(restored_tables):
    UNSUPPORTED.add("hoist")
    with pytest.raises(CityloomError, match="'hoist' is not supported"):
        run_rules("Lot --> hoist(3)")

    @operation("hoist", arities=(1,), needs=Needs.MOVES, words=("skyward",))
    def hoist(frame, call):
        origin = frame.shapes.origin.copy()
        origin[:, 2] += frame.measure(call.arguments[0])
        return [replace(frame.shapes, origin=origin)]

    assert "hoist" not in UNSUPPORTED
    assert "skyward" in OPERATION_WORDS
    assert run_rules("Lot --> hoist(3)").mesh.points[:, 2] == pytest.approx(3)


@pytest.mark.parametrize("declare", [operation, selecting])
@pytest.mark.parametrize("name", ["extrude", "comp"])
def test_a_name_is_declared_only_once(restored_tables, declare, name):
    with pytest.raises(ValueError, match="declared twice"):
        declare(name, arities=(1,))(lambda frame, call: [])


def test_the_package_imports_every_module_that_declares_operations():
    declaring = set()
    for module, path in MODULES.items():
        text = path.read_text(encoding="utf-8")
        if module.startswith(PACKAGE) and ("\n@operation(" in text or "\n@selecting(" in text):
            declaring.add(module)
    assert declaring
    assert declaring <= imported_by(PACKAGE)


def test_a_docstring_starts_with_the_signature():
    docstrings = {name: declared.apply.__doc__ for name, declared in OPERATIONS.items()}
    docstrings |= {name: declared.deal.__doc__ for name, declared in SELECTING.items()}
    assert [name for name, text in docstrings.items() if name not in text.splitlines()[0]] == []
