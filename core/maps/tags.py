"""Reading a feature's tags: lengths, colours and directions, in the many ways that mappers write them."""

import math
import re

from PIL import ImageColor

from ..readers.maps.features import Tags

FOOT = 0.3048  # metres
INCH = 0.0254  # metres
_LONGEST_MEASURE = 60  # characters that are read of a tag that holds numbers
_LONGEST_COLOR = 30  # characters
_NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"  # with a decimal point or a decimal comma
_LENGTH = re.compile(
    rf"""
    [~≈]? \s*
    (?: {_NUMBER} \s*-\s* )?  # of a range, only the second number counts
    (?P<amount> {_NUMBER} ) \s*
    (?:
        (?: m | м | met(?:er|re)s? )?
        | (?P<feet> ['\u2032] | ft | feet | foot ) \s* (?: (?P<inches> {_NUMBER} ) \s* (?: ["\u2033] | '' | in )? )?
    )
    \.?
    """,
    re.VERBOSE,
)
_COMPASS = ["n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"]


def measure(tags: Tags, *keys: str, most: float = 1000.0) -> float:
    """A length in metres or a count, from the first of `keys` that has one, or else NaN.

    A number above `most` is taken for a mistake. Of a list such as "3;5", the largest counts.
    """
    for key in keys:
        if key not in tags:
            continue
        texts = tags[key][:_LONGEST_MEASURE].split(";")
        plausible = [length for length in map(_length, texts) if length <= most]  # which NaN is not
        if plausible:
            return max(plausible)
    return math.nan


def width_or(default: float, tags: Tags, most: float) -> float:
    """The tagged width in metres, if it is above 0 and no more than `most`, and otherwise the default."""
    width = measure(tags, "width", most=most)
    return width if width > 0 else default


def _length(text: str) -> float:
    """The metres in a text such as "12", "3,5 m" or "7 ft 4 in", or NaN if it is no length."""
    match = _LENGTH.fullmatch(text.strip().lower())
    if not match:
        return math.nan
    amount = float(match["amount"].replace(",", "."))
    if not match["feet"]:
        return amount
    inches = float((match["inches"] or "0").replace(",", "."))
    return amount * FOOT + inches * INCH


def color(tags: Tags, *keys: str) -> str:
    """The colour as #rrggbb from the first of `keys` that has one, or else "". A key may also be spelt "color"."""
    for key in keys:
        for spelling in (key, key.replace("colour", "color")):
            code = _color_code(tags[spelling]) if spelling in tags else ""
            if code:
                return code
    return ""


def _color_code(text: str) -> str:
    """#rrggbb for the first colour in a text such as "light_grey" or "aa3300;white", or "" if it is none."""
    first = text.split(";")[0]
    name = re.sub(r"[ _-]", "", first)[:_LONGEST_COLOR]
    if re.fullmatch("[0-9a-fA-F]{6}", name):
        name = "#" + name
    try:
        channels = ImageColor.getrgb(name)
    except ValueError:
        return ""
    return "#" + bytes(min(channel, 255) for channel in channels[:3]).hex()


def direction(tags: Tags, key: str) -> float:
    """Degrees clockwise from north, from a number or a point of the compass, or else NaN."""
    text = tags.get(key, "").strip().lower()
    if text in _COMPASS:
        return _COMPASS.index(text) * (360 / len(_COMPASS))
    return measure(tags, key, most=360)


def is_set(tags: Tags, key: str) -> bool:
    """Whether the tag is there, and is not some form of "no"."""
    return tags.get(key, "no").lower() not in ("no", "false", "0", "n", "f")


def layer(tags: Tags) -> int:
    """From -5 to 5: of two features that cross, the one on the higher layer passes over. It is 0 if not given."""
    match = re.match(r"[-+]?[0-5]\b", tags.get("layer", ""))
    return int(match[0]) if match else 0


def is_underground(tags: Tags) -> bool:
    """A passage through a building is tagged as a tunnel, but lies on the ground."""
    is_bored = is_set(tags, "tunnel") and tags["tunnel"] != "building_passage"
    return is_bored or tags.get("location") == "underground"
