"""Tests of randomness, trends and seasons, against scipy and statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import adfuller

from tests.reference.analysis import bouncing_prices
from tests.support import random_walk
from tickcast.analysis import randomness, scaling, seasons
from tickcast.analysis.trends import compare_trends


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def figures(check):
    return pytest.approx((check.statistic, check.p_value), rel=1e-8)


def test_the_classical_tests_agree_with_their_libraries():
    series = np.random.default_rng(3).standard_t(8, 300) + 0.1
    assert tuple(stats.jarque_bera(series)) == figures(randomness.normality(series))
    assert tuple(stats.ttest_1samp(series, 0)) == figures(randomness.zero_mean(series))
    assert tuple(acorr_ljungbox(series, [10]).iloc[0]) == figures(
        randomness.autocorrelation(series)
    )


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("levels", [random_walk(700), noise(700)])
def test_dickey_fuller_agrees_with_statsmodels(levels):
    expected = adfuller(levels, maxlag=5, autolag=None)[0]
    assert randomness.dickey_fuller(levels) == pytest.approx(expected)


def test_turning_points_and_phases_of_a_counted_example():
    series = np.array([1, 3, 2, 4, 5, 3, 2, 1, 6, 2, 3, 4, 1, 2])
    rising = np.diff(series) > 0  # 8 turns, and between them phases of 1, 2, 3, 1, 1, 2, 1
    assert randomness.turning_points(rising).statistic == 0
    expected = np.array([55 / 12, 110 / 60, 35 / 60])
    statistic = ((np.array([4, 2, 1]) - expected) ** 2 / expected).sum()
    assert (statistic, stats.chi2.sf(statistic * 6 / 7, 2)) == figures(
        randomness.phase_lengths(rising)
    )


@pytest.mark.parametrize("check", [randomness.turning_points, randomness.phase_lengths])
def test_ties_on_a_price_grid_raise_no_false_alarms_and_bounce_is_seen(check):
    def p_value(prices, seed):
        tied = scaling.ties(prices, "returns")
        return check(randomness.rises(scaling.studied(prices, "returns"), tied, seed)).p_value

    pips = np.random.default_rng(9).choice([-1, 0, 1], (400, 500)).cumsum(axis=1)
    alarms = [p_value(np.round(1.1 + row / 1e4, 4), seed) <= 0.05 for seed, row in enumerate(pips)]
    assert 0.025 <= np.mean(alarms) <= 0.08
    assert p_value(bouncing_prices(3000, 0), 0) < 0.001


def test_move_patterns_agree_with_a_contingency_table():
    prices = random_walk(150)
    up = np.diff(prices) > 0
    table = stats.contingency.crosstab(2 * up[:-2] + up[1:-1], up[2:]).count
    found = randomness.move_patterns(prices)
    assert found.length == 2
    assert tuple(stats.chi2_contingency(table)[:2]) == figures(found)


def test_the_hit_rate_of_patterns_is_out_of_sample():
    steps = np.concatenate(
        (np.tile([1, -1], 100), np.tile([1, 1, 1, 1, 1, -1, -1, -1, -1, -1], 20))
    )
    assert randomness.move_patterns(np.cumsum(np.tile([1.0, -1.0], 200))).hit_rate == 1
    assert randomness.move_patterns(np.cumsum(steps, dtype=float)).hit_rate < 0.6


def test_rounding_in_a_mid_is_no_move():
    assert not scaling.changes(np.array([(1.1 + 1.3) / 2, 1.2, (1.0 + 1.4) / 2])).any()


def test_trends_agree_with_statsmodels():
    values, time = random_walk(80), np.arange(1.0, 81)
    fits = {fit.kind: fit for fit in compare_trends(values).fits}
    designs = {
        "linear": np.vander(time, 2),
        "quadratic": np.vander(time, 3),
        "cubic": np.vander(time, 4),
        "logarithmic": np.vander(np.log(time), 2),
    }
    for kind, design in designs.items():
        ols = sm.OLS(values, design).fit()
        assert fits[kind].r_squared == pytest.approx(ols.rsquared)
        assert fits[kind].adjusted_r_squared == pytest.approx(ols.rsquared_adj)
    curve = np.exp(sm.OLS(np.log(values), designs["linear"]).fit().fittedvalues)
    expected = 1 - np.mean((values - curve) ** 2) / values.var()
    assert fits["exponential"].r_squared == pytest.approx(expected)


TIME = np.arange(1.0, 61)
CURVES = {
    "linear": 2 * TIME,
    "quadratic": (TIME - 20) ** 2,
    "cubic": (TIME - 20) ** 3,
    "logarithmic": np.log(TIME),
    "exponential": 1.05**TIME,
}


@pytest.mark.parametrize("kind", CURVES)
def test_an_exact_curve_is_named_and_leaves_nothing_to_check(kind):
    trends = compare_trends(CURVES[kind])
    assert (trends.best.kind, trends.adequacy) == (kind, None)


def test_a_true_line_is_adequate_and_a_random_walk_is_not():
    line = compare_trends(np.arange(300) + noise(300))
    assert min(check.p_value for check in vars(line.adequacy).values()) > 0.05
    assert line.best.chance == 0
    walk = compare_trends(random_walk(300)).adequacy
    assert max(walk.randomness.p_value, walk.no_autocorrelation.p_value) < 0.001


def test_chance_is_uniform_over_random_walks():
    chances = [compare_trends(random_walk(60, seed + 1)).fits[2].chance for seed in range(100)]
    assert stats.kstest(chances, "uniform").pvalue > 0.01


def test_the_season_test_is_an_analysis_of_variance():
    values = random_walk(100)
    returns = np.diff(np.log(values))
    expected = stats.f_oneway(*(returns[place::7] for place in range(7))).pvalue
    assert seasons.find_season(values, 7, None).p_value == pytest.approx(expected)


@pytest.mark.parametrize("period", [2, 7, 12, 24])
def test_a_search_finds_the_period_and_not_its_multiples(period):
    values = random_walk(600) + 5 * np.resize(noise(period, 1), 600)
    assert seasons.find_season(values, None, None).period == period


def test_a_search_finds_no_season_in_random_walks():
    assert not any(seasons.find_season(random_walk(200, seed), None, None) for seed in range(50))


def test_the_form_follows_the_amplitude():
    level, wave = np.linspace(10, 50, 120), np.sin(np.arange(120) * np.pi / 6)
    assert seasons.best_decomposition(level + wave, 12).form == "additive"
    assert seasons.best_decomposition(level * (1 + wave / 10), 12).form == "multiplicative"
