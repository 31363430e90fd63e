"""Numbers and colours as mappers write them."""

import math
import re

from PIL import ImageColor

from ..readers.maps.features import Tags

FOOT = 0.3048
INCH = 0.0254
_NUMBER = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_FEET = rf"""(['\u2032]|ft|feet|foot)\s*(?:{_NUMBER}\s*(?:["\u2033]|''|in)?)?"""
_LENGTH = re.compile(rf"[~≈]?\s*(?:{_NUMBER}\s*-\s*)?{_NUMBER}\s*(?:(m|м|met(?:er|re)s?)?|{_FEET})\.?")
_COMPASS = ["n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"]


def measure(tags: Tags, *keys: str, most: float = 1000.0) -> float:
    """A length in metres or a count, from the first key that has one; or else NaN. Of several, the largest."""
    for key in keys:
        if key in tags and (found := [n for n in map(_length, tags[key][:60].split(";")) if n <= most]):
            return max(found)
    return math.nan


def _length(text: str) -> float:
    if not (match := _LENGTH.fullmatch(text.strip().lower())):
        return math.nan
    amount, inches = (float((match[group] or "0").replace(",", ".")) for group in (2, 5))
    return amount * FOOT + inches * INCH if match[4] else amount


def color(tags: Tags, *keys: str) -> str:
    """As #rrggbb, or empty."""
    for key in (own for name in keys for own in (name, name.replace("colour", "color")) if own in tags):
        text = re.sub(r"[ _-]", "", tags[key].split(";")[0])[:30]
        try:
            levels = ImageColor.getrgb("#" * bool(re.fullmatch("[0-9a-fA-F]{6}", text)) + text)
        except ValueError:
            continue
        return "#" + bytes(min(level, 255) for level in levels[:3]).hex()
    return ""


def direction(tags: Tags, key: str) -> float:
    """In degrees clockwise from north, or NaN."""
    text = tags.get(key, "").strip().lower()
    return _COMPASS.index(text) * 22.5 if text in _COMPASS else measure(tags, key, most=360)


def is_set(tags: Tags, key: str) -> bool:
    return tags.get(key, "no").lower() not in ("no", "false", "0", "n", "f")


def layer(tags: Tags) -> int:
    return int(match[0]) if (match := re.match(r"[-+]?[0-5]\b", tags.get("layer", ""))) else 0


def is_underground(tags: Tags) -> bool:
    is_bored = is_set(tags, "tunnel") and tags["tunnel"] != "building_passage"
    return is_bored or tags.get("location") == "underground"
