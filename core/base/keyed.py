"""Keyed randomness: a value is a hash of what it belongs to, never of the order of evaluation."""

from hashlib import blake2b

import numpy as np

from .arrays import Floats, Ints, Keys

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


def key_of(*parts: object) -> np.uint64:
    """A key for a few seeds and names, the same in every process."""
    digest = blake2b("\0".join(map(str, parts)).encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


def _mix(keys: Keys) -> Keys:
    """The SplitMix64 finaliser, in place."""
    keys ^= keys >> np.uint64(30)
    keys *= _FIRST
    keys ^= keys >> np.uint64(27)
    keys *= _SECOND
    keys ^= keys >> np.uint64(31)
    return keys


def derive(keys: Keys, salt: np.uint64) -> Keys:
    """New keys for one purpose."""
    return _mix(keys ^ salt)


def numbered(keys: Keys | np.uint64, numbers: Ints) -> Keys:
    """New keys for the numbered children of `keys`."""
    return _mix(keys + (numbers.astype(np.int64).view(np.uint64) + np.uint64(1)) * _GOLDEN)


def place_keys(key: np.uint64, points: Floats) -> Keys:
    """Keys for places, to the nearest metre: what stays where it is keeps its key."""
    metres = np.rint(points[:, :2])
    return numbered(numbered(key, metres[:, 0]), metres[:, 1])


def uniform(keys: Keys, purpose: str | np.uint64) -> Floats:
    """One number in [0, 1) a key."""
    salt = key_of(purpose) if isinstance(purpose, str) else purpose
    return (derive(keys, salt) >> np.uint64(11)) * 2.0**-53


def draws(key: np.uint64, purpose: str, count: int) -> Floats:
    """`count` numbers in [0, 1). Asking for more leaves the first ones as they were."""
    return uniform(numbered(key, np.arange(count)), purpose)
