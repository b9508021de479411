import numpy as np
import pytest

from tests.reference import analysis as reference
from tests.support import random_walk, real_series
from tickcast.analysis import hurst
from tickcast.analysis.cycles import quasi_cycle
from tickcast.analysis.scaling import studied


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def test_rescaled_range_equals_the_reference_and_skips_constant_blocks():
    series = noise(1003)
    series[200:330] = 0.1
    expected = reference.hurst(series, hurst.block_sizes(501))
    assert hurst.hurst_exponent(series) == pytest.approx(expected, rel=1e-12)


def test_dfa_equals_the_reference():
    series = noise(603)
    expected = reference.dfa(series, hurst.block_sizes(150))
    assert hurst.detrended_fluctuation(series) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("size", [10, 400])
def test_anis_lloyd_is_the_mean_rescaled_range_of_noise(size):
    simulated = np.mean([reference.rescaled_range(b) for b in noise(2000 * size).reshape(-1, size)])
    assert hurst.anis_lloyd(size) == pytest.approx(simulated, rel=0.012)


@pytest.mark.parametrize(("n", "expected"), [(900, 0.558), (7100, 0.540)])
def test_the_expectation_depends_on_the_length(n, expected):
    assert hurst.rescaled_range(noise(n)).expected_hurst == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("true", [0.3, 0.5, 0.8])
def test_fractional_noise_is_recovered(true):
    samples = [reference.fractional_noise(8192, true, seed) for seed in range(20)]
    assert np.mean([hurst.hurst_exponent(s) for s in samples]) == pytest.approx(true, abs=0.08)
    assert np.mean([hurst.detrended_fluctuation(s) for s in samples]) == pytest.approx(
        true, abs=0.02
    )


def test_real_series():
    euro = hurst.rescaled_range(studied(real_series("ecb_eurusd_daily"), "returns"))
    assert euro.hurst == pytest.approx(0.54, abs=0.02)
    assert euro.p_value > 0.05
    nile = hurst.rescaled_range(studied(real_series("nile_minima_annual"), "levels"))
    assert nile.hurst == pytest.approx(0.88, abs=0.01)
    assert (nile.p_value, nile.hurst_class) == (0.005, "persistent")


@pytest.mark.parametrize("budget", [hurst.SHUFFLE_BUDGET, 0], ids=["ranks", "few shuffles"])
def test_about_one_random_walk_in_twenty_is_significant(budget, monkeypatch):
    monkeypatch.setattr(hurst, "SHUFFLE_BUDGET", budget)
    p_values = np.array([hurst.rescaled_range(noise(200, seed)).p_value for seed in range(200)])
    assert 0.02 <= (p_values <= 0.05).mean() <= 0.085
    assert 0.4 <= (p_values <= 0.5).mean() <= 0.6


@pytest.mark.parametrize("budget", [hurst.SHUFFLE_BUDGET, 0], ids=["ranks", "few shuffles"])
@pytest.mark.parametrize(("true", "name"), [(0.3, "antipersistent"), (0.8, "persistent")])
def test_memory_on_either_side_is_significant(true, name, budget, monkeypatch):
    monkeypatch.setattr(hurst, "SHUFFLE_BUDGET", budget)
    memory = hurst.rescaled_range(reference.fractional_noise(3000, true, 1))
    assert memory.p_value <= 0.01
    assert memory.hurst_class == name


@pytest.mark.parametrize(
    ("value", "name"),
    [
        (0.49, "antipersistent"),
        (0.5, "random"),
        (0.54, "random"),
        (0.58, "near random"),
        (0.6, "persistent"),
    ],
)
def test_the_classes(value, name):
    assert hurst.RescaledRange(*[None] * 5, value, 0.54, 0.54, 1.0, 1).hurst_class == name


def test_rolling_hurst_follows_a_change_of_regime():
    series = np.concatenate([reference.fractional_noise(3000, h, 0) for h in (0.2, 0.9)])
    rolling = hurst.rolling_hurst(series, 1000)
    assert rolling.hurst[rolling.ends <= 3000].max() < rolling.lower
    assert rolling.hurst[rolling.ends >= 4000].min() > rolling.upper
    assert rolling.hurst[-1] == hurst.hurst_exponent(series[-1000:])


def test_quasi_cycle_equals_the_reference():
    series = noise(90)
    assert quasi_cycle(series, on="levels") == pytest.approx(reference.quasi_cycle(series))


@pytest.mark.parametrize(("period", "low", "high"), [(20, 20, 30), (50, 42, 58)])
def test_quasi_cycle_of_a_noisy_sine(period, low, high):
    sine = np.sin(2 * np.pi * np.arange(2000) / period) + 0.3 * noise(2000)
    assert low < quasi_cycle(sine, on="levels") < high


def test_noise_has_a_quasi_cycle_too_whatever_its_units():
    walk = random_walk(3000)
    assert 12 < quasi_cycle(walk) < 16
    assert quasi_cycle(walk * 1e-8) == pytest.approx(quasi_cycle(walk * 1e8))


@pytest.mark.parametrize(
    "values", [[], [1.0], np.ones(500), -0.1 * np.arange(500), random_walk(23)]
)
def test_no_quasi_cycle(values):
    assert quasi_cycle(values) is None
