"""A recursive-descent parser for CityEngine's rule syntax.

Nothing ends a rule but the start of the next definition, which only the token after its closing bracket
reveals. So the parser looks ahead without bound, which rules out an LALR table.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..base import keyed
from . import syntax
from .source import Source, Token, tokenize
from .syntax import Call, Choice, Definition, Expression, Literal, Operator, Pattern, RuleFile, Step, Steps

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
PRECEDENCE |= {f".{sign}": rank for sign, rank in PRECEDENCE.items()}  # item by item
DEFAULT_STYLE = "Default"
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


def parse(source: Source, space: str) -> RuleFile:
    """`space` is put before the name of each definition."""
    return _Parser(tokenize(source), space).file()


class _Parser:
    def __init__(self, tokens: list[Token], space: str) -> None:
        self.tokens = tokens
        self.position = 0
        self.space = space
        self.nesting = 0
        self.owner = ""
        self.uses = 0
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
        found = "the end of the file" if self.token.kind == "end" else f"'{self.token.text}'"
        return self.token.location.error(f"Expected {wanted}, but found {found}.")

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
            raise self.token.location.error(f"This is nested more than {MAX_NESTING} levels deep.")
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
        return self.token.kind == "name" and self.kind_at(self.after_head()) in ("-->", "=", "with")

    def at_percentage(self) -> bool:
        after = self.position + 1 if self.token.kind == "number" else self.after_head()
        return self.token.kind in ("number", "name", "(") and (self.kind_at(after), self.kind_at(after + 1)) == (
            "%",
            ":",
        )

    def at_step(self) -> bool:
        if self.token.kind == syntax.START:  # a call of the start rule, unless it marks the next definition
            after = self.position + 1 + (self.kind_at(self.position + 1) == "extension")
            end = self.closers.get(after + 1, after) + 1
            return self.kind_at(after) != "name" or self.kind_at(end) not in ("-->", "with")
        return self.token.kind in ("name", "[") and not self.at_definition() and not self.at_percentage()

    # Definitions

    def file(self) -> RuleFile:
        file = RuleFile([], [], {DEFAULT_STYLE: ""})
        style = DEFAULT_STYLE
        group = syntax.Annotation("Group")
        while True:
            annotations = self.annotations()
            # A group holds for all that follow it.
            group = next((annotation for annotation in annotations if annotation.name == "Group"), group)
            if self.accept("version"):
                self.expect("string", "the version in quotes")
            elif self.accept("end"):
                return file
            elif self.accept("import"):
                file.imports.append(self.import_())
            elif self.accept("style"):
                name = self.expect("name", "the style's name")
                base = self.expect("name", "the base style's name").text if self.accept("extends") else DEFAULT_STYLE
                if base not in file.styles or name.text in file.styles:
                    raise name.location.error("A style needs a new name, and can only extend one that comes before it.")
                style = name.text
                file.styles[name.text] = base
            else:
                is_start = bool(self.accept("start"))
                self.accept("extension")
                marks = (syntax.Annotation("StartRule"), syntax.Annotation(syntax.START)) * is_start
                definition = self.definition(annotations + marks)
                definition = replace(definition, annotations=(*definition.annotations, group))
                file.definitions.append(replace(definition, name=self.space + definition.name, style=style))

    def import_(self) -> syntax.Import:
        name = self.expect("name", "a name for the import")
        styles = self.bracketed(lambda: self.expect("name", "a style's name").text)
        self.expect(":")
        path = str(_literal(self.expect("string", "the file's name in quotes")))
        has_list = self.token.kind == "("
        items = self.bracketed(lambda: self.definition(()) if self.at_definition() else self.expect("name").text)
        protected = tuple(item if isinstance(item, str) else item.name for item in items)
        overrides = tuple(item for item in items if not isinstance(item, str))
        return syntax.Import(name.location, name.text, path, styles, protected if has_list else None, overrides)

    def annotations(self) -> tuple[syntax.Annotation, ...]:
        """Only plain values are kept of their arguments, so one of a form that is unknown here does no harm."""
        found = []
        while self.accept("@"):
            name = self.expect("name", "an annotation's name").text
            end = self.closers.get(self.position)
            arguments: list[list[Token]] = [[]]
            for token in self.tokens[self.position + 1 : end] if end else ():
                arguments += [[]] if token.kind == "," else []
                arguments[-1] += [] if token.kind == "," else [token]
            self.position = self.position if end is None else end + 1
            found.append(syntax.Annotation(name, tuple(filter(None, map(_annotation_argument, arguments)))))
        return tuple(found)

    def definition(self, annotations: tuple[syntax.Annotation, ...]) -> Definition:
        keyword = self.accept("attr", "const")
        name = self.expect("name", "a rule, attribute or function")
        parameters = self.bracketed(lambda: self.expect("name", "a parameter's name").text)
        if keyword and parameters:
            raise name.location.error(f"'{keyword.kind}' takes no parameters; leave it out to make a function.")
        self.owner = f"{self.space}{name.text}/{len(parameters)}"
        self.uses = 0
        salt = keyed.key_of(self.owner)
        variables = []
        if self.accept("with"):
            self.expect("(")
            while not self.accept(")"):
                variable = self.expect("name", "a variable's name or ')'").text
                self.expect(":=")
                variables.append((variable, self.expression()))
                self.accept(",")
        if not keyword and self.accept("-->"):
            return Definition(
                name.location, "rule", name.text, parameters, self.steps(), annotations, salt, tuple(variables)
            )
        self.expect("=", "'='" if keyword else "'-->' or '='")
        kind = keyword.kind if keyword else "function"
        return Definition(
            name.location, kind, name.text, parameters, self.expression(), annotations, salt, tuple(variables)
        )

    def choice(self, branch: Callable[[], Item]) -> Choice[Item] | None:
        """`case …: … else: …` or `…%: … else: …`, if one starts here."""
        place = self.token.location
        by_chance = self.token.kind != "case"
        tests = []
        branches = []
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
            while self.at_step():
                steps.append(self.step())
            if not steps:
                raise self.unexpected("an operation or a rule's name")
            return tuple(steps)

    def step(self) -> Step:
        place = self.token.location
        if self.accept("["):
            group = syntax.Group(place, self.steps())
            self.expect("]")
            return group
        dot = self.after_head()
        if self.kind_at(self.position + 1) == "(" and (self.kind_at(dot), self.kind_at(dot + 1)) == (".", "name"):
            inside = self.tokens[self.position + 2 : dot - 1]
            if not inside or (len(inside) > 1 and inside[1].kind in ("=", "-->")):
                raise place.error("Dynamic imports are not supported. Give the values in the import statement.")
        call = self.call()
        if self.accept("."):
            return syntax.Leaf(place)
        if call.name in syntax.SPLITS:
            return syntax.Split(place, call, self.pattern())
        if not self.accept("{"):
            return call
        if call.name in ("scatter", "pick"):
            options = self.listed(lambda: syntax.Selection(place, self.steps(), Literal(place, True), False), "|", "}")
            return syntax.Select(place, call, options)
        return syntax.Select(place, call, self.listed(self.selection, "|", "}"))

    def pattern(self) -> Pattern:
        with self.nested():
            place = self.expect("{").location
            items = self.listed(self.pattern_item, "|", "}")
            return Pattern(place, items, bool(self.accept("*")))

    def pattern_item(self) -> syntax.Part | Pattern:
        if self.token.kind == "{":
            return self.pattern()
        if self.token.text in syntax.SPLITS and self.kind_at(self.after_head()) == "{":
            # Older files leave the size out before a split across.
            return syntax.Part(self.token.location, (self.step(),), Literal(self.token.location, 1.0), True)
        place = self.token.location
        floating = bool(self.accept("~"))
        size = self.argument()
        self.expect(":")
        return syntax.Part(place, self.steps(), size, floating)

    def selection(self) -> syntax.Selection:
        place = self.token.location
        selector = self.expression()
        sign = self.selection_sign()
        return syntax.Selection(place, self.steps(), selector, sign != ":", sign == "=:")

    def selection_sign(self) -> str:
        return (self.accept("=", ":=", "=:") or self.expect(":", "':' or '='")).kind

    # Expressions

    def call(self) -> Call:
        name = self.accept(syntax.START) or self.expect("name")
        bare = self.token.kind != "("
        return Call(name.location, name.text, self.bracketed(self.argument), self.salt(), self.space, bare)

    def gather(self, call: Call) -> syntax.Gather:
        items = self.listed(lambda: (self.expression(), self.selection_sign() != ":", self.expression()), "|", "}")
        return syntax.Gather(call.location, call, *zip(*items, strict=True))

    def argument(self) -> Expression:
        sign = self.accept("'", "~")
        if not sign:
            return self.expression()
        with self.nested():
            return Operator(sign.location, sign.kind, (self.argument(),))

    def element(self) -> Expression:
        place = self.token.location
        parts = [self.expression()]
        while len(parts) < 3 and self.accept(":"):
            parts.append(self.expression())
        if self.token.kind == ";":
            raise self.token.location.error("Arrays of two dimensions are not supported.")
        return Operator(place, ":", tuple(parts)) if len(parts) > 1 else parts[0]

    def expression(self) -> Expression:
        with self.nested():
            return self.choice(self.expression) or self.binary(1)

    def binary(self, weakest: int) -> Expression:
        left = self.primary()
        chained = 0
        while PRECEDENCE.get(self.token.kind, 0) >= weakest:
            sign = self.expect(self.token.kind)
            chained += 1
            with self.nested(chained // 4):  # a long chain makes a deep tree too
                left = Operator(sign.location, sign.kind, (left, self.binary(PRECEDENCE[sign.kind] + 1)))
        return left

    def primary(self) -> Expression:
        if self.token.kind == "name":
            call = self.call()
            value: Expression = self.gather(call) if call.name == "comp" and self.accept("{") else call
        elif sign := self.accept("-", "+", "!", ".-", ".+", ".!"):
            with self.nested():
                value = Operator(sign.location, sign.kind, (self.primary(),))
        elif self.accept("("):
            value = self.expression()
            self.expect(")")
        elif token := self.accept("number", "string", "true", "false"):
            value = Literal(token.location, _literal(token))
        elif bracket := self.accept("["):
            value = Operator(bracket.location, "[]", self.listed(self.element, ",", "]"))
        else:
            raise self.unexpected("a value")
        if bracket := self.accept("["):
            value = Operator(bracket.location, "[", (value, self.element()))
            if self.token.kind == ",":
                raise self.token.location.error("Arrays of two dimensions are not supported.")
            self.expect("]")
        return value


def _unescaped(match: re.Match[str]) -> str:
    return chr(int(match[1][1:], 16)) if len(match[1]) > 1 else _ESCAPES.get(match[1], match[1])


def _literal(token: Token) -> float | bool | str:
    if token.kind == "string":
        return re.sub(r"\\(u(?![dD][89a-fA-F])[0-9a-fA-F]{4}|.)", _unescaped, token.text[1:-1])
    return float(token.text) if token.kind == "number" else token.kind == "true"


def _annotation_argument(tokens: list[Token]) -> tuple[str, float | bool | str] | None:
    kinds = [token.kind for token in tokens]
    key, kinds = (tokens[0].text, kinds[2:]) if kinds[:2] == ["name", "="] else ("", kinds)
    if kinds == ["-", "number"]:
        return key, -float(tokens[-1].text)
    if kinds == ["name"]:
        return key, tokens[-1].text
    return (key, _literal(tokens[-1])) if kinds in (["number"], ["string"], ["true"], ["false"]) else None


def _matching_brackets(tokens: list[Token]) -> dict[int, int]:
    closers = {}
    open_ones = []
    for position, token in enumerate(tokens):
        if token.kind == "(":
            open_ones.append(position)
        elif token.kind == ")" and open_ones:
            closers[open_ones.pop()] = position
    return closers
