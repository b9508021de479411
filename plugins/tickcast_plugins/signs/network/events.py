"""Ticks as events: what changed, in units that do not depend on the scale of the prices.

All the cleaning is here. Missing quotes keep their last distance from the price, a crossed quote is
a negative spread, a missing time counts as a second later and a backward one as no time at all.
"""

import math

import numpy as np

from tickcast.plugin import Floats, Signs, kernel

# The columns of an event.
MOVE = 0  # -1, 0 or +1
HEADING = 1  # the sign of the latest move
REPEAT = 2  # +1 if the move repeats the one before, -1 if it reverses it
CHANGE, BID_CHANGE, ASK_CHANGE, WIDENING, OFF_MID = 3, 4, 5, 6, 7  # in typical moves
STEPS, BID_STEPS, ASK_STEPS, SPREAD_STEPS = 8, 9, 10, 11  # in whole steps of the price grid
GAP, LOG_GAP = 12, 13  # seconds since the tick before
EXCESS = 14  # by how much the move is larger than a typical one
ONE = 15
COLUMNS = 16

_PRICE, _TIME, _BID_OFFSET, _ASK_OFFSET, _SIZE, _GRID, _MOVES, _HEADING = range(8)

_ROUNDING = 16 * np.finfo(np.float64).eps
_SIZE_MEMORY = 50  # moves
_OUTLIER = 8.0  # typical moves; a larger change counts as this much
_GRID_GROWTH = 1.001  # a tick, so that one odd quote does not set the grid for ever
_STEPS_PER_MOVE = 4.0  # at most: a finer grid, or none, is coarsened to this
# Where a fraction of a step rounds up. No simple ratio is near it, so that the rounding error of
# prices on a grid never decides a count.
_ROUND_UP = 0.41421356


def new_reader() -> Floats:
    """The state of `read_events` before the first tick."""
    reader = np.zeros(8)
    reader[[_PRICE, _TIME]] = np.nan
    reader[_GRID] = np.inf
    reader[_HEADING] = 1.0
    return reader


@kernel
def _in_moves(change: float, size: float) -> float:
    ratio = change / size
    if abs(ratio) <= _OUTLIER:
        return ratio
    return 0.0 if math.isnan(ratio) else math.copysign(_OUTLIER, ratio)


@kernel
def _in_steps(change: float, step: float) -> float:
    """Any change is at least one step."""
    steps = abs(change) / step
    if not 0.0 < steps < 1e9:
        return 0.0
    return math.copysign(1.0 if steps < 1.0 else np.ceil(steps - _ROUND_UP), change)


@kernel
def _beyond(change: float, noise: float) -> float:
    return change if abs(change) > noise else 0.0


@kernel
def read_events(
    price: Floats,
    time: Floats,
    bid: Floats,
    ask: Floats,
    moves: Signs,
    reader: Floats,
    events: Floats,
) -> None:
    """Fill a row of `events` for each tick."""
    for i in range(len(price)):
        move = float(moves[i])
        change = price[i] - reader[_PRICE] if move != 0.0 else 0.0
        if move != 0.0:
            reader[_MOVES] += reader[_MOVES] < _SIZE_MEMORY
            seen = abs(change)
            if reader[_MOVES] > 1 and seen > _OUTLIER * reader[_SIZE]:
                seen = _OUTLIER * reader[_SIZE]
            reader[_SIZE] += (seen - reader[_SIZE]) / reader[_MOVES]
        size = reader[_SIZE] if reader[_MOVES] > 0 else np.inf

        bid_offset = reader[_BID_OFFSET] if math.isnan(bid[i]) else bid[i] - price[i]
        ask_offset = reader[_ASK_OFFSET] if math.isnan(ask[i]) else ask[i] - price[i]
        noise = _ROUNDING * (abs(price[i]) + abs(ask_offset)) + 1e-6 * size
        bid_change = _beyond(change + bid_offset - reader[_BID_OFFSET], noise)
        ask_change = _beyond(change + ask_offset - reader[_ASK_OFFSET], noise)

        grid = reader[_GRID] * _GRID_GROWTH
        grid = abs(bid_change) if 0.0 < abs(bid_change) < grid else grid
        grid = abs(ask_change) if 0.0 < abs(ask_change) < grid else grid
        step = grid if grid > size / _STEPS_PER_MOVE else size / _STEPS_PER_MOVE

        gap = time[i] - reader[_TIME]
        gap = 1.0 if math.isnan(gap) else 0.0 if gap < 0.0 else gap

        events[i, MOVE] = move
        events[i, HEADING] = move if move != 0.0 else reader[_HEADING]
        events[i, REPEAT] = move * reader[_HEADING] if reader[_MOVES] > 1 else 0.0
        events[i, CHANGE] = _in_moves(change, size)
        events[i, BID_CHANGE] = _in_moves(bid_change, size)
        events[i, ASK_CHANGE] = _in_moves(ask_change, size)
        events[i, WIDENING] = _in_moves(ask_change - bid_change, size)
        events[i, OFF_MID] = _in_moves(_beyond(-(bid_offset + ask_offset) / 2, noise), size)
        events[i, STEPS] = _in_steps(change, step / 2)  # a mid moves by half steps
        events[i, BID_STEPS] = _in_steps(bid_change, step)
        events[i, ASK_STEPS] = _in_steps(ask_change, step)
        events[i, SPREAD_STEPS] = _in_steps(_beyond(ask_offset - bid_offset, noise), step)
        events[i, GAP] = gap
        events[i, LOG_GAP] = math.log(gap + 0.002)
        events[i, EXCESS] = abs(events[i, CHANGE]) - abs(move)
        events[i, ONE] = 1.0

        reader[_PRICE] = price[i]
        reader[_TIME] = time[i]
        reader[_BID_OFFSET] = bid_offset
        reader[_ASK_OFFSET] = ask_offset
        reader[_GRID] = grid
        reader[_HEADING] = events[i, HEADING]
