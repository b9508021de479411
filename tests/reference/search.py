"""Nearest histories by brute force."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def normalised(windows):
    centred = windows - windows[..., -1:]
    centred = centred - centred.mean(axis=-1, keepdims=True)
    deviation = centred.std(axis=-1, keepdims=True)
    varies = deviation > 2e-15 * np.abs(windows[..., -1:])
    return np.where(varies, centred / np.where(varies, deviation, 1), 0)


def euclidean(windows, reference):
    return np.sqrt(((windows - reference) ** 2).sum(axis=1))


def neighbours(
    z,
    t,
    m,
    sequel=1,
    k=1,
    radius=None,
    ties=False,
    normalize=False,
    history=10_000,
    measure=euclidean,
):
    """The ends of the matches for the window that ends at t, latest first."""
    first = max(0, t - history + 1)
    if t - sequel - first + 1 < m:
        return []
    windows, reference = sliding_window_view(z[first : t - sequel + 1], m), z[t - m + 1 : t + 1]
    if normalize:
        windows, reference = normalised(windows), normalised(reference)
    distances, ends = measure(windows, reference), np.arange(first + m - 1, t - sequel + 1)
    edge = np.sort(distances)[:k][-1] if radius is None else radius
    slack = 1e-7 * edge + (1e-7 if normalize else 8 * 2.0**-52 * m * abs(z[t]))
    inside = ends[distances < edge - slack].tolist()
    tied = ends[np.abs(distances - edge) <= slack].tolist()[::-1]
    if radius is None and not ties:
        tied = tied[: k - len(inside)]
    return sorted(inside + tied, reverse=True)


def analog(z, t, horizon, m=10, k=10, normalize=True, **options):
    sequels = []
    for x in neighbours(z, t, m, horizon, k, normalize=normalize, **options):
        scale = z[t - m + 1 : t + 1].std() / z[x - m + 1 : x + 1].std() if normalize else 1
        sequels.append(scale * (z[x + 1 : x + horizon + 1] - z[x]))
    return z[t] + (np.mean(sequels, axis=0) if sequels else np.zeros(horizon))
