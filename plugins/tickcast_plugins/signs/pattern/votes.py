"""From the votes of the nearest histories to a probability, eqs. (16)-(23), and a call, (24)."""

import numpy as np

from tickcast.plugin import Floats, Ints, MatchedHistory, Signs, Why, kernel

_PHI_SHIFTS = (0.0, -0.025, 0.025, -0.05, 0.05, -0.1, 0.1)
_BANDS = (0.2, 0.15, 0.1, 0.05, 0.025, 0.0)
_MEMORY = 0.999  # of a rule's score, with each move
_CALL_COST = 0.05  # a right call earns 1 and a wrong one loses 1, so calling pays above 52.5%

_PHI, _BAND, _SCORE, _CALL = range(4)  # the columns of the rules


class Tally:
    """Turns votes into forecasts. With `adapt`, the best-scoring phi and band of a grid call."""

    def __init__(
        self, lengths: range, estimator: str, phi: float, band: float, adapt: bool
    ) -> None:
        self.labels = tuple(f"length {length}" for length in lengths)
        self.adapt = adapt
        self.latest = np.zeros((0, len(lengths), 2), np.int64)
        self.product = estimator == "product"
        self.weights = np.array(lengths, np.float64)
        if estimator != "weighted":
            self.weights[:] = 1.0
        if estimator == "single":
            self.weights[:-1] = 0.0
        grid = [(phi + shift, width) for width in _BANDS for shift in _PHI_SHIFTS] if adapt else []
        self.rules = np.array([(*rule, 0.0, 0.0) for rule in [(phi, band), *grid]])

    def run(self, votes: Ints, moves: Signs) -> tuple[Floats, Signs]:
        p_up, call = np.empty(len(moves)), np.empty(len(moves), np.int8)
        tally(votes, moves, self.weights, self.product, self.rules, p_up, call)
        if len(moves):
            self.latest = votes if len(moves) == 1 else votes[-1:].copy()
        return p_up, call

    def explain(self, matches: MatchedHistory | None) -> Why:
        """Each length's share of the latest vote, and the counts at the full length."""
        if not len(self.latest):
            return Why()
        counted = self.latest[0].sum(axis=1)
        shares = self.weights * (counted > 0 if self.product else counted)
        falls, rises = self.latest[0, -1].tolist()
        note = f"the nearest histories of {self.labels[-1]} rose {rises:,} times and fell {falls:,}"
        if self.adapt:
            phi, band = self.rules[self.rules[:, _SCORE].argmax(), :_SCORE].tolist()
            note += f"; phi is {phi:g} and the band {band:g}"
        return Why(self.labels, shares[:, None] / (shares.sum() or 1.0), matches, note)


@kernel
def tally(
    votes: Ints,
    moves: Signs,
    weights: Floats,
    product: bool,
    rules: Floats,
    p_up: Floats,
    call: Signs,
) -> None:
    for t in range(len(moves)):
        down = up = 1.0 if product else 0.0
        for row in range(len(weights)):
            falls, rises = votes[t, row, 0], votes[t, row, 1]
            if product:
                down *= (falls + 0.5) / (falls + rises + 1.0)
                up *= (rises + 0.5) / (falls + rises + 1.0)
            else:
                down += weights[row] * falls
                up += weights[row] * rises
        p = p_up[t] = up / (up + down) if up + down > 0.0 else 0.5
        best = 0
        for r in range(len(rules)):
            if moves[t]:
                earned = rules[r, _CALL] * moves[t] - _CALL_COST * abs(rules[r, _CALL])
                rules[r, _SCORE] = _MEMORY * rules[r, _SCORE] + earned
            phi, band = rules[r, _PHI], rules[r, _BAND]
            rules[r, _CALL] = (p > phi + band) - (p < phi - band)
            if rules[r, _SCORE] > rules[best, _SCORE]:
                best = r
        call[t] = int(rules[best, _CALL])
