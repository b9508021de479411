"""Base models the slow way: each function forecasts from the whole series so far."""

import numpy as np


def walk(reference, series, horizon, **options):
    """The row that `reference` issues after each point; it returns None while not ready."""
    rows = np.full((len(series), horizon), np.nan)
    for t in range(len(series)):
        issued = reference(series[: t + 1], np.arange(1, horizon + 1), **options)
        if issued is not None:
            rows[t] = issued
    return rows


def drift(z, steps):
    return z[-1] + steps * np.diff(z).mean() if len(z) > 1 else None


def seasonal_naive(z, steps, period):
    return np.resize(z[-period:], len(steps)) if len(z) >= period else None


def moving_average(z, steps, window):
    return z[-window:].mean() if len(z) >= window else None


def trigg_leach(z, steps, gamma):
    level, smoothed, absolute = z[0], 0.0, 0.0
    for value in z[1:]:
        smoothed = gamma * (value - level) + (1 - gamma) * smoothed
        absolute = gamma * abs(value - level) + (1 - gamma) * absolute
        alpha = abs(smoothed / absolute) if absolute else 0.0
        level = alpha * value + (1 - alpha) * level
    return level


def kaufman(z, steps, window, fast, slow):
    if len(z) <= window:
        return None
    level = z[window - 1]
    for t in range(window, len(z)):
        path = np.abs(np.diff(z[t - window : t + 1])).sum()
        ratio = abs(z[t] - z[t - window]) / path if path else 0.0
        alpha = (ratio * (2 / (fast + 1) - 2 / (slow + 1)) + 2 / (slow + 1)) ** 2
        level = alpha * z[t] + (1 - alpha) * level
    return level


def wls(z, steps, degree, discount):
    if len(z) <= degree:
        return None
    age = np.arange(len(z))[::-1]
    return np.polyval(np.polyfit(-age, z, degree, w=np.sqrt(discount**age)), steps)


def theta(z, steps, alphas):
    """The mean of the two theta lines: the regression line, and twice the series less that line."""
    if len(z) == 1:
        return z[0]

    def smoothed(values, alpha):
        levels = [values[0]]
        for value in values:
            levels.append(alpha * value + (1 - alpha) * levels[-1])
        return np.array(levels)

    alpha = min(alphas, key=lambda alpha: ((smoothed(z, alpha)[:-1] - z) ** 2).sum())
    line = np.poly1d(np.polyfit(np.arange(len(z)), z, 1))
    doubled = 2 * z - line(np.arange(len(z)))
    return (line(len(z) - 1 + steps) + smoothed(doubled, alpha)[-1]) / 2


def _lag_fit(z, ahead, order, skipped, intercept):
    """Coefficients, RSS and rows of z(t) on z(t - ahead), ..., leaving room for `skipped` lags."""
    targets = np.arange(ahead + skipped - 1, len(z))
    columns = [z[targets - ahead - lag] for lag in range(order)]
    design = np.column_stack(columns + [np.ones(len(targets))] * intercept)
    coefficients = np.linalg.lstsq(design, z[targets], rcond=None)[0]
    return coefficients, ((z[targets] - design @ coefficients) ** 2).sum(), len(targets)


def ar_order(z, ahead, order, intercept, max_order, select):
    """The order to use, or None, and the number of lags that every fit leaves room for."""
    room = min(max_order, len(z) // 4) if order == "auto" else order
    rows = len(z) - ahead - room + 1
    if order != "auto":
        return (order if rows > order + intercept else None), room

    def score(k):
        penalty = k * np.log(rows) if select == "bic" else 0
        return rows * np.log(_lag_fit(z, ahead, k, room, intercept)[1]) + penalty

    allowed = [k for k in range(1, room + 1) if 2 * (k + intercept) <= rows]
    return min(allowed, key=score, default=None), room


def ar(z, steps, order="auto", intercept=False, recursive=False, max_order=12, select="bic"):
    path, issued = list(z), []
    for h in steps:
        ahead = 1 if recursive else h
        k, room = ar_order(z, ahead, order, intercept, max_order, select)
        if k is None:
            issued.append(np.nan)
            continue
        lags = path[: -k - 1 : -1] + [1.0] * intercept
        issued.append(_lag_fit(z, ahead, k, room, intercept)[0] @ lags)
        path += issued[-1:] if recursive else []
    return issued


CURVES = {"linear": 2, "logarithmic": 2, "exponential": 2, "quadratic": 3, "cubic": 4}


def curve(z, kind, scales=None):
    """The fitted curve, as a function of time from 1."""
    clock = np.log if kind == "logarithmic" else np.asarray
    there, back = (np.log, np.exp) if kind == "exponential" else (np.asarray, np.asarray)
    time = clock(np.arange(1, len(z) + 1))
    fit = np.polynomial.Polynomial.fit(time, there(z), CURVES[kind] - 1, w=scales)
    return lambda t: back(fit(clock(t)))


def best_curve(z):
    def adjusted_r_squared(kind):
        unexplained = ((z - curve(z, kind)(np.arange(1, n + 1))) ** 2).sum() / (n * z.var())
        return 1 - unexplained * (n - 1) / (n - CURVES[kind])

    n = len(z)
    kinds = [k for k in CURVES if n > CURVES[k] and (k != "exponential" or z.min() > 0)]
    return max(kinds, key=adjusted_r_squared, default="linear")


def trend(z, steps, kind, window=None):
    z = z[-window:] if window else z
    if len(z) < CURVES.get(kind, 2):
        return None
    return curve(z, best_curve(z) if kind == "auto" else kind)(len(z) + steps)


def seasonal_indices(z, period):
    """Each season's factor and offset, from weighted means over the whole series."""
    half = period // 2
    window = np.ones(period) if period % 2 else np.r_[0.5, np.ones(period - 1), 0.5]
    first, second = z[:period].mean(), z[period : 2 * period].mean()
    opening = first + (second - first) * (np.arange(half) - (period - 1) / 2) / period
    level = np.r_[opening, np.convolve(z, window / period, "valid")]
    n = len(level)

    def weights(count):
        fading = 0.875 ** np.arange(count)[::-1]
        return fading / fading.sum()

    def estimate(unit):
        deviations = (z[:n] - level) / unit
        means = [weights(len(d)) @ d for d in (deviations[j::period] for j in range(period))]
        earlier = [deviations[t % period : t : period] for t in range(period, n)]
        misses = deviations[period:] - [weights(len(d)) @ d for d in earlier]
        inflation = np.array([1 + (weights(len(d)) ** 2).sum() for d in earlier])
        recency = (1 - 0.125 / period) ** np.arange(n - period)[::-1]
        noise = np.average(misses**2 / inflation, weights=recency)
        noise *= np.mean([(weights(len(range(j, n, period))) ** 2).sum() for j in range(period)])
        kept = max(0, 1 - (0.5 + 2 / np.sqrt(period - 1)) * noise / np.var(means, ddof=1))
        return recency @ np.abs(misses * unit[period:]), kept * (means - np.mean(means))

    (additive_miss, offsets), (relative_miss, ratios) = estimate(np.ones(n)), estimate(level)
    if z.min() > 0 and relative_miss <= additive_miss:
        return 1 + ratios, np.zeros(period)
    return np.ones(period), offsets


def deseasonalized_naive(z, steps, period):
    if len(z) < max(12, 2 * period):
        return z[-1]
    factors, offsets = seasonal_indices(z, period)
    now, ahead = (len(z) - 1) % period, (len(z) - 1 + steps) % period
    return (z[-1] - offsets[now]) / factors[now] * factors[ahead] + offsets[ahead]
