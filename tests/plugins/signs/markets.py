"""Simulated and real ticks for the sign methods, and the forecasts that stood before each move."""

import numpy as np
import pandas as pd

import tickcast
from tests.reference.signs import moves_of
from tests.support import real_series, real_table
from tickcast.plugin import Ticks

FX = ("eurusd_ticks_fxcm_2014", "nzdusd_ticks_oanda_2014", "eurusd_ticks_dukascopy_2012")


def chain(n, repeat, seed=0):
    """Prices on a grid whose moves repeat with this probability; a fifth of the ticks stay put."""
    rng = np.random.default_rng(seed)
    moved = rng.random(n) > 0.2
    signs = np.cumprod(np.where((rng.random(n) < repeat) | ~moved, 1, -1))
    return 1.1 + 1e-5 * np.cumsum(signs * moved * rng.integers(1, 4, n))


def quoted(mids, seed=0):
    """Ticks at random times, with a spread that varies and says nothing about the next move."""
    rng = np.random.default_rng(seed + 1000)
    half = 1e-5 * rng.integers(1, 4, len(mids))
    time = 1.7e9 + np.cumsum(rng.exponential(0.5, len(mids)).round(3))
    return Ticks.of(mids, time=time, bid=mids - half, ask=mids + half)


def real_ticks(name):
    table = real_table(name)
    time = pd.to_datetime(table.iloc[:, 0]).to_numpy()
    return Ticks.of(real_series(name), time=time, bid=table.get("bid"), ask=table.get("ask"))


def run(method, ticks):
    return tickcast.create(method).run(ticks if isinstance(ticks, Ticks) else Ticks.of(ticks))


def standing(method, ticks, start=0):
    """The probability and call just before each move from tick `start` on, and those moves."""
    moves = moves_of(ticks.price if isinstance(ticks, Ticks) else ticks)
    moved = start + np.flatnonzero(moves[start:])
    forecasts = run(method, ticks)
    return forecasts.p_up[moved - 1], forecasts.call[moved - 1], moves[moved]


def hit_rate(method, ticks, start=0):
    """The share of moves on the side that the probability favoured."""
    p_up, _, moves = standing(method, ticks, start)
    return np.mean((p_up - 0.5) * moves > 0)
