"""The kernels of `tick_network` and `pattern`, the blend and the calibration, as one call.

Entering a kernel from Python costs more than a tick's arithmetic, so `direction` enters once. The
result is that of running its parts one after another.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tickcast.plugin import Floats, Ints, Signs, kernel
from tickcast_plugins.signs.direction.blend import blend
from tickcast_plugins.signs.direction.calibration import calibrate_and_call
from tickcast_plugins.signs.network import TickNetwork
from tickcast_plugins.signs.network.contexts import recall
from tickcast_plugins.signs.network.events import COLUMNS, read_events
from tickcast_plugins.signs.network.inputs import measure
from tickcast_plugins.signs.network.learner import learn_and_forecast
from tickcast_plugins.signs.pattern import Pattern
from tickcast_plugins.signs.pattern.counts import SignCounts, count
from tickcast_plugins.signs.pattern.occurrences import record_moves
from tickcast_plugins.signs.pattern.votes import tally


def arrays_of(network: TickNetwork, pattern: Pattern) -> tuple[NDArray[Any], ...]:
    """The running experts' own arrays, in the order that `advance` takes them."""
    counts = pattern.voters
    assert isinstance(counts, SignCounts)
    return (
        network.reader, network.memory, network.situation, network.cells,
        network.hidden, network.by_input, network.by_unit,
        counts.trail, counts.lengths, counts.codes, counts.table,
        pattern.tally.weights, pattern.tally.rules,
    )  # fmt: skip


@kernel
def advance(
    price: Floats, time: Floats, bid: Floats, ask: Floats, moves: Signs,
    others: Floats, p_up: Floats, call: Signs,
    band: float, weights: Floats, calibration: Floats,
    reader: Floats, memory: Floats, situation: Ints, cells: NDArray[np.float32],
    hidden: Floats, by_input: Floats, by_unit: Floats,
    trail: Floats, lengths: Ints, codes: Ints, table: Ints,
    by_length: Floats, rules: Floats,
) -> None:  # fmt: skip
    """Forecast a block, given the probabilities of any `others` that have joined, a row each."""
    n = len(moves)
    opinions = np.empty((2 + len(others), n))
    for row in range(len(others)):
        for t in range(n):
            opinions[2 + row, t] = others[row, t]

    events, inputs = np.empty((n, COLUMNS)), np.empty((n, len(hidden)))
    read_events(price, time, bid, ask, moves, reader, events)
    measure(events, memory, inputs)
    recall(events, situation, cells, inputs)
    learn_and_forecast(events, inputs, hidden, by_input, by_unit, opinions[0])

    votes = np.empty((n, len(lengths), 2), np.int64)
    record_moves(price, time, moves, trail)
    count(moves, lengths, codes, table, votes)
    tally(votes, moves, by_length, False, rules, opinions[1], call)

    blend(opinions, moves, weights, p_up)
    calibrate_and_call(moves, calibration, band, p_up, call)
