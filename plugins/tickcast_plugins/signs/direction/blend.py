"""Logistic regression on the experts' log-odds, with weights that follow a Kalman filter."""

import math

import numpy as np

from tickcast.plugin import Floats, Signs, kernel

_SURE = 0.005  # an expert's probability is kept this far from 0 and 1
_WEIGHT_VARIANCE, _INTERCEPT_VARIANCE = 0.05, 0.005  # before any move is seen
_DRIFT = 5e-6  # the share of that variance that returns with each move

# The rows of the state. It has a column for each expert, and a last one for the intercept.
WEIGHTS, _STANDING, _PULL, _PRIOR, _COVARIANCE = range(5)


def new_blend(weights: list[float]) -> Floats:
    """The state of `blend`, starting from these weights."""
    size = len(weights) + 1
    state = np.zeros((_COVARIANCE + size, size))
    state[WEIGHTS, :-1] = weights
    state[_PRIOR] = [_WEIGHT_VARIANCE] * len(weights) + [_INTERCEPT_VARIANCE]
    state[_COVARIANCE:] = np.diag(state[_PRIOR])
    return state


@kernel
def blend(opinions: Floats, moves: Signs, state: Floats, log_odds: Floats) -> None:
    """Fill `log_odds` from the probabilities in `opinions`, of shape (experts, ticks)."""
    experts = len(opinions)
    size = experts + 1
    for t in range(len(moves)):
        if moves[t]:
            stood = variance = 0.0
            for j in range(size):
                pull = 0.0
                for k in range(size):
                    pull += state[_COVARIANCE + j, k] * state[_STANDING, k]
                state[_PULL, j] = pull
                variance += pull * state[_STANDING, j]
                stood += state[WEIGHTS, j] * state[_STANDING, j]
            p = 1.0 / (1.0 + math.exp(-stood))
            gain = 1.0 / (1.0 + p * (1.0 - p) * variance)
            for j in range(size):
                state[WEIGHTS, j] += gain * ((moves[t] > 0) - p) * state[_PULL, j]
                for k in range(size):
                    learned = state[_PULL, j] * state[_PULL, k] * (gain * p * (1.0 - p))
                    state[_COVARIANCE + j, k] -= learned
                if state[_COVARIANCE + j, j] < state[_PRIOR, j]:
                    state[_COVARIANCE + j, j] += _DRIFT * state[_PRIOR, j]

        state[_STANDING, experts] = 1.0
        total = state[WEIGHTS, experts]
        for j in range(experts):
            p = opinions[j, t]
            if not _SURE <= p <= 1.0 - _SURE:
                p = _SURE if p < 0.5 else 1.0 - _SURE if p > 0.5 else 0.5  # NaN is no opinion
            state[_STANDING, j] = math.log(p / (1.0 - p))
            total += state[WEIGHTS, j] * state[_STANDING, j]
        log_odds[t] = total
