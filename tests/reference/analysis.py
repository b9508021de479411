"""The analysis as loops that follow the definitions."""

import math
from statistics import fmean, stdev

import numpy as np


def rescaled_range(block):
    """R/S of one block, or None if it is constant."""
    if min(block) == max(block):
        return None
    walk = np.cumsum(np.asarray(block) - fmean(block))
    return (walk.max() - walk.min()) / np.std(block)


def whole_blocks(series, size):
    return [series[start : start + size] for start in range(0, len(series) - size + 1, size)]


def log_slope(sizes, heights):
    return np.polyfit(np.log(sizes), np.log(heights), 1)[0]


def hurst(series, sizes):
    means = []
    for size in sizes:
        ratios = map(rescaled_range, whole_blocks(series, size))
        means.append(fmean(ratio for ratio in ratios if ratio is not None))
    return log_slope(sizes, means)


def dfa(series, sizes):
    profile = np.cumsum(series - fmean(series))
    fluctuations = []
    for size in sizes:
        time = np.arange(size)
        left = [b - np.polyval(np.polyfit(time, b, 1), time) for b in whole_blocks(profile, size)]
        fluctuations.append(math.sqrt(np.mean(np.square(left))))
    return log_slope(sizes, fluctuations)


def kaufman(values):
    smooth = [values[0]]
    for t in range(1, len(values)):
        window = values[max(0, t - 10) : t + 1]
        efficiency = abs(window[-1] - window[0]) / np.abs(np.diff(window)).sum()
        rate = (2 / 31 + efficiency * (2 / 3 - 2 / 31)) ** 2
        smooth.append(smooth[-1] + rate * (values[t] - smooth[-1]))
    return smooth


def quasi_cycle(series):
    """From every starting point, for series short enough that none is left out."""
    longest, lengths = len(series) // 2, []
    for start in range(len(series) - longest + 1):
        sizes = range(3, longest + 1)
        v = kaufman([rescaled_range(series[start : start + n]) / math.sqrt(n) for n in sizes])
        turns = [sizes[i] for i in range(len(v) - 3) if v[i] > v[i + 1] > v[i + 2] > v[i + 3]]
        lengths += turns[:1]
    return fmean(lengths)


def centred_average(series, period):
    half, n = period // 2, len(series)
    weights = [1] * period if period % 2 else [0.5, *[1] * (period - 1), 0.5]
    inner = [
        np.dot(weights, series[t - half : t + half + 1]) / period for t in range(half, n - half)
    ]
    rise = (fmean(series[period : 2 * period]) - fmean(series[:period])) / period
    fall = (fmean(series[-period:]) - fmean(series[-2 * period : -period])) / period
    before = [inner[0] - rise * step for step in range(half, 0, -1)]
    return np.array(before + inner + [inner[-1] + fall * step for step in range(1, half + 1)])


def seasonal_wave(deviations, period):
    """The wave by t % period, and the season at every point."""
    lead = len(deviations) % period
    starts = range(lead, len(deviations), period)
    spreads = [stdev(deviations[start : start + period]) for start in starts]
    wave = np.zeros(period)
    for start, spread in zip(starts, spreads, strict=True):
        for t in range(start, start + period):
            wave[t % period] += deviations[t] / spread / len(starts)
    wave -= fmean(wave)
    season = [
        spreads[max(0, (t - lead) // period)] * wave[t % period] for t in range(len(deviations))
    ]
    return wave, np.array(season)


def chetverikov(series, period):
    """Trend, season and residual of the additive form."""
    _, season = seasonal_wave(series - centred_average(series, period), period)
    _, season = seasonal_wave(series - centred_average(series - season, period), period)
    u = series - season
    trend = np.array(
        [
            (5 * u[0] + 2 * u[1] - u[2]) / 6,
            fmean(u[:3]),
            *(fmean(u[t - 2 : t + 3]) for t in range(2, len(u) - 2)),
            fmean(u[-3:]),
            (5 * u[-1] + 2 * u[-2] - u[-3]) / 6,
        ]
    )
    _, season = seasonal_wave(series - trend, period)
    return trend, season, series - trend - season


def fractional_noise(n, hurst, seed):
    """Exact fractional Gaussian noise, by circulant embedding (Davies and Harte)."""
    lags = np.arange(n + 1.0)
    power = 2 * hurst
    covariance = ((lags + 1) ** power - 2 * lags**power + np.abs(lags - 1) ** power) / 2
    spectrum = np.fft.fft(np.concatenate((covariance, covariance[-2:0:-1]))).real
    real, imaginary = np.random.default_rng(seed).normal(size=(2, 2 * n))
    return np.fft.fft(np.sqrt(spectrum / (2 * n)) * (real + 1j * imaginary)).real[:n]


def bouncing_prices(n, seed):
    """Trades at the bid or the ask of a random walk, on a grid of one pip."""
    random = np.random.default_rng(seed)
    pips = np.cumsum(random.choice([-1, 0, 0, 1], n)) + 2 * random.integers(0, 2, n)
    return np.round(1.1 + pips / 10_000, 4)
