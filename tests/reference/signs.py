"""Pattern matching, and the stages of `direction`, recomputed from scratch at every step."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def moves_of(prices):
    steps = np.diff(prices, prepend=prices[0])
    return np.where(np.abs(steps) > 1e-14 * np.abs(prices), np.sign(steps), 0).astype(np.int8)


def hamming(windows, reference):
    return (windows != reference).sum(axis=1)


def rogers_tanimoto(windows, reference):
    differing = hamming(windows, reference)
    return 2 * differing / (len(reference) + differing)


def euclidean(windows, reference):
    return np.sqrt(((windows - reference) ** 2).sum(axis=1))


def manhattan(windows, reference):
    return np.abs(windows - reference).sum(axis=1)


def normalised(windows):
    """Equations 7 to 9; a constant window becomes zeros."""
    centred = windows - windows[:, -1:]
    centred = centred - centred.mean(axis=1, keepdims=True)
    deviation = centred.std(axis=1, keepdims=True)
    varies = deviation > 1e-14 * np.abs(windows[:, -1:])
    return np.divide(centred, deviation, out=np.zeros_like(centred), where=varies)


def vote(prices, length, form, distance, k, radius, history):
    """The falls and the rises after the histories nearest to the last `length` of `prices`."""
    moves = moves_of(prices)
    if form == "signs":
        series = sequels = moves[moves != 0][-history:].astype(float)
    else:
        series, sequels = prices[-history:], moves[-history:]
    if len(series) <= length:
        return 0, 0
    windows = sliding_window_view(series, length)
    windows = normalised(windows) if form == "values" else windows
    distances = distance(windows[:-1], windows[-1])
    edge = np.sort(distances)[:k][-1] if radius is None else radius
    followed = sequels[length:][distances <= edge * (1 + 1e-7) + 1e-7]
    return (followed < 0).sum(), (followed > 0).sum()


def pattern(
    prices, form="signs", m=8, k=25, estimator="weighted", distance=None, radius=None, history=10**9
):
    """The probability of a rise after the last of `prices`: equations 16 to 23."""
    distance = distance or (hamming if form == "signs" else euclidean)
    lengths = np.arange(1 if form == "signs" else 3, m + 1)
    falls, rises = np.transpose(
        [vote(prices, length, form, distance, k, radius, history) for length in lengths]
    )
    if estimator == "product":
        down, up = (np.prod((side + 0.5) / (falls + rises + 1)) for side in (falls, rises))
    else:
        weights = {"single": lengths == m, "pooled": lengths > 0, "weighted": lengths}[estimator]
        down, up = (weights * falls).sum(), (weights * rises).sum()
    return up / (up + down) if up + down else 0.5


def adapted_calls(p_up, moves, phi, band):
    """The calls of whichever rule has earned the most so far."""
    rules = [(phi, band)] + [
        (phi + shift, width)
        for width in (0.2, 0.15, 0.1, 0.05, 0.025, 0)
        for shift in (0, -0.025, 0.025, -0.05, 0.05, -0.1, 0.1)
    ]
    calls = np.array([1 * (p_up > mid + width) - (p_up < mid - width) for mid, width in rules])
    chosen = []
    for t in range(len(p_up)):
        moved = np.flatnonzero(moves[: t + 1])
        stood = calls[:, moved - 1]
        earned = stood * moves[moved] - 0.05 * np.abs(stood)
        scores = (earned * 0.999 ** np.arange(len(moved))[::-1]).sum(axis=1)
        chosen.append(calls[scores.argmax(), t])
    return chosen


def logistic(log_odds):
    return 1 / (1 + np.exp(-log_odds))


def network(inputs, repeats, hidden):
    """The probability of a repeat after each row, with gradients taken by complex steps."""

    def log_odds(weights, x):
        layer, output, direct = np.split(weights, [hidden.size, hidden.size + 16], axis=-1)
        units = x @ layer.reshape(*layer.shape[:-1], *hidden.shape)
        return (output * (units + np.sqrt(units**2 + 0.09) - 0.3) / 2).sum(axis=-1) + direct @ x

    weights = np.concatenate([hidden.ravel(), [0.2, -0.2] * 8, np.zeros(len(hidden))])
    rates = np.repeat([0.03, 0.003, 0.0003], [hidden.size, 16, len(hidden)])
    issued, lessons = [], 0
    for t, repeat in enumerate(repeats):
        if repeat:
            nudged = weights + 1e-20j * np.eye(len(weights))
            gradient = log_odds(nudged, inputs[t - 1]).imag / 1e-20
            pace = (1 + lessons / 2000) ** -0.3
            weights = weights + pace * rates * ((repeat > 0) - issued[-1]) * gradient
            lessons += 1
        issued.append(logistic(log_odds(weights, inputs[t])))
    return np.array(issued)


def blend(opinions, moves, weights):
    """Log-odds by the Kalman filter for logistic regression, in its information form."""
    sure = np.clip(opinions, 0.005, 0.995)
    inputs = np.vstack([np.log(sure / (1 - sure)), np.ones(len(moves))]).T
    prior = np.array([0.05] * len(weights) + [0.005])
    weights, covariance, issued = np.append(weights, 0.0), np.diag(prior), []
    for t, move in enumerate(moves):
        if move:
            x, p = inputs[t - 1], logistic(issued[-1])
            covariance = np.linalg.inv(np.linalg.inv(covariance) + p * (1 - p) * np.outer(x, x))
            weights = weights + covariance @ x * ((move > 0) - p)
            covariance += np.diag(5e-6 * prior * (covariance.diagonal() < prior * (1 - 1e-12)))
        issued.append(weights @ inputs[t])
    return np.array(issued)


def calibrated(log_odds, moves):
    """Probabilities after the piecewise linear correction."""
    knots = np.arange(-11, 12) / 2
    correction, information, issued = np.zeros(23), np.where(knots, 30.0, np.inf), []
    for t, move in enumerate(moves):
        if move:
            shares, p = np.maximum(1 - 2 * np.abs(log_odds[t - 1] - knots), 0), issued[-1]
            information += shares * p * (1 - p)
            correction += shares * ((move > 0) - p) / information
        shift = np.interp(log_odds[t], knots, correction)
        issued.append(logistic(log_odds[t] + shift))
    return np.array(issued)


def gated_calls(p_up, moves, band):
    """Calls while the record has been at least 50,000 times as likely as a fair coin's."""
    ratio, calls = 1.0, []
    for t, move in enumerate(moves):
        if move:
            ratio = ratio**0.9999 * 2 * (p_up[t - 1] if move > 0 else 1 - p_up[t - 1])
            ratio = np.clip(ratio, 1, 50_000 * np.exp(8))
        calls.append(np.sign(p_up[t] - 0.5) * (ratio >= 50_000 and abs(p_up[t] - 0.5) > band))
    return calls
