"""A value method as a sign method."""

from dataclasses import replace

import numpy as np

from tickcast.plugin import Context, Floats, Model, SignModel, Signs, Ticks, Why, kernel, shaped

_UNCHANGED = 1e-12  # a forecast within this share of the price has no direction
_PRIOR_CALLS = 50.0  # the record starts with this many calls, half of them right
_LEAST_EDGE = 0.001

_CALL, _CALLS, _HITS = range(3)


class SignOf(SignModel):
    """Calls the direction in which a value method's next forecast lies from the price.

    The probability on the side of the call is the share of its calls that have been right so far,
    but always a little over one half, so that it never contradicts the method.
    """

    def __init__(self, method: Model) -> None:
        self.method = method

    def start(self, context: Context) -> None:
        self.running = self.method.started(replace(context, horizon=1))
        self.record = np.zeros(3)

    def run(self, ticks: Ticks, moves: Signs) -> tuple[Floats, Signs]:
        n = len(moves)
        forecasts = shaped(self.running, self.running.run(ticks), (n, 1))
        p_up, call = np.empty(n), np.empty(n, np.int8)
        _call(forecasts, ticks.price, moves, self.record, p_up, call)
        return p_up, call

    def explain(self) -> Why:
        _, calls, hits = self.record.tolist()
        why = self.running.explain()
        record = f"{hits:,.0f} of {calls:,.0f} calls were right"
        return why._replace(note=f"{why.note}; {record}" if why.note else record)


@kernel
def _call(
    forecasts: Floats, price: Floats, moves: Signs, record: Floats, p_up: Floats, call: Signs
) -> None:
    for t in range(len(moves)):
        if moves[t] and record[_CALL]:
            record[_CALLS] += 1.0
            record[_HITS] += moves[t] == record[_CALL]
        step, least = forecasts[t, 0] - price[t], _UNCHANGED * abs(price[t])
        record[_CALL] = call[t] = (step > least) - (step < -least)
        edge = (record[_HITS] - record[_CALLS] / 2.0) / (record[_CALLS] + _PRIOR_CALLS)
        p_up[t] = 0.5 + call[t] * (edge if edge > _LEAST_EDGE else _LEAST_EDGE)
