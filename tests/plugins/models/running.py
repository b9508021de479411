"""Running a model over a series, and the series that these tests share."""

import numpy as np

import tickcast
from tests.support import random_walk


def issued(spec, series, horizon=3, **options):
    """The forecasts after each point."""
    return tickcast.create(spec, horizon=horizon, **options).update_many(series).values


def spec_of(name, options):
    return f"{name}({', '.join(f'{key}={value!r}' for key, value in options.items())})"


def mae(rows, series, h, skip=0):
    return np.abs(rows[skip:-h, h - 1] - series[skip + h :]).mean()


def seasonal_series(n, period, form="additive", seed=0):
    """A rising random walk with a saw-tooth season."""
    level = random_walk(n, seed, step=0.003) + np.arange(n)
    wave = np.resize(np.linspace(-0.2, 0.2, period), n)
    return level + 100 * wave if form == "additive" else level * (1 + wave)
