"""These run against the installed package, so they also test its entry point."""

import subprocess
import sys

import numpy as np
import pytest
from river.time_series import HoltWinters

import tickcast
from tickcast.testing import check

SPECS = ["river_holt_winters", "river_holt_winters(gamma=0.2, period=12)"]


PRICES = 1.1 + np.random.default_rng(0).normal(0, 1e-4, 300).cumsum()


@pytest.mark.parametrize("spec", SPECS)
def test_conforms(spec):
    check(spec)


def test_it_gives_rivers_own_forecasts():
    river = HoltWinters(0.5, 0.1, 0.2, seasonality=12)
    for price in PRICES.tolist():
        river.learn_one(price)
    assert tickcast.forecast(PRICES, SPECS[1], 5)["forecast"].tolist() == river.forecast(5)


def test_it_says_how_many_points_it_needs():
    with pytest.raises(tickcast.DataError, match="needs 12 points"):
        tickcast.forecast(PRICES[:11], SPECS[1])


@pytest.mark.parametrize("spec", [*SPECS, "auto(extra=[river_holt_winters])"])
def test_a_saved_forecaster_carries_on(spec, tmp_path):
    forecaster = tickcast.create(spec)
    forecaster.update_many(PRICES[:200])
    forecaster.save(tmp_path / "saved")
    resumed = tickcast.load(tmp_path / "saved").update_many(PRICES[200:])
    np.testing.assert_array_equal(resumed.values, forecaster.update_many(PRICES[200:]).values)


def test_other_commands_do_not_wait_for_river():
    script = "import sys, tickcast; tickcast.Registry(); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "tickcast_river" in modules
    assert "river" not in modules
