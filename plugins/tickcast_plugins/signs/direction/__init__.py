"""The default sign method; docs/direction.md describes the design."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from tickcast.plugin import Context, Floats, Range, SignModel, Signs, Ticks, Why, shaped
from tickcast_plugins.signs.direction.blend import WEIGHTS, new_blend
from tickcast_plugins.signs.direction.calibration import has_evidence, new_calibration
from tickcast_plugins.signs.direction.fused import advance, arrays_of
from tickcast_plugins.signs.network import TickNetwork
from tickcast_plugins.signs.pattern import Pattern

_FIRST_WEIGHTS = [0.8, 0.1]  # of the network and the pattern; the others start from nothing
_NOBODY = np.empty((0, 0))
_EXPERTS = np.s_[WEIGHTS, :-1, None]  # their weights, as a column
_CALLING = "its recent forecasts have beaten a fair coin by more than chance allows"
_SILENT = "no call: its recent forecasts have not clearly beaten a fair coin"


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
        network, pattern = TickNetwork().started(context), Pattern().started(context)
        self.joined = [expert.started(context) for expert in self.extra]
        specs = [repr(expert) for expert in (network, pattern, *self.joined)]
        self.labels = tuple(
            f"{spec}_{specs[:at].count(spec) + 1}" if spec in specs[:at] else spec
            for at, spec in enumerate(specs)
        )
        self.blend = new_blend(_FIRST_WEIGHTS + [0.0] * len(self.joined))
        self.calibration = new_calibration()
        self.voters = pattern.voters
        self.state: tuple[Any, ...] = (
            self.band,
            self.blend,
            self.calibration,
            *arrays_of(network, pattern),
        )

    def run(self, ticks: Ticks, moves: Signs) -> tuple[Floats, Signs]:
        others = self._ask_joined(ticks, moves) if self.joined else _NOBODY
        p_up, call = np.empty(len(moves)), np.empty(len(moves), np.int8)
        advance(
            ticks.price, ticks.time, ticks.bid, ticks.ask, moves, others, p_up, call, *self.state
        )
        return p_up, call

    def explain(self) -> Why:
        note = _CALLING if has_evidence(self.calibration) else _SILENT
        return Why(self.labels, self.blend[_EXPERTS].copy(), self.voters.matches(), note)

    def _ask_joined(self, ticks: Ticks, moves: Signs) -> Floats:
        return np.array(
            [shaped(expert, expert.run(ticks, moves)[0], moves.shape) for expert in self.joined]
        )
