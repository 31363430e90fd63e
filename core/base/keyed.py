"""Keyed randomness: a value is a hash of what it belongs to, never of the order of evaluation.

A key is a 64-bit number that stands for one thing, such as a lot or a tree. `key_of`, `numbered` and `place_keys` give
things their keys, and `uniform` turns a key and a purpose, such as "height", into a random number. So a thing keeps its
numbers when others are added, removed or worked out in another process.
"""

from hashlib import blake2b

import numpy as np

from .arrays import Floats, Ints, Keys

# The constants of the SplitMix64 generator.
_GOLDEN_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)
_FIRST_SHIFT = np.uint64(30)
_SECOND_SHIFT = np.uint64(27)
_THIRD_SHIFT = np.uint64(31)
_ONE = np.uint64(1)

_FLOAT_BITS = 53  # as many of a key's bits as a float holds exactly
_SPARE_BITS = np.uint64(64 - _FLOAT_BITS)


def key_of(*parts: object) -> np.uint64:
    """A key for a few seeds and names, the same in every process."""
    digest = blake2b("\0".join(map(str, parts)).encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


def _mix(keys: Keys) -> Keys:
    """Scramble keys, (...), in place, so that near ones become unrelated. It is the SplitMix64 finaliser."""
    keys ^= keys >> _FIRST_SHIFT
    keys *= _FIRST_MULTIPLIER
    keys ^= keys >> _SECOND_SHIFT
    keys *= _SECOND_MULTIPLIER
    keys ^= keys >> _THIRD_SHIFT
    return keys


def derive(keys: Keys, salt: np.uint64) -> Keys:
    """A new key for each of `keys`, (...), for the one purpose that `salt` stands for."""
    return _mix(keys ^ salt)


def numbered(keys: Keys | np.uint64, numbers: Ints) -> Keys:
    """The keys of the children of `keys` that have these whole numbers. The two broadcast to the result, (...)."""
    # SplitMix64's own sequence, with the key as its seed. A negative number wraps round.
    return _mix(keys + (numbers.astype(np.int64, copy=False).view(np.uint64) + _ONE) * _GOLDEN_STEP)


def place_keys(key: np.uint64, points: Floats) -> Keys:
    """Keys, (points,), for the places of `points`, (points, 2 or more), to the nearest metre in plan.

    So what stays where it is keeps its key.
    """
    metres = np.rint(points[:, :2])
    return numbered(numbered(key, metres[:, 0]), metres[:, 1])


def uniform(keys: Keys, purpose: str | np.uint64) -> Floats:
    """A number in [0, 1) for each of `keys`, (...). The numbers for different purposes are independent."""
    salt = key_of(purpose) if isinstance(purpose, str) else purpose
    return (derive(keys, salt) >> _SPARE_BITS) * 2.0**-_FLOAT_BITS


def draws(key: np.uint64, purpose: str, count: int) -> Floats:
    """Numbers in [0, 1) from one key, (count,). Asking for more leaves the first ones as they were."""
    return uniform(numbered(key, np.arange(count)), purpose)
