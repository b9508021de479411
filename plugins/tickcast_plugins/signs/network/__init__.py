"""A small neural network that learns the next move from whole ticks, as they arrive."""

from typing import Annotated

import numpy as np

from tickcast.plugin import Context, Floats, Range, SignModel, Signs, Ticks, Why
from tickcast_plugins.signs.network import contexts, events, inputs, learner

_INPUTS = inputs.NAMES + contexts.NAMES


class TickNetwork(SignModel):
    """A small online network over moves, quotes, time gaps and counts of like situations.

    This is the chief expert of `direction`. On its own it calls whenever its probability is further
    than `band` from one half, whether or not its record supports that.
    """

    def __init__(self, band: Annotated[float, Range(0, 0.5)] = 0.05) -> None:
        self.band = band

    def start(self, context: Context) -> None:
        self.reader = events.new_reader()
        self.memory = inputs.new_memory()
        self.situation = contexts.new_situation()
        self.cells = contexts.new_cells()
        self.hidden, self.by_input, self.by_unit = learner.new_network(len(_INPUTS))

    def run(self, ticks: Ticks, moves: Signs) -> tuple[Floats, Signs]:
        n = len(moves)
        happened, known = np.empty((n, events.COLUMNS)), np.empty((n, len(_INPUTS)))
        p_up = np.empty(n)
        events.read_events(
            ticks.price, ticks.time, ticks.bid, ticks.ask, moves, self.reader, happened
        )
        inputs.measure(happened, self.memory, known)
        contexts.recall(happened, self.situation, self.cells, known)
        learner.learn_and_forecast(happened, known, self.hidden, self.by_input, self.by_unit, p_up)
        return p_up, (p_up > 0.5 + self.band).astype(np.int8) - (p_up < 0.5 - self.band)

    def explain(self) -> Why:
        weights = learner.input_weights(self.hidden, self.by_input, self.by_unit)
        note = "a positive weight favours a repeat of the last move"
        return Why(_INPUTS, weights[:, None], None, note)
