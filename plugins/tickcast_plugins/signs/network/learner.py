"""One hidden layer beside a direct linear path, trained by gradient descent on each move."""

import math

import numpy as np

from tickcast.plugin import Floats, kernel
from tickcast_plugins.signs.network import events as ev

UNITS = 16

_HIDDEN_RATE, _OUTPUT_RATE, _DIRECT_RATE = 0.03, 0.003, 0.0003
_SETTLING, _DECAY, _SLOWEST = 2000.0, 0.3, 0.25  # rates fall as (1 + moves / 2000)^-0.3, to a floor
_BEND = 0.3  # the width of the rectifier's rounded corner

_DIRECT, _STANDING = range(2)  # the rows of `by_input`
_OUTPUT, _ACTIVATION, _SLOPE, _TOTALS = range(4)  # the rows of `by_unit`
_P_REPEAT, _LESSONS = range(2)  # the places in the last of them


def new_network(inputs: int) -> tuple[Floats, Floats, Floats]:
    """The `hidden`, `by_input` and `by_unit` of a network that knows nothing.

    Units start in pairs that cancel, so that the first forecast is one half.
    """
    drawn = np.random.default_rng(0).uniform(-0.5, 0.5, (inputs, UNITS // 2)) / math.sqrt(inputs)
    by_unit = np.zeros((4, UNITS))
    by_unit[_OUTPUT] = np.resize([0.2, -0.2], UNITS)
    return np.repeat(drawn, 2, axis=1), np.zeros((2, inputs)), by_unit


def input_weights(hidden: Floats, by_input: Floats, by_unit: Floats) -> Floats:
    """The slope of the log-odds of a repeat in each input, at the standing forecast."""
    weights: Floats = hidden.dot(by_unit[_OUTPUT] * by_unit[_SLOPE]) + by_input[_DIRECT]
    return weights


@kernel
def learn_and_forecast(
    events: Floats,
    inputs: Floats,
    hidden: Floats,
    by_input: Floats,
    by_unit: Floats,
    p_up: Floats,
) -> None:
    """For each tick, learn its move from the forecast that stood, and then forecast the next."""
    units = np.empty(UNITS)
    for i in range(len(events)):
        if events[i, ev.REPEAT] != 0.0:
            pace = (1.0 + by_unit[_TOTALS, _LESSONS] / _SETTLING) ** -_DECAY
            step = (events[i, ev.REPEAT] > 0.0) - by_unit[_TOTALS, _P_REPEAT]
            step *= pace if pace > _SLOWEST else _SLOWEST
            by_unit[_TOTALS, _LESSONS] += 1.0
            for k in range(UNITS):
                units[k] = _HIDDEN_RATE * step * by_unit[_OUTPUT, k] * by_unit[_SLOPE, k]
                by_unit[_OUTPUT, k] += _OUTPUT_RATE * step * by_unit[_ACTIVATION, k]
            for j in range(len(hidden)):
                value = by_input[_STANDING, j]
                by_input[_DIRECT, j] += _DIRECT_RATE * step * value
                for k in range(UNITS):
                    hidden[j, k] += units[k] * value

        log_odds = 0.0
        for k in range(UNITS):
            units[k] = 0.0
        for j in range(len(hidden)):
            value = inputs[i, j]
            by_input[_STANDING, j] = value
            log_odds += by_input[_DIRECT, j] * value
            for k in range(UNITS):
                units[k] += hidden[j, k] * value
        for k in range(UNITS):
            root = math.sqrt(units[k] * units[k] + _BEND * _BEND)
            by_unit[_ACTIVATION, k] = (units[k] + root - _BEND) / 2.0
            by_unit[_SLOPE, k] = (1.0 + units[k] / root) / 2.0
            log_odds += by_unit[_OUTPUT, k] * by_unit[_ACTIVATION, k]
        by_unit[_TOTALS, _P_REPEAT] = 1.0 / (1.0 + math.exp(-log_odds))
        p_up[i] = 0.5 + events[i, ev.HEADING] * (by_unit[_TOTALS, _P_REPEAT] - 0.5)
