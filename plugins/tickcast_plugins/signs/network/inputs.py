"""The network's measured inputs: the latest events, and fading sums of the earlier ones.

Every input is seen from the heading of the latest move, so that a rise and its mirror image teach
the same lesson. The front of the quote is the ask after a rise, and the bid after a fall.
"""

import math

import numpy as np

from tickcast.plugin import Floats, kernel
from tickcast_plugins.signs.network import events as ev

_LATEST = (
    "constant",
    "heading",
    "price unchanged",
    "last move",
    "second last move",
    "third last move",
    "last move repeated",
    "size of last move",
    "front quote's change",
    "back quote's change",
    "front quote's change before",
    "back quote's change before",
    "spread",
    "price off the mid",
    "time gap",
    "time gap before",
)

# A sum fades with each tick, or with the clock, or is cleared by a pause that ends a burst.
_TICKS, _SECONDS, _BURST = 0, 1, 2
_SPANS = ("over {:g} ticks", "over {:g} s", "since a pause of {:.2g} s")

# What is summed, its column, how it fades, and the span. The pauses lie between whole milliseconds.
_SUMS = (
    ("price change", ev.CHANGE, _TICKS, 6),
    ("price change", ev.CHANGE, _TICKS, 100),
    ("price change", ev.CHANGE, _SECONDS, 0.03),
    ("price change", ev.CHANGE, _SECONDS, 0.1),
    ("price change", ev.CHANGE, _SECONDS, 0.3),
    ("price change", ev.CHANGE, _SECONDS, 1),
    ("price change", ev.CHANGE, _BURST, 0.0025),
    ("price change", ev.CHANGE, _BURST, 0.0504),
    ("price change", ev.CHANGE, _BURST, 0.5004),
    ("net rises", ev.MOVE, _SECONDS, 0.1),
    ("net rises", ev.MOVE, _SECONDS, 3),
    ("net repeats", ev.REPEAT, _TICKS, 20),
    ("spread change", ev.WIDENING, _TICKS, 20),
    ("spread change", ev.WIDENING, _SECONDS, 0.1),
    ("spread change", ev.WIDENING, _SECONDS, 10),
    ("volatility", ev.EXCESS, _TICKS, 6),
    ("volatility", ev.EXCESS, _SECONDS, 3),
    ("volatility", ev.EXCESS, _BURST, 0.0025),
    ("activity", ev.ONE, _SECONDS, 0.1),
)

NAMES = _LATEST + tuple(f"{what} {_SPANS[fade].format(span)}" for what, _, fade, span in _SUMS)


def _usual_size(column: int, fade: int, span: float) -> float:
    if fade == _TICKS:
        return 1.0 if column == ev.WIDENING else math.sqrt(span / 2)  # a spread does not wander
    return 1 + math.sqrt(span) / 2 if fade == _SECONDS else 1.5


_COLUMN = np.array([column for _, column, _, _ in _SUMS])
_FADE = np.array([fade for _, _, fade, _ in _SUMS])
_SPAN = np.array([float(span) for _, _, _, span in _SUMS])
_SCALE = np.array([1 / _usual_size(*row[1:]) for row in _SUMS])
_FIRST_SUM = len(_LATEST)

_MOVE_1, _MOVE_2, _MOVE_3, _REPEAT, _BID, _ASK, _LOG_GAP = range(7)


def new_memory() -> Floats:
    """The state of `measure`: a row of the latest events and a row of sums."""
    return np.zeros((2, len(_SUMS)))


@kernel
def _squash(value: float) -> float:
    """Nearly `value` up to 1, and never beyond 2."""
    return value / math.sqrt(1.0 + value * value / 4.0)


@kernel
def measure(events: Floats, memory: Floats, inputs: Floats) -> None:
    """Fill the first `len(NAMES)` columns of `inputs`."""
    for i in range(len(events)):
        heading = events[i, ev.HEADING]
        if events[i, ev.MOVE] != 0.0:
            memory[0, _MOVE_3] = memory[0, _MOVE_2]
            memory[0, _MOVE_2] = memory[0, _MOVE_1]
            memory[0, _MOVE_1] = _squash(events[i, ev.CHANGE])
            memory[0, _REPEAT] = events[i, ev.REPEAT]
        bid = _squash(events[i, ev.BID_CHANGE])
        ask = _squash(events[i, ev.ASK_CHANGE])
        log_gap = 2.5 if events[i, ev.LOG_GAP] > 4.0 else (events[i, ev.LOG_GAP] + 1.0) / 2.0
        ask_row = 0 if heading > 0 else 1

        inputs[i, 0] = 1.0
        inputs[i, 1] = heading
        inputs[i, 2] = 1.0 - abs(events[i, ev.MOVE])
        inputs[i, 3] = heading * memory[0, _MOVE_1]
        inputs[i, 4] = heading * memory[0, _MOVE_2]
        inputs[i, 5] = heading * memory[0, _MOVE_3]
        inputs[i, 6] = memory[0, _REPEAT]
        inputs[i, 7] = math.log(abs(memory[0, _MOVE_1]) + 0.02) / 2.0
        inputs[i, 8 + ask_row] = heading * ask
        inputs[i, 9 - ask_row] = heading * bid
        inputs[i, 10 + ask_row] = heading * memory[0, _ASK]
        inputs[i, 11 - ask_row] = heading * memory[0, _BID]
        inputs[i, 12] = _squash(events[i, ev.SPREAD_STEPS] / 8.0)
        inputs[i, 13] = heading * _squash(events[i, ev.OFF_MID])
        inputs[i, 14] = log_gap
        inputs[i, 15] = memory[0, _LOG_GAP]
        memory[0, _BID] = bid
        memory[0, _ASK] = ask
        memory[0, _LOG_GAP] = log_gap

        for j in range(len(_COLUMN)):
            spans = events[i, ev.GAP] / _SPAN[j]
            if _FADE[j] == _TICKS:
                kept = 1.0 - 1.0 / _SPAN[j]
            elif _FADE[j] == _SECONDS:
                kept = math.exp(-spans) if spans < 30.0 else 0.0
            else:
                kept = 1.0 if spans < 1.0 else 0.0
            total = kept * memory[1, j] + events[i, _COLUMN[j]]
            memory[1, j] = total if abs(total) > 1e-30 else 0.0  # subnormal numbers are slow
            if _COLUMN[j] == ev.CHANGE or _COLUMN[j] == ev.MOVE:
                total *= heading
            inputs[i, _FIRST_SUM + j] = _squash(_SCALE[j] * total)
