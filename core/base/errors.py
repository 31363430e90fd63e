"""The one exception that users see, and help for wording it."""

from collections.abc import Iterable
from difflib import get_close_matches

LEAST_SIMILARITY = 0.7  # from 0 to 1, of a name that is worth suggesting


class CityloomError(Exception):
    """Input that cannot be used. The message names the cause and is fit to show as it is."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append to an error about a misspelt name, or nothing if no name is close."""
    close = get_close_matches(word, list(known), n=1, cutoff=LEAST_SIMILARITY)
    return f" Did you mean '{close[0]}'?" if close else ""
