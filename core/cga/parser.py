"""A recursive-descent parser for CityEngine's rule syntax.

Nothing ends a rule but the start of the next definition, which only the token after its closing bracket
reveals. So the parser looks ahead without bound, which rules out an LALR table.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from .. import keyed
from . import syntax
from .source import Source, Token, tokenize
from .syntax import Call, Choice, Definition, Expression, Literal, Operator, Pattern, Step, Steps

Item = TypeVar("Item")

MAX_NESTING = 64
PRECEDENCE = {
    "||": 1,
    "&&": 2,
    "==": 3,
    "!=": 3,
    "<": 4,
    ">": 4,
    "<=": 4,
    ">=": 4,
    "+": 5,
    "-": 5,
    "*": 6,
    "/": 6,
    "%": 6,
}
UNSUPPORTED = ("import", "style", "extends", "with", "start", "extension")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


def parse(source: Source) -> list[Definition]:
    return list(_Parser(tokenize(source)).definitions())


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens, self.position = tokens, 0
        self.nesting = 0
        self.owner, self.uses = "", 0
        self.closers = _matching_brackets(tokens)

    # Tokens

    @property
    def token(self) -> Token:
        return self.tokens[self.position]

    def kind_at(self, position: int) -> str:
        return self.tokens[min(position, len(self.tokens) - 1)].kind

    def accept(self, *kinds: str) -> Token | None:
        if self.token.kind not in kinds:
            return None
        self.position += 1
        return self.tokens[self.position - 1]

    def expect(self, kind: str, wanted: str = "") -> Token:
        if token := self.accept(kind):
            return token
        raise self.unexpected(wanted or f"'{kind}'")

    def unexpected(self, wanted: str) -> Exception:
        if self.token.kind in UNSUPPORTED:
            return self.token.place.error(f"'{self.token.kind}' is not supported.")
        found = "the end of the file" if self.token.kind == "end" else f"'{self.token.text}'"
        return self.token.place.error(f"Expected {wanted}, but found {found}.")

    def listed(self, item: Callable[[], Item], separator: str, closer: str) -> tuple[Item, ...]:
        items = [item()]
        while self.accept(separator):
            items.append(item())
        self.expect(closer, f"'{separator}' or '{closer}'")
        return tuple(items)

    def bracketed(self, item: Callable[[], Item]) -> tuple[Item, ...]:
        return () if not self.accept("(") or self.accept(")") else self.listed(item, ",", ")")

    @contextmanager
    def nested(self, levels: int = 1) -> Iterator[None]:
        self.nesting += levels
        if self.nesting > MAX_NESTING:
            raise self.token.place.error(f"This is nested more than {MAX_NESTING} levels deep.")
        yield
        self.nesting -= levels

    def salt(self) -> np.uint64:
        self.uses += 1
        return keyed.key_of(self.owner, self.uses)

    def after_head(self) -> int:
        """The position after the name and bracket, or the lone bracket, that starts here."""
        position = self.position + (self.token.kind != "(")
        return self.closers.get(position, position - 1) + 1

    def at_definition(self) -> bool:
        return self.token.kind == "name" and self.kind_at(self.after_head()) in ("-->", "=")

    def at_percentage(self) -> bool:
        after = self.position + 1 if self.token.kind == "number" else self.after_head()
        return self.token.kind in ("number", "name", "(") and (self.kind_at(after), self.kind_at(after + 1)) == (
            "%",
            ":",
        )

    # Definitions

    def definitions(self) -> Iterator[Definition]:
        while True:
            annotations = self.annotations()
            if self.accept("version"):
                self.expect("string", "the version in quotes")
            elif self.accept("end"):
                return
            else:
                yield self.definition(annotations)

    def annotations(self) -> tuple[str, ...]:
        names = []
        while self.accept("@"):
            names.append(self.expect("name", "an annotation's name").text)
            self.position = self.closers.get(self.position, self.position - 1) + 1
        return tuple(names)

    def definition(self, annotations: tuple[str, ...]) -> Definition:
        keyword = self.accept("attr", "const")
        name = self.expect("name", "a rule, attribute or function")
        parameters = self.bracketed(lambda: self.expect("name", "a parameter's name").text)
        if keyword and parameters:
            raise name.place.error(f"'{keyword.kind}' takes no parameters; leave it out to make a function.")
        self.owner, self.uses = f"{name.text}/{len(parameters)}", 0
        if not keyword and self.accept("-->"):
            return Definition(name.place, "rule", name.text, parameters, self.steps(), annotations)
        self.expect("=", "'='" if keyword else "'-->' or '='")
        kind = keyword.kind if keyword else "function"
        return Definition(name.place, kind, name.text, parameters, self.expression(), annotations)

    def choice(self, branch: Callable[[], Item]) -> Choice[Item] | None:
        """`case …: … else: …` or `…%: … else: …`, if one starts here."""
        place, by_chance = self.token.place, self.token.kind != "case"
        tests, branches = [], []
        while self.at_percentage() if by_chance else self.accept("case"):
            tests.append(self.primary() if by_chance else self.expression())
            if by_chance:
                self.expect("%")
            self.expect(":")
            branches.append(branch())
        if not tests:
            return None
        self.expect("else", f"another {'percentage' if by_chance else 'case'} or the closing 'else'")
        self.expect(":")
        branches.append(branch())
        return Choice(place, by_chance, tuple(tests), tuple(branches), self.salt())

    # Successors

    def steps(self) -> Steps:
        with self.nested():
            if choice := self.choice(self.steps):
                return (choice,)
            steps: list[Step] = []
            while self.token.kind in ("name", "[") and not self.at_definition() and not self.at_percentage():
                steps.append(self.step())
            if not steps:
                raise self.unexpected("an operation or a rule's name")
            return tuple(steps)

    def step(self) -> Step:
        place = self.token.place
        if self.accept("["):
            group = syntax.Group(place, self.steps())
            self.expect("]")
            return group
        call = self.call()
        if self.accept("."):
            return syntax.Leaf(place)
        if call.name == "split":
            return syntax.Split(place, call, self.pattern())
        if not self.accept("{"):
            return call
        if call.name == "splitArea":
            raise place.error("The operation 'splitArea' is not supported.")
        return syntax.Select(place, call, self.listed(self.selection, "|", "}"))

    def pattern(self) -> Pattern:
        with self.nested():
            place = self.expect("{").place
            items = self.listed(self.pattern_item, "|", "}")
            return Pattern(place, items, bool(self.accept("*")))

    def pattern_item(self) -> syntax.Part | Pattern:
        if self.token.kind == "{":
            return self.pattern()
        place, floating = self.token.place, bool(self.accept("~"))
        size = self.argument()
        self.expect(":")
        return syntax.Part(place, self.steps(), size, floating)

    def selection(self) -> syntax.Selection:
        place, selector = self.token.place, self.expression()
        merges = bool(self.accept("="))
        if not merges:
            self.expect(":", "':' or '='")
        return syntax.Selection(place, self.steps(), selector, merges)

    # Expressions

    def call(self) -> Call:
        name = self.expect("name")
        return Call(name.place, name.text, self.bracketed(self.argument), self.salt())

    def argument(self) -> Expression:
        relative = self.accept("'")
        return Operator(relative.place, "'", (self.expression(),)) if relative else self.expression()

    def expression(self) -> Expression:
        with self.nested():
            return self.choice(self.expression) or self.binary(1)

    def binary(self, weakest: int) -> Expression:
        left, chained = self.primary(), 0
        while PRECEDENCE.get(self.token.kind, 0) >= weakest:
            sign = self.expect(self.token.kind)
            chained += 1
            with self.nested(chained // 4):  # a long chain makes a deep tree too
                left = Operator(sign.place, sign.kind, (left, self.binary(PRECEDENCE[sign.kind] + 1)))
        return left

    def primary(self) -> Expression:
        if self.token.kind == "name":
            value: Expression = self.call()
        elif sign := self.accept("-", "+", "!"):
            with self.nested():
                value = Operator(sign.place, sign.kind, (self.primary(),))
        elif self.accept("("):
            value = self.expression()
            self.expect(")")
        elif token := self.accept("number", "string", "true", "false"):
            value = Literal(token.place, _literal(token))
        elif self.token.kind == "[":
            raise self.token.place.error("Arrays are not supported.")
        else:
            raise self.unexpected("a value")
        return value


def _literal(token: Token) -> float | bool | str:
    if token.kind == "string":
        return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), token.text[1:-1])
    return float(token.text) if token.kind == "number" else token.kind == "true"


def _matching_brackets(tokens: list[Token]) -> dict[int, int]:
    closers, open_ones = {}, []
    for position, token in enumerate(tokens):
        if token.kind == "(":
            open_ones.append(position)
        elif token.kind == ")" and open_ones:
            closers[open_ones.pop()] = position
    return closers
