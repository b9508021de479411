"""The sktime forecaster: sktime's own suite, and that it equals the engine."""

import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.model_evaluation import evaluate
from sktime.split import ExpandingWindowSplitter
from sktime.utils.estimator_checks import check_estimator

import tickcast
from tests.support import forecasts_of, random_walk
from tickcast.plugin import Model
from tickcast.sktime import TickcastForecaster

STEPS = [1, 2, 3]


@pytest.fixture
def y():
    return pd.Series(random_walk(120), pd.period_range("2010-01", periods=120, freq="M"), name="p")


@pytest.fixture
def counted():
    """A model class, and the list of every value that any copy of it has learned."""
    learned = []

    class Counted(Model):
        def learn(self, value):
            learned.append(value)
            self.last = value

        def forecast(self, horizon):
            return self.last

    return Counted, learned


def table(forecaster, fh=STEPS, coverage=0.9):
    bounds = forecaster.predict_interval(fh, coverage=coverage)
    return np.column_stack([forecaster.predict(fh), bounds])


@pytest.mark.filterwarnings("ignore")
def test_sktimes_own_checks():
    results = check_estimator(TickcastForecaster, verbose=False)
    assert len(results) > 100
    assert {name: result for name, result in results.items() if result != "PASSED"} == {}


@pytest.mark.parametrize("method", ["auto", "analog", "holt_winters"])
@pytest.mark.parametrize(("horizon", "coverage"), [(10, 0.9), (10, 0.5), (18, 0.9)])
def test_it_gives_what_forecast_gives(y, method, horizon, coverage):
    forecaster = TickcastForecaster(method).fit(y[:60]).update(y[60:61]).update(y[61:])
    expected = tickcast.forecast(y, method, horizon, level=coverage)
    fh = np.arange(1, horizon + 1)
    np.testing.assert_array_equal(table(forecaster, fh, coverage), expected)
    assert forecaster.predict(fh).index.equals(expected.index)


def test_each_point_is_learned_once(y, counted):
    model, learned = counted
    forecaster = TickcastForecaster(model).fit(y[:100])
    for end in range(101, 121):
        forecaster.update(y[end - 5 : end], update_params=end % 2 == 0)
        assert table(forecaster)[0, 0] == y.iloc[end - 1]
        forecaster.predict_quantiles(STEPS, alpha=[0.05, 0.5, 0.95])
    assert learned == y.tolist()


def test_revised_values_replace_the_old(y):
    revised = y.copy()
    revised.iloc[95] *= 1.1
    updated = TickcastForecaster("holt").fit(y[:100]).update(revised[90:])
    np.testing.assert_array_equal(table(updated), table(TickcastForecaster("holt").fit(revised)))


def test_going_back_forgets_what_came_later(y):
    rewound = TickcastForecaster("holt").fit(y).update(y[50:60])
    np.testing.assert_array_equal(table(rewound), table(TickcastForecaster("holt").fit(y[:60])))


def test_in_sample_values_were_issued_a_step_before(y):
    fitted = TickcastForecaster("holt").fit(y).predict(y.index)
    np.testing.assert_array_equal(fitted, [np.nan, *forecasts_of("holt", y, 10)[:-1, 0]])


def test_backtesting_by_update_equals_refitting(y):
    splitter = ExpandingWindowSplitter(fh=STEPS, initial_window=100, step_length=5)
    updated, refitted = (
        evaluate(TickcastForecaster(), splitter, y, strategy=strategy, error_score="raise")
        for strategy in ("update", "refit")
    )
    assert updated.iloc[:, 0].tolist() == refitted.iloc[:, 0].tolist()


def test_a_refused_update_changes_nothing(y):
    forecaster = TickcastForecaster("acsm_p").fit(y[:100])
    before = forecaster.predict(STEPS)
    with pytest.raises(tickcast.DataError):
        forecaster.update(y[100:] - y.iloc[110])
    pd.testing.assert_series_equal(forecaster.predict(STEPS), before)


@pytest.mark.parametrize(
    ("method", "message"),
    [("direction", "forecasts signs"), ("analog", "needs 20"), ("holt(level=0.5)", "coverage")],
)
def test_clear_errors(y, method, message):
    with pytest.raises(tickcast.TickcastError, match=message):
        TickcastForecaster(method).fit(y[:12]).predict(STEPS)
