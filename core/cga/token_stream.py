"""Reading a file's tokens one by one, and looking ahead past brackets."""

from collections.abc import Callable
from typing import TypeVar

from .source import Token

Parsed = TypeVar("Parsed")

MAX_NESTING = 64  # levels, which keeps the parser and all that walks its tree within Python's stack


class TokenStream:
    """Tokens and a position among them. It knows brackets and lists, but nothing else of the grammar."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.position = 0
        self.token = tokens[0]  # the next to be read
        self.nestings = [0]  # how many levels deep it is, after how deep each enclosing `with` block is
        self.closers = _matching_brackets(tokens)

    # Looking ahead

    def kind_at(self, position: int) -> str:
        """Past the last token, this is "end"."""
        return self.tokens[position].kind if position < len(self.tokens) else "end"

    def after_brackets(self, position: int) -> int:
        """The position after the round brackets that open at `position`, or the same one if none do."""
        if position in self.closers:
            return self.closers[position] + 1
        return position

    def after_head(self) -> int:
        """The position after the `name`, `name(...)` or `(...)` that starts here."""
        if self.token.kind == "(":
            return self.after_brackets(self.position)
        return self.after_brackets(self.position + 1)

    # Reading

    def accept(self, *kinds: str) -> Token | None:
        """Read the next token if it is of one of these kinds."""
        token = self.token
        if token.kind not in kinds:
            return None
        self._move_to(self.position + 1)
        return token

    def _move_to(self, position: int) -> None:
        self.position = position
        if position < len(self.tokens):
            self.token = self.tokens[position]

    def expect(self, kind: str, wanted: str = "") -> Token:
        """Read the next token, which must be of this kind. `wanted` is what the error then calls it."""
        if token := self.accept(kind):
            return token
        raise self.unexpected(wanted or f"'{kind}'")

    def unexpected(self, wanted: str) -> Exception:
        found = "the end of the file" if self.token.kind == "end" else f"'{self.token.text}'"
        return self.token.location.error(f"Expected {wanted}, but found {found}.")

    def listed(self, read_entry: Callable[[], Parsed], separator: str, closer: str) -> tuple[Parsed, ...]:
        """Read one entry or more, and the closing bracket. The opening one has been read already."""
        entries = [read_entry()]
        while self.accept(separator):
            entries.append(read_entry())
        self.expect(closer, f"'{separator}' or '{closer}'")
        return tuple(entries)

    def bracketed(self, read_entry: Callable[[], Parsed]) -> tuple[Parsed, ...]:
        """Read `(a, b, ...)`. The brackets may be empty, or missing altogether."""
        if not self.accept("(") or self.accept(")"):
            return ()
        return self.listed(read_entry, ",", ")")

    def bracketed_tokens(self) -> list[list[Token]]:
        """Read `(a, b, ...)`, if it comes next, as the bare tokens between its commas."""
        if self.position not in self.closers:
            return []
        closer = self.closers[self.position]
        entries: list[list[Token]] = [[]]
        for token in self.tokens[self.position + 1 : closer]:
            if token.kind == ",":
                entries.append([])
            else:
                entries[-1].append(token)
        self._move_to(closer + 1)
        return entries

    def nested(self, levels: int = 1) -> "TokenStream":
        """Count what is read in the `with` block as so many levels deeper."""
        self.nestings.append(self.nestings[-1] + levels)
        if self.nestings[-1] > MAX_NESTING:
            raise self.token.location.error(f"This is nested more than {MAX_NESTING} levels deep.")
        return self

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_error: object) -> None:
        self.nestings.pop()


def _matching_brackets(tokens: list[Token]) -> dict[int, int]:
    """From the position of each `(` that is ever closed to the position of its `)`."""
    closers = {}
    unclosed = []
    for position, token in enumerate(tokens):
        if token.kind == "(":
            unclosed.append(position)
        elif token.kind == ")" and unclosed:
            closers[unclosed.pop()] = position
    return closers
