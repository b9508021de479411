"""Classical seasonal indices, kept up to date and shrunk as far as noise could explain them."""

import math

import numpy as np

from tickcast.plugin import Floats, kernel
from tickcast_plugins.models.holt_winters import line_through_two_periods

#: Each period, old deviations keep this share of their weight.
_MEMORY = 0.875
#: Indices vanish while their variance is under BASE + MARGIN / sqrt(period - 1) times the noise's.
_BASE, _MARGIN = 0.5, 2.0
#: Dividing by a factor near zero would blow a quiet season's noise up.
_LEAST_FACTOR = 0.02

# Rows of `seasons`, and offsets in `totals`: each form is estimated beside the other.
_ADDITIVE, _RELATIVE = 0, 1
_WEIGHT, _UNCERTAINTY = 2, 3
_SQUARES, _MISSES, _REPEATS, _NOT_POSITIVE = 0, 2, 4, 5


class SeasonalIndices:
    """Each season's mean deviation from the centred one-period average.

    Deviations are kept as differences and as ratios. Ratios are used while every value has been
    positive and they have predicted the deviations better.
    """

    def __init__(self, period: int) -> None:
        self.period = period
        self.seen = 0
        self.recent = np.zeros(period + 1)
        self.seasons = np.zeros((4, period))
        self.totals = np.zeros(6)
        self.offsets = np.zeros(period)
        self.factors = np.ones(period)

    def begin(self, values: Floats) -> Floats:
        """Learn the first two periods or more, and return them without their season."""
        half = self.period // 2
        self.totals[_NOT_POSITIVE] = values.min() <= 0
        # The centred average does not reach the first half period; a line stands in for it.
        line = line_through_two_periods(values[: 2 * self.period])
        for t in range(half):
            _note(values[t], line[t], t, self.seasons, self.totals)
        self.run(values, 0)
        season = np.arange(len(values)) % self.period
        adjusted: Floats = (values - self.offsets[season]) / np.maximum(
            self.factors[season], _LEAST_FACTOR
        )
        return adjusted

    def run(self, values: Floats, horizon: int) -> tuple[Floats, Floats, Floats]:
        """Each value without its season, and the factors and offsets of the seasons ahead of it."""
        n = len(values)
        tables = np.empty(n), np.empty((n, horizon)), np.empty((n, horizon))
        state = self.recent, self.seasons, self.totals, self.factors, self.offsets
        _follow(values, self.seen, *state, *tables)
        self.seen += n
        return tables

    def ahead(self, horizon: int) -> tuple[Floats, Floats]:
        """The factors and offsets of the next `horizon` seasons."""
        season = (self.seen + np.arange(horizon)) % self.period
        return self.factors[season], self.offsets[season]

    def describe(self) -> str:
        """What is being removed, in words."""
        if np.count_nonzero(self.offsets):
            return f"additive season of {self.period}"
        if np.count_nonzero(self.factors != 1.0):
            return f"multiplicative season of {self.period}"
        return f"no season of {self.period} found"


@kernel
def _follow(
    values: Floats,
    seen: int,
    recent: Floats,
    seasons: Floats,
    totals: Floats,
    factors: Floats,
    offsets: Floats,
    adjusted: Floats,
    factors_ahead: Floats,
    offsets_ahead: Floats,
) -> None:
    period = len(factors)
    half = period // 2
    for i in range(len(values)):
        t, value = seen + i, values[i]
        for lag in range(period, 0, -1):
            recent[lag] = recent[lag - 1]
        recent[0] = value
        if value <= 0.0:
            totals[_NOT_POSITIVE] = 1.0
        if t >= 2 * half:
            middle = recent[half]
            excess = 0.0 if period % 2 else middle - (value + recent[period]) / 2
            for lag in range(2 * half + 1):
                excess += recent[lag] - middle
            _note(middle, middle + excess / period, (t - half) % period, seasons, totals)
            _shrink(seasons, totals, factors, offsets)
        j = t % period
        factor = factors[j] if factors[j] > _LEAST_FACTOR else _LEAST_FACTOR
        adjusted[i] = (value - offsets[j]) / factor
        for h in range(factors_ahead.shape[1]):
            j = j + 1 if j + 1 < period else 0
            factors_ahead[i, h], offsets_ahead[i, h] = factors[j], offsets[j]


@kernel
def _note(value: float, trend: float, season: int, seasons: Floats, totals: Floats) -> None:
    """Move one season's means towards a deviation. How far they missed it measures the noise."""
    repeated = seasons[_WEIGHT, season] > 0.0
    seasons[_WEIGHT, season] = seasons[_WEIGHT, season] * _MEMORY + 1.0
    gain, uncertainty = 1.0 / seasons[_WEIGHT, season], seasons[_UNCERTAINTY, season]
    fade = 1.0 - (1.0 - _MEMORY) / seasons.shape[1]
    for form in range(2):
        unit = 1.0 if form == _ADDITIVE else trend
        deviation = (value - trend) / unit if unit > 0.0 else 0.0
        miss = deviation - seasons[form, season]
        seasons[form, season] += gain * miss
        if repeated:
            squares = miss * miss / (1.0 + uncertainty)
            totals[_SQUARES + form] = totals[_SQUARES + form] * fade + squares
            totals[_MISSES + form] = totals[_MISSES + form] * fade + abs(miss * unit)
    if repeated:
        totals[_REPEATS] = totals[_REPEATS] * fade + 1.0
    seasons[_UNCERTAINTY, season] = (1.0 - gain) * (1.0 - gain) * uncertainty + gain * gain


@kernel
def _shrink(seasons: Floats, totals: Floats, factors: Floats, offsets: Floats) -> None:
    """Centre the means, and shrink them in the manner of James and Stein (1961)."""
    period = len(factors)
    relative = not totals[_NOT_POSITIVE] and totals[_MISSES + _RELATIVE] <= totals[_MISSES]
    form = _RELATIVE if relative else _ADDITIVE
    centre = uncertainty = variance = 0.0
    for j in range(period):
        centre += seasons[form, j]
        uncertainty += seasons[_UNCERTAINTY, j]
    centre /= period
    for j in range(period):
        variance += (seasons[form, j] - centre) * (seasons[form, j] - centre)
    noise = totals[_SQUARES + form] / totals[_REPEATS] * uncertainty / period
    kept = 1.0 - (_BASE + _MARGIN / math.sqrt(period - 1)) * noise * (period - 1) / variance
    for j in range(period):
        index = kept * (seasons[form, j] - centre) if kept > 0.0 else 0.0
        factors[j], offsets[j] = (1.0 + index, 0.0) if relative else (1.0, index)
