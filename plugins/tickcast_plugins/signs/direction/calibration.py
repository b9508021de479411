"""The last step of `direction`: log-odds become a probability, and evidence allows a call."""

import math

import numpy as np

from tickcast.plugin import Floats, Signs, kernel

_ENOUGH = math.log(5000)  # evidence for a call: a log-likelihood ratio over a fair coin
_MOST = 2 * _ENOUGH  # no more is banked, so that an edge that ends is soon no longer trusted
_FADING = 0.9999  # with each move; an edge of 52% just makes up for it

_SPACING, _KNOTS = 0.5, 12  # of the correction, over the size of the log-odds
_LARGEST = _SPACING * (_KNOTS - 1) - 1e-9
_PRIOR_INFORMATION, _MOST_INFORMATION = 50.0, 5000.0

# The rows of the state, and the places in the last of them.
_CORRECTION, _INFORMATION, _TOTALS = range(3)
_EVIDENCE, _P_UP, _LOG_ODDS = range(3)


def new_calibration() -> Floats:
    """The state of `calibrate_and_call`: no correction, and no evidence."""
    state = np.zeros((3, _KNOTS))
    state[_INFORMATION] = _PRIOR_INFORMATION
    state[_INFORMATION, 0] = np.inf  # even odds stay even
    state[_TOTALS, _P_UP] = 0.5
    return state


def has_evidence(state: Floats) -> bool:
    """Whether calls are being made."""
    return state.item(_TOTALS, _EVIDENCE) >= _ENOUGH


@kernel
def calibrate_and_call(moves: Signs, state: Floats, band: float, p_up: Floats, call: Signs) -> None:
    """Replace the log-odds in `p_up` by probabilities, and fill `call`.

    The correction is piecewise linear, the same for rises and falls, and learned by a Newton step
    at the two knots beside each forecast. The evidence is Page's cumulative sum of how much more
    likely the moves were under the forecasts issued for them than under a fair coin.
    """
    for t in range(len(moves)):
        if moves[t]:
            p, stood = state[_TOTALS, _P_UP], state[_TOTALS, _LOG_ODDS]
            evidence = _FADING * state[_TOTALS, _EVIDENCE]
            evidence += math.log(2.0 * (p if moves[t] > 0 else 1.0 - p))
            evidence = 0.0 if evidence < 0.0 else _MOST if evidence > _MOST else evidence
            state[_TOTALS, _EVIDENCE] = evidence
            error = ((moves[t] > 0) - p) * math.copysign(1.0, stood)
            place = abs(stood) / _SPACING
            for knot in range(int(place), int(place) + 2):
                share = 1.0 - abs(place - knot)
                if state[_INFORMATION, knot] < _MOST_INFORMATION:
                    state[_INFORMATION, knot] += share * p * (1.0 - p)
                state[_CORRECTION, knot] += share * error / state[_INFORMATION, knot]

        size = abs(p_up[t]) if abs(p_up[t]) < _LARGEST else _LARGEST
        sign = math.copysign(1.0, p_up[t])
        state[_TOTALS, _LOG_ODDS] = sign * size
        below = int(size / _SPACING)
        share = size / _SPACING - below
        size += (1.0 - share) * state[_CORRECTION, below] + share * state[_CORRECTION, below + 1]
        p = p_up[t] = state[_TOTALS, _P_UP] = 1.0 / (1.0 + math.exp(-sign * size))
        call[t] = (p > 0.5 + band) - (p < 0.5 - band) if state[_TOTALS, _EVIDENCE] >= _ENOUGH else 0
