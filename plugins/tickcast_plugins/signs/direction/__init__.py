"""The default sign method; docs/direction.md describes the design."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from tickcast.plugin import Context, Floats, Range, SignModel, Signs, Ticks, Why, shaped
from tickcast_plugins.signs.direction.blend import WEIGHTS, blend, new_blend
from tickcast_plugins.signs.direction.calibration import (
    calibrate_and_call,
    has_evidence,
    new_calibration,
)
from tickcast_plugins.signs.network import TickNetwork
from tickcast_plugins.signs.pattern import Pattern

_FIRST_WEIGHTS = [0.8, 0.1]  # of the network and the pattern; the others start from nothing


class Direction(SignModel):
    """A calibrated probability of a rise, and a call only once its record has shown an edge.

    It blends `tick_network`, `pattern` and the sign models in `extra` by how well each has
    forecast. No call is made while the probability is within `band` of one half.
    """

    def __init__(
        self,
        extra: Annotated[Sequence[SignModel], Range(0, 100)] = (),
        band: Annotated[float, Range(0, 0.5)] = 0.02,
    ) -> None:
        self.extra = list(extra)
        self.band = float(band)

    def start(self, context: Context) -> None:
        self.network = TickNetwork().started(context)
        self.pattern = Pattern().started(context)
        self.joined = [expert.started(context) for expert in self.extra]
        specs = [repr(expert) for expert in (self.network, self.pattern, *self.joined)]
        self.labels = tuple(
            f"{spec}_{specs[:at].count(spec) + 1}" if spec in specs[:at] else spec
            for at, spec in enumerate(specs)
        )
        self.blend = new_blend(_FIRST_WEIGHTS + [0.0] * len(self.joined))
        self.calibration = new_calibration()

    def run(self, ticks: Ticks, moves: Signs) -> tuple[Floats, Signs]:
        opinions = np.empty((len(self.labels), len(moves)))
        for row, expert in enumerate(self.joined, 2):
            opinions[row] = shaped(expert, expert.run(ticks, moves)[0], moves.shape)
        opinions[1] = self.pattern.run(ticks, moves)[0]
        p_up, call = self.network.run(ticks, moves)
        opinions[0] = p_up
        blend(opinions, moves, self.blend, p_up)
        calibrate_and_call(moves, self.calibration, self.band, p_up, call)
        return p_up, call

    def explain(self) -> Why:
        weights = self.blend[WEIGHTS, :-1, None].copy()
        return Why(self.labels, weights, self.pattern.matches(), self._note())

    def _note(self) -> str:
        if has_evidence(self.calibration):
            return "its recent forecasts have beaten a fair coin by more than chance allows"
        return "no call: its recent forecasts have not beaten a fair coin"
