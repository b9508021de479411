import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.api import OLS

import tickcast
from tests.plugins.models.running import issued, mae, seasonal_series
from tests.reference import base_models as slow
from tests.support import random_walk, real_series, real_table
from tickcast.plugin import decompose


def with_interval(spec, series):
    return tickcast.create(spec, horizon=4, level=0.8, interval="model").update_many(series)


def test_the_expanding_cubic_gives_the_column_of_mulesa_and_snytyuk():
    table = real_table("p3_table")
    ours = issued("trend(kind='cubic')", table["value"].to_numpy(), 1)[8:-1, 0]
    assert_allclose(ours, table["trend"][9:], rtol=0.005)


@pytest.mark.parametrize("window", [None, 25])
@pytest.mark.parametrize("kind", slow.CURVES)
def test_the_interval_agrees_with_statsmodels(kind, window):
    series = random_walk(60)
    fitted = series[-(window or 60) :]
    time = np.arange(1.0, len(fitted) + 5)
    design = np.vander(np.log(time) if kind == "logarithmic" else time, slow.CURVES[kind])
    there, back = (np.log, np.exp) if kind == "exponential" else (np.asarray, np.asarray)
    theirs = OLS(there(fitted), design[:-4]).fit().get_prediction(design[-4:])
    ours = with_interval(f"trend(kind={kind!r}, window={window})", series)
    assert_allclose(ours.values[-1], back(theirs.predicted_mean))
    assert_allclose(np.c_[ours.lower[-1], ours.upper[-1]], back(theirs.conf_int(True, 0.2)))


def test_the_interval_of_a_line_has_the_closed_form():
    n, h, series = 30, np.arange(1, 5), random_walk(30)
    deviation = np.sqrt(np.polyfit(np.arange(n), series, 1, full=True)[1] / (n - 2))
    root = np.sqrt(1 + 1 / n + 3 * (n + 2 * h - 1) ** 2 / (n * (n**2 - 1)))
    ours = with_interval("trend(kind='linear')", series)
    assert_allclose(ours.upper[-1] - ours.values[-1], stats.t.ppf(0.9, n - 2) * deviation * root)


@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        ("linear", lambda t: 5 - 0.3 * t),
        ("quadratic", lambda t: 1 + (t - 20) ** 2),
        ("cubic", lambda t: t * (t - 20) * (t - 50)),
        ("logarithmic", lambda t: 2 + 3 * np.log(t)),
        ("exponential", lambda t: 3 * 1.001**t),
    ],
)
@pytest.mark.parametrize("n", [40, 5000])
def test_auto_recognises_each_curve(kind, shape, n):
    values = shape(np.arange(1.0, n + 4))
    forecast = tickcast.create("trend", horizon=3).update_many(values[:n])
    assert forecast.why.note == f"{kind} trend"
    assert_allclose(forecast.values[-1], values[n:], rtol=1e-9)


def test_auto_chooses_as_the_full_comparison_does_once_its_sample_is_thinned():
    time = np.arange(3000)
    noise = np.random.default_rng(0).normal(size=3000)
    for series in (
        np.exp(time / 400) * (1 + noise / 50),
        *(random_walk(3000, s) for s in range(4)),
    ):
        note = tickcast.create("trend").update_many(series).why.note
        assert note == f"{slow.best_curve(series)} trend"


def test_blocks_do_not_matter_where_the_sample_is_thinned():
    series = 50 * 1.001 ** np.arange(2100) + random_walk(2100, step=0.001)
    forecaster = tickcast.create("trend", horizon=4, level=0.8, interval="model")
    parts = [forecaster.update_many(p) for p in np.split(series, [1023, 1024, 1025, 2048, 2049])]
    assert_array_equal(np.vstack([p.upper for p in parts]), with_interval("trend", series).upper)


def test_a_cubic_keeps_its_digits_on_a_long_stream():
    series = random_walk(60_000, level=1.1, step=1e-5)
    expected = slow.trend(series, np.arange(1, 4), "cubic")
    assert_allclose(issued("trend(kind='cubic')", series)[-1], expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("spec", "n"), [("trend", 30), ("trend(window=30)", 99), ("trend_seasonal(period=3)", 99)]
)
def test_warns_beyond_a_third_of_the_data(spec, n):
    with warnings.catch_warnings():
        warnings.simplefilter("error", tickcast.TickcastWarning)
        tickcast.forecast(random_walk(n), spec, horizon=10)
    with pytest.warns(tickcast.TickcastWarning, match="11 steps from a fit to 30 points"):
        tickcast.forecast(random_walk(n), spec, horizon=11)


@pytest.mark.parametrize("form", ["additive", "multiplicative", "mixed"])
def test_trend_seasonal_is_a_line_and_the_wave_of_its_window(form):
    series = seasonal_series(75, 6, "multiplicative")
    parts = decompose(series[-60:], 6, form)
    line = slow.curve(parts.adjusted, "linear", parts.seasonal if form == "mixed" else None)
    join = np.add if form == "additive" else np.multiply
    expected = join(line(np.arange(61, 69)), parts.seasonal_ahead(8))
    assert_allclose(issued(f"trend_seasonal(6, {form!r})", series, 8)[-1], expected)


@pytest.mark.parametrize("form", ["additive", "multiplicative", "mixed"])
@pytest.mark.parametrize("name", ["airpassengers_monthly", "co2_mauna_loa_monthly"])
def test_trend_seasonal_beats_seasonal_naive(name, form):
    series = real_series(name)
    ours = issued(f"trend_seasonal(form={form!r})", series, 12, period=12)
    baseline = issued("seasonal_naive", series, 12, period=12)
    for h in range(1, 13):
        assert mae(ours, series, h, skip=23) < 0.75 * mae(baseline, series, h, skip=23)


@pytest.mark.parametrize("form", ["additive", "multiplicative"])
def test_trend_seasonal_finds_a_planted_cycle(form):
    t = np.arange(132)
    series = 200 + 0.1 * t + 5 * np.sin(2 * np.pi * t / 12) + 8 * np.sin(2 * np.pi * t / 41)
    plain, cyclic = (
        tickcast.create(f"trend_seasonal(12, {form!r}, cycle={cycle})", horizon=12).update_many(
            series[:120]
        )
        for cycle in (False, True)
    )
    misses = [np.abs(rows.values[-1] - series[120:]).mean() for rows in (plain, cyclic)]
    assert misses[1] < misses[0] / 2
    assert float(cyclic.why.note.split("cycle of ")[1]) == pytest.approx(41, rel=0.05)


def test_trend_seasonal_with_a_period_of_one_is_the_trend():
    series = random_walk(30)
    expected = issued("trend(kind='linear', window=10)", series)
    assert_allclose(issued("trend_seasonal", series, period=1), expected)
