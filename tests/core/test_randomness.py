import numpy as np
import pytest
from scipy import stats

from cityloom.core.base import keyed
from cityloom.core.base.noise import fractal_noise

KEY = keyed.key_of(1, "test")


def test_draws_are_uniform_and_purposes_are_independent():
    first = keyed.draws(KEY, "one", 20_000)
    second = keyed.draws(KEY, "other", 20_000)
    assert stats.kstest(first, "uniform").pvalue > 0.001
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.03


def test_numbered_keys_are_the_published_splitmix64_sequence():
    # The first outputs of SplitMix64 for the seed 0.
    expected = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert keyed.numbered(np.uint64(0), np.arange(3)).tolist() == expected


def test_a_place_keeps_its_key_whatever_else_is_asked_for():
    points = np.random.default_rng(0).uniform(-900, 900, (100, 2))
    keys = keyed.place_keys(KEY, points)
    assert len(set(keys.tolist())) == 100
    assert (keyed.place_keys(KEY, points[::-3]) == keys[::-3]).all()


def test_noise_has_unit_spread_and_does_not_depend_on_the_grid():
    axis = np.linspace(-4000, 4000, 401)
    noise = fractal_noise(KEY, axis, 100.0, 3)
    assert (noise.mean(), noise.std()) == pytest.approx((0, 1), abs=0.08)
    assert fractal_noise(KEY, axis[50:90:4], 100.0, 3) == pytest.approx(noise[50:90:4, 50:90:4])
