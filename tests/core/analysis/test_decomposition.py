import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.seasonal import seasonal_decompose

from tests.reference import analysis as reference
from tests.support import random_walk, real_series
from tickcast.analysis.decomposition import decompose, dominant_period
from tickcast.errors import TickcastError


def sine(n, period, phase=0.5):
    return np.sin(2 * np.pi * np.arange(n) / period + phase)


@pytest.mark.parametrize(("n", "period"), [(48, 12), (53, 12), (30, 7), (14, 7), (4, 2), (9, 3)])
def test_equals_the_reference(n, period):
    values = random_walk(n) + 3 * sine(n, period)
    parts = decompose(values, period)
    expected = reference.chetverikov(values, period)
    assert_allclose((parts.trend, parts.seasonal, parts.residual), expected, atol=1e-10)


@pytest.mark.parametrize("period", [4, 7, 12, 52])
@pytest.mark.parametrize("phase", [0, 0.8, 1.6, 2.4])
def test_planted_amplitudes_are_recovered_within_two_per_cent(period, phase):
    amplitudes, wave = np.arange(1, 6), sine(5 * period, period, phase)
    parts = decompose(100 + np.arange(5 * period) / 2 + amplitudes.repeat(period) * wave, period)
    assert_allclose(parts.intensity * parts.wave.std() / wave.std(), amplitudes, rtol=0.02)


def test_each_form_gives_the_series_back():
    values = random_walk(65) * (1 + 0.2 * sine(65, 12))
    a, m, x = (decompose(values, 12, form) for form in ("additive", "multiplicative", "mixed"))
    assert_allclose(a.trend + a.seasonal + a.residual, values)
    assert_allclose(m.trend * m.seasonal * m.residual, values)
    assert_allclose(x.trend * x.seasonal + x.residual, values)
    assert_allclose(a.adjusted + a.seasonal, values)
    assert_allclose(m.adjusted * m.seasonal, values)


@pytest.mark.parametrize("n", [36, 41, 47])
def test_the_season_carries_on_from_any_point_in_the_year(n):
    season = sine(n + 15, 12)
    line = np.arange(n) / 50
    assert_allclose(decompose(line + season[:n], 12).seasonal_ahead(15), season[n:], atol=1e-9)
    factors = decompose(np.exp(line + season[:n]), 12, "multiplicative").seasonal_ahead(15)
    assert_allclose(factors, np.exp(season[n:]))


def test_flat_years_have_no_intensity_and_leave_the_wave_alone():
    wave = sine(72, 12)
    parts = decompose(5 + wave * np.repeat([0, 0, 0, 1, 1, 1], 12), 12)
    assert parts.intensity[0] < parts.intensity[-1] / 1000
    assert_allclose(parts.seasonal_ahead(12), wave[:12], atol=0.1)


@pytest.mark.parametrize("values", [np.zeros(30), np.full(30, 0.1), 1e8 + 0.1 * np.arange(30)])
def test_a_line_has_no_season(values):
    assert not decompose(values, 7).seasonal.any()


@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_results_scale_with_the_values(scale):
    values = random_walk(60) + sine(60, 12)
    assert_allclose(decompose(values * scale, 12).seasonal, decompose(values, 12).seasonal * scale)


def test_the_wave_of_co2_agrees_with_the_classical_decomposition():
    values = real_series("co2_mauna_loa_monthly")
    parts = decompose(values, 12)
    classical = seasonal_decompose(values, period=12).seasonal[:12]
    assert_allclose(parts.wave * parts.intensity.mean(), classical, atol=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones(23), 12), "needs 24 points"),
        ((np.ones(23), 1), "at least 2"),
        ((np.zeros(24), 12, "mixed"), "positive"),
        ((np.ones(24), 12, "other"), "form must be"),
        (([1, 2, np.nan, 4], 2), "finite"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(TickcastError, match=message):
        decompose(*arguments)


def test_dominant_period_ignores_the_line_and_shorter_waves():
    values = np.arange(400) + sine(400, 57.5) + 5 * sine(400, 6)
    assert dominant_period(values, longer_than=12) == pytest.approx(57.5, rel=0.01)
    assert dominant_period(values) == pytest.approx(6, rel=0.01)


@pytest.mark.parametrize("values", [np.ones(100), 0.1 * np.arange(100), random_walk(24)])
def test_no_dominant_period(values):
    assert dominant_period(values, longer_than=12) is None
