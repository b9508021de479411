"""The competition and MLpol for one horizon h. `f[t, k]` is what model k issued at t."""

import numpy as np


def competition(z, f, t, h, depth, grid=100, prune=False):
    points = range(t - depth + 1, t + 1)
    errors = np.array([f[s - h] - z[s] for s in points])
    wins = errors**2 == (errors**2).min(axis=1, keepdims=True)

    def loss(scores):
        return ((errors @ scores / scores.sum()) ** 2).sum()

    best = None
    for beta in np.arange(1, grid + 1) / grid:
        scores = sum(beta ** (depth - s) * wins[s - 1] for s in range(1, depth + 1))
        if prune:
            kept = np.zeros(len(scores))
            for k in sorted(np.flatnonzero(scores), key=lambda k: -scores[k]):
                wider = kept + scores * (np.arange(len(scores)) == k)
                if kept.any() and loss(wider) >= loss(kept) * (1 - 1e-9):
                    break
                kept = wider
            scores = kept
        if best is None or loss(scores) < loss(best) * (1 - 1e-9):
            best = scores
    return best / best.sum() @ f[t]


def mlpol(z, f, h, squared=False):
    blends, regrets = [], [np.zeros(f.shape[1])]
    for t in range(len(z)):
        if t >= h:
            blend = blends[t - h]
            gradient = 2 * (blend - z[t]) if squared else np.sign(blend - z[t])
            regrets.append(gradient * (blend - f[t - h]))
        r = np.array(regrets)
        weights = np.ones(f.shape[1])
        if (r.sum(axis=0) > 0).any():
            weights = np.maximum(r.sum(axis=0), 0) / ((r**2).max() + (r**2).sum(axis=0))
        blends.append(weights / weights.sum() @ f[t])
    return np.array(blends)
