"""Arrays as text, quickly."""

from ...base.arrays import Floats

ROWS_AT_ONCE = 50_000  # bounds the memory that their numbers take as Python objects


def formatted_rows(row_format: str, values: Floats, separator: str = "") -> str:
    """Each row of `values`, (rows, columns) or (rows,), put into `row_format`, which has a %-field for each column."""
    texts = []
    for first in range(0, len(values), ROWS_AT_ONCE):
        batch = values[first : first + ROWS_AT_ONCE]
        # One long format for the batch is many times quicker than a call for each row.
        batch_format = separator.join([row_format] * len(batch))
        texts.append(batch_format % tuple(batch.ravel().tolist()))
    return separator.join(texts)
