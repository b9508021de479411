"""Brown's models, written for the reader and not for speed."""

import numpy as np

POOL = [
    (order, alpha)
    for order, alphas in enumerate(
        [(0.1, 0.3, 0.5, 0.7, 0.9), (0.05, 0.1, 0.2, 0.3, 0.5), (0.02, 0.05, 0.1, 0.2, 0.3)]
    )
    for alpha in alphas
]


def brown(z, order, alpha, horizon, init=5):
    b = 1 - alpha
    g0 = 1 - b ** (order + 1)
    g1 = [0, alpha**2, 1.5 * alpha**2 * (1 + b)][order]
    g2 = [0, 0, alpha**3 / 2][order]
    h = np.arange(1, horizon + 1)
    rows = np.full((len(z), horizon), np.nan)
    a0, a1, a2 = [*np.polyfit(np.arange(1 - init, 1), z[:init], order)[::-1], 0, 0][:3]
    for t in range(init - 1, len(z)):
        if t >= init:
            u = z[t] - (a0 + a1 + a2)
            a0, a1, a2 = a0 + a1 + a2 + g0 * u, a1 + 2 * a2 + g1 * u, a2 + g2 * u
        rows[t] = a0 + a1 * h + a2 * h**2
    return rows


def cascaded(z, order, alpha, horizon):
    """The last forecast of single, double or triple smoothing, in the textbook's form."""
    s1 = s2 = s3 = z[0]
    for value in z:
        s1 += alpha * (value - s1)
        s2 += alpha * (s1 - s2)
        s3 += alpha * (s2 - s3)
    b, h = 1 - alpha, np.arange(1, horizon + 1)
    if order == 0:
        return np.full(horizon, s1)
    if order == 1:
        return 2 * s1 - s2 + alpha / b * (s1 - s2) * h
    slope = (6 - 5 * alpha) * s1 - 2 * (5 - 4 * alpha) * s2 + (4 - 3 * alpha) * s3
    curve = (alpha / b) ** 2 * (s1 - 2 * s2 + s3)
    return 3 * s1 - 3 * s2 + s3 + alpha / (2 * b**2) * slope * h + curve * h**2 / 2
