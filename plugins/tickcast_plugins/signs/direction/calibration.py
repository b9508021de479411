"""The last step of `direction`: log-odds become a probability, and evidence allows a call."""

import math

import numpy as np

from tickcast.plugin import Floats, Signs, kernel

_ENOUGH = math.log(50_000)  # evidence for a call: a log-likelihood ratio over a fair coin
_MOST = _ENOUGH + 8  # no more is banked, so that an edge that ends is soon no longer trusted
_FADING = 0.9999  # with each move; a hit rate a little over 52% makes up for it

_SPACING, _EVEN = 0.5, 11  # the correction's knots in log-odds, and the one at even odds
_LARGEST = _SPACING * _EVEN - 1e-9
_PRIOR_INFORMATION, _MOST_INFORMATION = 30.0, 1000.0

# The rows of the state, and the places in the last of them.
_CORRECTION, _INFORMATION, _TOTALS = range(3)
_EVIDENCE, _P_UP, _PLACE = range(3)


def new_calibration() -> Floats:
    """The state of `calibrate_and_call`: no correction, and no evidence."""
    state = np.zeros((3, 2 * _EVEN + 1))
    state[_INFORMATION] = _PRIOR_INFORMATION
    state[_INFORMATION, _EVEN] = np.inf  # even odds stay even
    state[_TOTALS, _P_UP] = 0.5
    state[_TOTALS, _PLACE] = _EVEN
    return state


def has_evidence(state: Floats) -> bool:
    """Whether calls are being made."""
    return state.item(_TOTALS, _EVIDENCE) >= _ENOUGH


@kernel
def calibrate_and_call(moves: Signs, state: Floats, band: float, p_up: Floats, call: Signs) -> None:
    """Replace the log-odds in `p_up` by probabilities, and fill `call`.

    The correction is piecewise linear, and learned by a Newton step at the two knots beside each
    forecast. The evidence is a cumulative sum, never below zero, of how much more likely the moves
    were under the forecasts issued for them than under a fair coin.
    """
    for t in range(len(moves)):
        if moves[t]:
            p, place = state[_TOTALS, _P_UP], state[_TOTALS, _PLACE]
            evidence = _FADING * state[_TOTALS, _EVIDENCE]
            evidence += math.log(2.0 * (p if moves[t] > 0 else 1.0 - p))
            evidence = 0.0 if evidence < 0.0 else _MOST if evidence > _MOST else evidence
            state[_TOTALS, _EVIDENCE] = evidence
            for knot in range(int(place), int(place) + 2):
                share = 1.0 - abs(place - knot)
                if state[_INFORMATION, knot] < _MOST_INFORMATION:
                    state[_INFORMATION, knot] += share * p * (1.0 - p)
                state[_CORRECTION, knot] += share * ((moves[t] > 0) - p) / state[_INFORMATION, knot]

        log_odds = p_up[t] if abs(p_up[t]) < _LARGEST else math.copysign(_LARGEST, p_up[t])
        place = state[_TOTALS, _PLACE] = _EVEN + log_odds / _SPACING
        below = int(place)
        log_odds += (below + 1 - place) * state[_CORRECTION, below]
        log_odds += (place - below) * state[_CORRECTION, below + 1]
        p = p_up[t] = state[_TOTALS, _P_UP] = 1.0 / (1.0 + math.exp(-log_odds))
        call[t] = (p > 0.5 + band) - (p < 0.5 - band) if state[_TOTALS, _EVIDENCE] >= _ENOUGH else 0
