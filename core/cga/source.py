"""Rule text: its tokens, and errors that point into it."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from ..base.errors import CityloomError


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    text: str
    home: str = ""  # the file beside which its assets lie, if that is another


class Location(NamedTuple):
    source: Source
    offset: int

    def __str__(self) -> str:
        text = self.source.text
        line = text.count("\n", 0, self.offset) + 1
        column = self.offset - text.rfind("\n", 0, self.offset)
        return f"{self.source.name}:{line}:{column}"

    def error(self, message: str) -> CityloomError:
        """An error that shows the source line, with a caret under this place."""
        text = self.source.text
        start = max(text.rfind("\n", 0, self.offset) + 1, self.offset - 100)
        line = text[start : self.offset + 100].split("\n")[0].replace("\t", " ")
        return CityloomError(f"{self}: {message}\n    {line}\n    {' ' * (self.offset - start)}^")


class Token(NamedTuple):
    kind: str  # "name", "number", "string", "end", or the keyword or sign itself
    text: str
    location: Location


KEYWORDS = frozenset(
    [
        "attr",
        "const",
        "case",
        "else",
        "true",
        "false",
        "import",
        "style",
        "extends",
        "version",
        "with",
        "start",
        "extension",
    ]
)
_TOKEN = re.compile(
    r"""
      (?P<skip>   \s+ | //[^\n]* | \#[^\n]* | /\*.*?\*/ )
    | (?P<number> (?: [0-9]+\.?[0-9]* | \.[0-9]+ ) (?: [eE][-+]?[0-9]+ )? )
    | (?P<name>   [^\W\d]\w* (?: \.[^\W\d]\w* )* )
    | (?P<string> "(?: [^"\\\n] | \\. )*" )
    | (?P<sign>   --> | := | =: | \.? (?: [=!<>]= | && | \|\| | /(?![*/]) | [-+*%<>!] ) | [=(){}\[\],:;|~'@.] )
    """,
    re.VERBOSE | re.DOTALL,
)


def tokenize(source: Source) -> list[Token]:
    tokens = []
    offset = 0
    while offset < len(source.text):
        place = Location(source, offset)
        match = _TOKEN.match(source.text, offset)
        if not match:
            unclosed = {'"': "This string is not closed.", "/": "This comment is not closed."}
            character = source.text[offset]
            raise place.error(unclosed.get(character, f"The character {character!r} has no meaning here."))
        kind = str(match.lastgroup)
        text = match[0]
        offset = match.end()
        if kind != "skip":
            tokens.append(Token(text if kind == "sign" or text in KEYWORDS else kind, text, place))
    return [*tokens, Token("end", "", Location(source, len(source.text.rstrip())))]
