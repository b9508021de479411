"""The network's remembered inputs: how often the move repeated in situations like the present one.

A context is a few small whole numbers, its traits, that together pick a cell of a table. The cell
holds fading counts of what followed there. Data compressors mix such tables in the same way.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tickcast.plugin import Floats, Ints, kernel
from tickcast_plugins.signs.network import events as ev

# The traits. Changes are in grid steps along the heading; a numeral counts ticks or moves back.
_NONE, _HEADING, _SPREAD, _FRONT_LEVEL, _BACK_LEVEL = range(5)
_FRONT, _BACK, _FRONT_1, _BACK_1 = range(5, 9)
_MOVE, _MOVE_1, _SIGNS = range(9, 12)
_FINE_GAP, _GAP, _GAP_1, _GAP_2 = range(12, 16)
_TRAITS = 16

_Trait = tuple[int, int, bool]  # which, its number of classes, and whether it wraps or is clipped


def _within(limit: int, *traits: int) -> list[_Trait]:
    return [(trait, 2 * limit + 1, False) for trait in traits]


def _modulo(classes: int, *traits: int) -> list[_Trait]:
    return [(trait, classes, True) for trait in traits]


# How much of a cell survives a visit, how many even outcomes it starts with, and its input's gain.
_LASTING, _RECENT, _FLEETING = (0.998, 10.0, 4.0), (0.95, 4.0, 3.0), (0.8, 1.5, 2.0)

_CONTEXTS = {
    "last two moves": (_within(8, _MOVE, _MOVE_1), _LASTING),
    "last two moves, lately": (_within(3, _MOVE, _MOVE_1), _RECENT),
    "quote change": (_within(5, _FRONT, _BACK), _LASTING),
    "last two quote changes": (_within(3, _FRONT, _BACK, _FRONT_1, _BACK_1), _LASTING),
    "quote change and gap": (_within(1, _FRONT, _BACK) + _modulo(36, _FINE_GAP), _LASTING),
    "quote changes and gaps": (
        _within(1, _FRONT, _BACK, _FRONT_1, _BACK_1) + _modulo(4, _GAP, _GAP_1),
        _LASTING,
    ),
    "signs and gaps": (_modulo(8, _SIGNS) + _modulo(4, _GAP, _GAP_1, _GAP_2), _LASTING),
    "last seven signs": (_modulo(64, _SIGNS), _LASTING),
    "quote change and spread, lately": (
        _within(1, _FRONT, _BACK) + _modulo(2, _HEADING) + _modulo(32, _SPREAD),
        _RECENT,
    ),
    "this quote": (_modulo(2, _HEADING) + _modulo(24, _FRONT_LEVEL, _BACK_LEVEL), _FLEETING),
    "this front price": (_modulo(2, _HEADING) + _modulo(128, _FRONT_LEVEL), _FLEETING),
    "this back price": (_modulo(2, _HEADING) + _modulo(128, _BACK_LEVEL), _FLEETING),
}

NAMES = tuple(f"record of {name}" for name in _CONTEXTS)

_WIDEST = max(len(traits) for traits, _ in _CONTEXTS.values())
_LAYOUT = np.array(
    [traits + _modulo(1, _NONE) * (_WIDEST - len(traits)) for traits, _ in _CONTEXTS.values()]
)
_RULES = np.array([rules for _, rules in _CONTEXTS.values()])
_STARTS = np.cumsum([0, *_LAYOUT[:, :, 1].prod(axis=1)])
_COUNT = len(_CONTEXTS)

# The rows of the state, and the places in its last row.
_NOW, _CELLS, _EARLIER = range(3)
_BID_LEVEL, _ASK_LEVEL, _BID_STEPS, _ASK_STEPS, _STEPS, _STEPS_1 = range(6)


def new_situation() -> Ints:
    """The traits, the cells that they pick, and what the next traits need to know."""
    return np.zeros((3, _TRAITS), np.int64)


def new_cells() -> NDArray[np.float32]:
    """For each cell, repeats less reversals, and visits."""
    return np.zeros((_STARTS[-1], 2), np.float32)


@kernel
def _advance(events: Floats, i: int, state: Ints) -> None:
    heading = int(events[i, ev.HEADING])
    bid, ask = int(events[i, ev.BID_STEPS]), int(events[i, ev.ASK_STEPS])
    if events[i, ev.MOVE] != 0.0:
        state[_EARLIER, _STEPS_1] = state[_EARLIER, _STEPS]
        state[_EARLIER, _STEPS] = int(events[i, ev.STEPS])
        state[_NOW, _SIGNS] = (2 * state[_NOW, _SIGNS] + (events[i, ev.REPEAT] > 0.0)) & 63
    state[_EARLIER, _BID_LEVEL] += bid
    state[_EARLIER, _ASK_LEVEL] += ask
    fall = 0 if heading > 0 else 1  # swaps the front and the back
    state[_NOW, _HEADING] = fall
    state[_NOW, _SPREAD] = int(events[i, ev.SPREAD_STEPS])
    state[_NOW, _FRONT_LEVEL + fall] = state[_EARLIER, _ASK_LEVEL]
    state[_NOW, _BACK_LEVEL - fall] = state[_EARLIER, _BID_LEVEL]
    state[_NOW, _FRONT + fall] = heading * ask
    state[_NOW, _BACK - fall] = heading * bid
    state[_NOW, _FRONT_1 + fall] = heading * state[_EARLIER, _ASK_STEPS]
    state[_NOW, _BACK_1 - fall] = heading * state[_EARLIER, _BID_STEPS]
    state[_NOW, _MOVE] = heading * state[_EARLIER, _STEPS]
    state[_NOW, _MOVE_1] = heading * state[_EARLIER, _STEPS_1]
    # Thirds of a natural logarithm, from a millisecond to two minutes.
    fine = 35 if events[i, ev.LOG_GAP] > 4.7 else math.floor(3.0 * (events[i, ev.LOG_GAP] + 7.0))
    state[_NOW, _FINE_GAP] = fine
    state[_NOW, _GAP_2] = state[_NOW, _GAP_1]
    state[_NOW, _GAP_1] = state[_NOW, _GAP]
    state[_NOW, _GAP] = fine // 9
    state[_EARLIER, _BID_STEPS] = bid
    state[_EARLIER, _ASK_STEPS] = ask


@kernel
def recall(events: Floats, state: Ints, cells: NDArray[np.float32], inputs: Floats) -> None:
    """Count each move in the cells that stood before it; fill the last columns of `inputs`."""
    first = inputs.shape[1] - _COUNT
    for i in range(len(events)):
        repeat = events[i, ev.REPEAT]
        if repeat != 0.0:
            for c in range(_COUNT):
                cell = state[_CELLS, c]
                cells[cell, 0] = _RULES[c, 0] * cells[cell, 0] + repeat
                cells[cell, 1] = _RULES[c, 0] * cells[cell, 1] + 1.0
        _advance(events, i, state)
        for c in range(_COUNT):
            cell = 0
            for t in range(_WIDEST):
                value, classes = state[_NOW, _LAYOUT[c, t, 0]], _LAYOUT[c, t, 1]
                if _LAYOUT[c, t, 2]:
                    value %= classes
                else:
                    value += classes // 2
                    value = 0 if value < 0 else classes - 1 if value >= classes else value
                cell = cell * classes + value
            cell += _STARTS[c]
            state[_CELLS, c] = cell
            inputs[i, first + c] = _RULES[c, 2] * cells[cell, 0] / (cells[cell, 1] + _RULES[c, 1])
