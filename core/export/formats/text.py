"""Arrays as text, quickly."""

from ...base.arrays import Floats

ROWS = 50_000


def rows(form: str, values: Floats, between: str = "") -> str:
    parts = (values[first : first + ROWS] for first in range(0, len(values), ROWS))
    return between.join(between.join([form] * len(part)) % tuple(part.ravel().tolist()) for part in parts)
