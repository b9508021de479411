"""Series and runners that tests of every package share."""

import os
import sys
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import tickcast
from tickcast_cli.main import main

ROOT = Path(__file__).parent.parent
TICKCAST = str(Path(sys.executable).with_name("tickcast"))


def data_folder():
    folder = os.environ.get("TICKCAST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real prices: set TICKCAST_DATA to the folder that holds series/")
    return Path(folder)


@cache
def real_table(name):
    return read_exactly(data_folder() / "series" / f"{name}.csv")


def read_exactly(path, **options):
    """`pandas.read_csv` with floats that read back bit for bit, in any version."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*float_precision")
        return pd.read_csv(path, float_precision="round_trip", **options)


def real_series(name):
    """The prices, or the mids, of a real series."""
    table = real_table(name)
    values = table["value"] if "value" in table else (table["bid"] + table["ask"]) / 2
    return values.to_numpy(dtype=float, copy=True)


def random_walk(n, seed=0, level=100.0, step=0.01):
    """A positive random walk whose steps are about `step` of its level."""
    return level * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, step, n)))


def run_cli(*arguments, stdin=None):
    """Run a command in this process; an unexpected exception fails the test."""
    return CliRunner().invoke(main, list(map(str, arguments)), stdin, catch_exceptions=False)


def forecasts_of(spec, z, horizon, **options):
    """The values that a method issues over `z`: shape (points, horizons)."""
    return tickcast.create(spec, horizon=horizon, **options).update_many(z).values


def pool_table(specs, z, horizon):
    """Several methods' values: shape (points, methods, horizons)."""
    return np.stack([forecasts_of(spec, z, horizon) for spec in specs], axis=1)


def prices_named(name, n):
    """The first `n` of a real series, or of a seeded walk, which needs no data."""
    return random_walk(n, seed=5) if name == "walk" else real_series(name)[:n]


def write_prices(path, values, start="2020-01-01"):
    """A CSV of daily `values`."""
    index = pd.date_range(start, periods=len(values), name="time")
    pd.Series(values, index, name="value").to_csv(path)
    return path
