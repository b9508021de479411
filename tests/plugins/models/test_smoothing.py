"""Holt, Holt-Winters, Theta, and taking a season out."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.forecasting.theta import ThetaModel
from statsmodels.tsa.holtwinters import ExponentialSmoothing

import tickcast
from tests.plugins.models.running import issued, mae, seasonal_series
from tests.reference import base_models as slow
from tests.support import random_walk


def statsmodels_fit(series, phi, rates, **start):
    model = ExponentialSmoothing(
        series, trend="add", damped_trend=phi < 1, initialization_method="known", **start
    )
    return model.fit(*rates, damping_trend=phi if phi < 1 else None, optimized=False)


@pytest.mark.parametrize("phi", [1.0, 0.9])
def test_holt_agrees_with_statsmodels(phi):
    z = random_walk(200)
    theirs = statsmodels_fit(z[2:], phi, (0.4, 0.2), initial_level=z[1], initial_trend=z[1] - z[0])
    ours = issued(f"holt(alpha=0.4, beta=0.2, phi={phi})", z, 10)
    assert_allclose(ours[1:-1, 0], theirs.fittedvalues)
    assert_allclose(ours[-1], theirs.forecast(10))


@pytest.mark.parametrize("phi", [1.0, 0.9])
@pytest.mark.parametrize("form", ["additive", "multiplicative"])
def test_holt_winters_agrees_with_statsmodels(form, phi):
    z = seasonal_series(150, 12, form)
    slope = (z[12:24].mean() - z[:12].mean()) / 12
    line = z[:12].mean() + slope * (np.arange(24) - 5.5)
    deviations = z[:24] - line if form == "additive" else z[:24] / line
    theirs = statsmodels_fit(
        z[24:],
        phi,
        (0.4, 0.1, 0.3),
        seasonal=form,
        seasonal_periods=12,
        initial_level=line[-1],
        initial_trend=slope,
        initial_seasonal=(deviations[:12] + deviations[12:]) / 2,
    )
    ours = issued(f"holt_winters(12, {form!r}, alpha=0.4, beta=0.1, gamma=0.3, phi={phi})", z, 11)
    assert_allclose(ours[23:-1, 0], theirs.fittedvalues)
    assert_allclose(ours[-1], theirs.forecast(11))


@pytest.mark.parametrize("spec", ["holt_winters", "trend_seasonal", "deseasonalized(drift)"])
@pytest.mark.parametrize("period", [6, 7])
def test_a_ramp_with_a_season_is_forecast_exactly(spec, period):
    z = 50 + 0.5 * np.arange(70) + np.resize(np.arange(period) ** 2, 70)
    ours = issued(spec, z[:50], 20, period=period)
    assert_allclose(ours[-1], z[50:])
    assert_allclose(ours[2 * period - 1], z[2 * period :][:20])


def test_holt_winters_defaults_stay_stable_with_a_long_period():
    noise = np.random.default_rng(0).normal(size=100_000)
    assert mae(issued("holt_winters", noise, 1, period=168), noise, 1, skip=90_000) < 1.0


def test_multiplicative_holt_winters_survives_steep_growth_and_collapse():
    z = np.r_[3.0 ** np.arange(12), np.ones(40)]
    ours = issued("holt_winters(4, 'multiplicative')", z)
    assert (ours[7] > 0).all()
    assert np.isfinite(ours[7:]).all()


@pytest.mark.parametrize("alpha", [0.3, "auto"])
def test_theta_is_the_mean_of_its_two_lines(alpha):
    z = random_walk(150) + np.random.default_rng(1).normal(0, 1, 150)
    alphas = np.arange(1, 21) / 20 if alpha == "auto" else [alpha]
    # The two differ only in where the smoothing of the second line starts, which fades.
    assert_allclose(issued(f"theta({alpha!r})", z)[-1], slow.theta(z, np.arange(1, 4), alphas))


@pytest.mark.parametrize("theta", [2, 3])
def test_theta_agrees_with_statsmodels(theta):
    z = random_walk(40) + np.random.default_rng(1).normal(0, 2, 40)
    theirs = ThetaModel(z, deseasonalize=False).fit()
    ours = issued(f"theta(alpha={float(theirs.params['alpha'])!r}, theta={theta})", z, 6)
    assert_allclose(ours[-1], theirs.forecast(6, theta=theta))


@pytest.mark.parametrize(
    ("period", "form", "shift"),
    [(2, "additive", 0), (7, "additive", -150), (12, "multiplicative", 0), (4, "additive", 0)],
)
def test_seasonal_indices_equal_the_slow_reference(period, form, shift):
    z = seasonal_series(80, period, form) + np.random.default_rng(2).normal(shift, 3, 80)
    z = np.abs(z) if shift == 0 else z
    expected = slow.walk(slow.deseasonalized_naive, z, 14, period=period)
    assert_allclose(issued("deseasonalized(naive)", z, 14, period=period), expected, rtol=1e-9)


@pytest.mark.parametrize("form", ["additive", "multiplicative"])
def test_the_form_of_the_season_is_recognised(form):
    forecaster = tickcast.create("deseasonalized(naive, 12)")
    note = forecaster.update_many(seasonal_series(120, 12, form)).why.note
    assert note == f"{form} season of 12"


def test_noise_is_rarely_taken_for_a_season():
    notes = [
        tickcast.create("deseasonalized(naive, 12)").update_many(random_walk(120, seed)).why.note
        for seed in range(100)
    ]
    assert notes.count("no season of 12 found") >= 60


def test_the_period_comes_from_the_dates_unless_it_is_given():
    z = seasonal_series(60, 12)
    dated = pd.Series(z, pd.date_range("2001-01-01", periods=60, freq="MS"))
    assert_array_equal(issued("theta", dated), issued("theta", z, period=12))
    assert_array_equal(issued("theta(period=1)", dated, period=12), issued("theta", z))
