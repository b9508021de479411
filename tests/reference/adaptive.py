"""The criteria and combined models of Kuchansky et al. (2018), recomputed from all of the past.

`f[t, k]` is what model k issued at t for one horizon h.
"""

import numpy as np

from tests.reference.search import neighbours


def errors(z, f, h):
    e = np.full(f.shape, np.nan)
    e[h:] = f[:-h] - z[h:, None]
    return e


def b_score(e, t, k, alpha=0.02):
    b = np.nan
    for count, error in enumerate(np.abs(e[: t + 1, k][~np.isnan(e[: t + 1, k])]), 1):
        a = max(alpha, 1 / count)
        b = error if count == 1 else (1 - a) * b + a * error
    return b


def d_score(e, t, k, c=50, weighted=False):
    newest_first = e[max(0, t - c + 1) : t + 1, k][::-1]
    weights = (c - np.arange(len(newest_first))) if weighted else np.ones(len(newest_first))
    known = ~np.isnan(newest_first)
    return np.average(newest_first[known] ** 2, weights=weights[known]) if known.any() else np.nan


def main_set(e, t, h, c=50, weighted=False, threshold=None):
    if t < 0:
        return []
    d = {k: d_score(e, t, k, c, weighted) for k in range(e.shape[1])}
    d = {k: value for k, value in d.items() if not np.isnan(value)}
    limit = threshold or min(1.9, 1.2 + 0.7 * (h - 1) / (c - 1))
    return [k for k in d if d[k] <= limit * min(d.values())]


def only(k, size):
    return np.eye(size)[k]


def by_b(z, f, f1, t, h, **options):
    e = errors(z, f, h)
    return only(min(main_set(e, t, h, **options), key=lambda k: b_score(e, t, k)), f.shape[1])


def by_weighted_d(z, f, f1, t, h):
    e = errors(z, f, h)
    return only(min(main_set(e, t, h), key=lambda k: d_score(e, t, k, 7, True)), f.shape[1])


def by_r(z, f, f1, t, h, c=50, r=3):
    e = errors(z, f, h)
    sets = [main_set(e, t - age, h, c, weighted=True) for age in range(r + 1)]

    def merit(k):
        present = [k in members for members in sets]
        return sum(present), present, -d_score(e, t, k, c, True)

    return only(max(range(f.shape[1]), key=merit), f.shape[1])


def by_p(z, f, f1, t, h, c=50):
    e = errors(z, f, h)
    steps = range(max(0, t - c), t)
    gain = {
        k: np.nansum([np.sign(f1[j, k] - z[j]) * np.log(z[j + 1] / z[j]) for j in steps])
        for k in main_set(e, t, h, c)
    }
    leaders = [k for k in gain if gain[k] >= max(gain.values()) - 1e-12]
    return only(min(leaders, key=lambda k: b_score(e, t, k)), f.shape[1])


def by_k(z, f, f1, t, h, k=3):
    e = errors(z, f, h)
    winners = [int(np.argmin(np.abs(row))) for row in e[: t + 1] if not np.isnan(row).any()]
    current = winners[0]
    for end in range(k, len(winners) + 1):
        if len(set(winners[end - k : end])) == 1:
            current = winners[end - 1]
    return only(current, f.shape[1])


def hybrid(z, f, f1, t, h, **options):
    """Equations 25 and 26 as printed: each weight is the product of the others' B."""
    e = errors(z, f, h)
    members = main_set(e, t, h, **options)
    weights = np.zeros(f.shape[1])
    for k in members:
        weights[k] = np.prod([b_score(e, t, other) for other in members if other != k])
    return weights / weights.sum()


def combined(z, table, rule, t):
    """`table[t, k, h - 1]` holds the pool's forecasts."""
    columns = [table[:, :, h] for h in range(table.shape[2])]
    return [rule(z, f, columns[0], t, h) @ f[t] for h, f in enumerate(columns, 1)]


def with_similarity(z, table, rule, t, m=10, mix=0.8, normalize=False, level=False, history=10_000):
    horizon = table.shape[2]
    (x,) = neighbours(z, t, m, sequel=horizon, normalize=normalize, history=history)
    row = []
    for h in range(1, horizon + 1):
        f = table[:, :, h - 1]
        judged = not np.isnan(errors(z, f, h)[x]).all()
        blend = rule(z, f, table[:, :, 0], x, h) @ f[t] if judged else z[t]
        row.append(mix * blend + (1 - mix) * (z[x + h] + (z[t] - z[x] if level else 0)))
    return row
