"""Rule text: its tokens, and errors that point into it."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from ..base.errors import CityloomError

EXCERPT_REACH = 100  # characters of a long line that an error shows on either side of the caret


@dataclass(frozen=True, eq=False)
class Source:
    """The text of a rule file."""

    name: str  # its path, or what messages call a text that has no file
    text: str
    home: str = ""  # the file beside which its assets lie, if that is another


class Location(NamedTuple):
    """A position in a rule file."""

    source: Source
    offset: int  # in characters

    def __str__(self) -> str:
        """As file:line:column."""
        text = self.source.text
        line = text.count("\n", 0, self.offset) + 1
        column = self.offset - text.rfind("\n", 0, self.offset)
        return f"{self.source.name}:{line}:{column}"

    def error(self, message: str) -> CityloomError:
        """An error that shows the source line, with a caret under this location."""
        text = self.source.text
        line_start = text.rfind("\n", 0, self.offset) + 1
        start = max(line_start, self.offset - EXCERPT_REACH)
        excerpt = text[start : self.offset + EXCERPT_REACH].split("\n")[0].replace("\t", " ")
        caret = "^".rjust(self.offset - start + 1)
        return CityloomError(f"{self}: {message}\n    {excerpt}\n    {caret}")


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
    (?:
      (?P<skip>   \s+ | //[^\n]* | \#[^\n]* | /\*.*?\*/ )
    | (?P<number> (?: [0-9]+\.?[0-9]* | \.[0-9]+ ) (?: [eE][-+]?[0-9]+ )? )
    | (?P<name>   [^\W\d]\w* (?: \.[^\W\d]\w* )* )
    | (?P<string> "(?: [^"\\\n] | \\. )*" )
    | (?P<sign>   --> | := | =: | \.? (?: [=!<>]= | && | \|\| | /(?![*/]) | [-+*%<>!] ) | [=(){}\[\],:;|~'@.] )
    ) \s*
    """,
    re.VERBOSE | re.DOTALL,
)
# A backslash, and then either u with the four digits of a character that is no surrogate, or any one character.
_ESCAPE = re.compile(r"\\(u(?![dD][89a-fA-F])[0-9a-fA-F]{4}|.)")
_CONTROL_CHARACTERS = {"n": "\n", "t": "\t", "r": "\r"}


def tokenize(source: Source) -> list[Token]:
    """The tokens without white space and comments. The last is always of the kind "end"."""
    tokens = []
    offset = 0
    while match := _TOKEN.match(source.text, offset):
        kind = match.lastgroup
        if kind != "skip":
            text = match[str(kind)]
            is_its_own_kind = kind == "sign" or text in KEYWORDS
            tokens.append(Token(text if is_its_own_kind else str(kind), text, Location(source, offset)))
        offset = match.end()
    if offset < len(source.text):
        raise Location(source, offset).error(_why_no_token(source.text[offset]))
    end = Location(source, len(source.text.rstrip()))
    return [*tokens, Token("end", "", end)]


def _why_no_token(first_character: str) -> str:
    if first_character == '"':
        return "This string is not closed."
    if first_character == "/":
        return "This comment is not closed."
    return f"The character {first_character!r} has no meaning here."


def literal_value(token: Token) -> float | bool | str:
    """What a number, a string, `true` or `false` stands for."""
    if token.kind == "string":
        return _ESCAPE.sub(_unescaped, token.text[1:-1])
    if token.kind == "number":
        return float(token.text)
    return token.kind == "true"


def _unescaped(match: re.Match[str]) -> str:
    escaped = match[1]
    if len(escaped) > 1:
        return chr(int(escaped.removeprefix("u"), 16))
    return _CONTROL_CHARACTERS.get(escaped, escaped)
