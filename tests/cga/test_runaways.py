"""Rules that would never end, or fill the memory, stop with a message that says where."""

from types import SimpleNamespace

import pytest
from support import run_rules

from cityloom.core.base.errors import CityloomError
from cityloom.core.buildings.start_shapes import rule_controls
from cityloom.core.cga import batches, parse_rules
from cityloom.core.cga.limits import TooMuch

SLOW = "f(n) = case n < 2: 1 else: f(n - 1) + f(n - 2)  "
LONG = 'f(s, n) = case n == 0: s else: f(s + s, n - 1)  const long = f("ab", 15)  '
MANY = "Lot --> split(x) { 0.0001: %s }*"


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("Lot --> A B  A --> Lot Lot  B --> Lot", "back to 'Lot'"),
        ("Lot --> primitiveSphere(64, 64) A  A --> A A", "back to 'A'"),
        (SLOW + MANY % "extrude(f(60 + rand))", "calls 'f' and other functions too often"),
        ("Lot --> scatter(surface, 1e8, uniform) { A }", "3,000,000 shapes"),
        (LONG + MANY % "print(long + rand)", "long strings"),
        (LONG + 'Lot --> print(replace(long, "a", long))', "100,000 characters"),
        (MANY % "print([0:9000] .* rand)", "strings or arrays"),
        ("Lot --> primitiveSphere(256, 256) split(x) { 0.01: A }*", "corners"),
        (MANY % "primitiveCylinder(256)", "corners"),
        ("Lot --> extrude(9) split(x) { 0.01: split(y) { 0.01: A }* }*", "corners"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_runaway_is_stopped(rules, message):
    with pytest.raises(CityloomError, match=rf"<rules>:1:\d+: .*{message}"):
        run_rules(rules, count=4)


def test_long_chains_within_brackets_are_refused():
    expression = "(" * 20 + "1" + ("+1" * 120 + ")") * 20
    with pytest.raises(CityloomError, match="nested too deeply"):
        parse_rules(f"Lot --> print({expression})")


def test_a_runaway_attr_has_no_control():
    assert rule_controls(parse_rules(SLOW + "attr a = f(60)  Lot --> A")) == []


def test_a_long_label_is_not_copied_for_each_shape():
    rules = LONG + MANY % "label(long) NIL" + " print(contextCount(intra, long))"
    assert run_rules(rules).printed == ("100000",)


def test_a_crowded_chunk_does_not_shrink_those_after_it():
    sizes = []

    def run(numbers):
        if len(numbers) > 16 and numbers[0] < 64:
            raise TooMuch(None)
        sizes.append(len(numbers))
        return SimpleNamespace(count=1)

    outputs, failures = batches._in_chunks(None, 200, 64, run, lambda _: None)
    assert [n for numbers, _ in outputs for n in numbers] == list(range(200)) and not failures
    assert sizes[-3:] == [64, 64, 8]
