"""The D criterion: Kuchansky et al. (2018), equations 16 and 19.

Taking the oldest error off a running sum would leave the rounding of a spike behind for ever, so
nothing is ever subtracted. The ring of errors is filled in rounds: when one is complete it is
turned into sums from each place to its end, and a window is then the rest of the last round plus
the start of this one.
"""

from typing import Annotated, ClassVar

import numpy as np

from tickcast.plugin import Bools, Context, Criterion, Floats, PoolBlock, Range, kernel

Span = Annotated[int, Range(1, 10_000)]


class D(Criterion):
    """The mean of the last `c` squared errors; `weighted` counts the newest most, linearly."""

    per_model: ClassVar = ("ring",)

    def __init__(self, c: Span = 50, weighted: bool = False) -> None:
        self.c = c
        self.weighted = weighted

    def start(self, context: Context) -> None:
        # After the c places come an empty one, this round's sum, and its sum times the place.
        # The axis of length 2 holds the squared errors, and the count of those that are known.
        self.ring = np.zeros((self.c + 3, 2, *self.shape))
        self.seen = 0

    def run(self, block: PoolBlock, eligible: Bools) -> Floats:
        scores = np.empty(block.due.shape)
        slide(block.due, block.ticks.price, self.seen, self.weighted, self.ring, scores)
        self.seen += len(scores)
        return scores


@kernel
def slide(
    due: Floats, actual: Floats, seen: int, weighted: bool, rounds: Floats, scores: Floats
) -> None:
    n, c, cells = len(due), len(rounds) - 3, due.shape[1] * due.shape[2]
    forecasts, rows = due.reshape((n, cells)), scores.reshape((n, cells))
    ring = rounds.reshape((c + 3, 2, cells))
    head, moment = c + 1, c + 2
    for t in range(n):
        z, place = actual[t], (seen + t) % c
        squares, counts = ring[place, 0], ring[place, 1]
        for i in range(cells):
            error = forecasts[t, i] - z
            squares[i] = error * error if error == error else 0.0
            counts[i] = 1.0 if error == error else 0.0
        for plane in range(2):
            new, sums, moments = ring[place, plane], ring[head, plane], ring[moment, plane]
            for i in range(cells):
                sums[i] += new[i]
            for i in range(cells if weighted else 0):
                moments[i] += place * new[i]
        rest, sums, moments, row = ring[place + 1], ring[head], ring[moment], rows[t]
        share = c - place if weighted else 1
        for i in range(cells):
            total = rest[0, i] + share * sums[0, i] + moments[0, i]
            row[i] = total / (rest[1, i] + share * sums[1, i] + moments[1, i])
        if place == c - 1:
            _close_round(rounds.reshape((c + 3, 2 * cells)), weighted)


@kernel
def _close_round(ring: Floats, weighted: bool) -> None:
    """Sum from each place to the end; summing those sums again gives the weights 1, 2, 3, ..."""
    c = len(ring) - 3
    for _ in range(2 if weighted else 1):
        for place in range(c - 2, -1, -1):
            earlier, later = ring[place], ring[place + 1]
            for i in range(len(earlier)):
                earlier[i] += later[i]
    for i in range(ring.shape[1]):
        ring[c + 1, i] = ring[c + 2, i] = 0.0
