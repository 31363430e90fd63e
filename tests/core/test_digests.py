"""Digests of nested arrays."""

from dataclasses import dataclass

import numpy as np

from cityloom.core.base.digests import digest_of


@dataclass
class Holder:
    held: object


def test_a_digest_is_of_content_alone():
    numbers = np.arange(12.0).reshape(3, 4)
    assert digest_of(numbers, numbers) == digest_of(np.asfortranarray(numbers), numbers.copy())
    texts = [np.array(["".join(["ro", "of"]) * 9], object) for _ in range(2)]
    assert digest_of(texts[0]) == digest_of(texts[1])


def test_a_digest_tells_apart_what_shares_its_bytes_or_its_printed_form():
    zeros = np.zeros(5000)
    one_changed = np.zeros(5000)
    one_changed[2500] = 1
    values = [zeros, zeros.astype(np.int64), zeros.reshape(2, -1), Holder({"a": zeros}), Holder({"a": one_changed})]
    values += [((1, 2), 3), (1, (2, 3)), (12, 3), (1, 23), "1", 1, None]
    assert len({digest_of(value) for value in values}) == len(values)
