"""Series and runners that tests of every package share."""

import os
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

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
    return pd.read_csv(data_folder() / "series" / f"{name}.csv", float_precision="round_trip")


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
