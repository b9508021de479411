"""The mean of the last c values of many series at once, in constant time and without subtraction.

Taking the oldest value off a running sum would leave the rounding of a spike behind for ever. So
the ring is filled in rounds: when one is complete it is turned into sums from each place to its
end, and a window is then the rest of the last round plus the start of this one.
"""

from typing import ClassVar

import numpy as np

from tickcast.plugin import Context, Floats, Judge, kernel


class WindowMean(Judge):
    """Over the last `c` ticks, leaving NaN out; `weighted` gives them c, c - 1, .., 1, newest first."""

    per_model: ClassVar = ("ring", "heads")

    def __init__(self, c: int, weighted: bool = False) -> None:
        self.c = c
        self.weighted = weighted

    def start(self, context: Context) -> None:
        # The axis of length 2 holds the values, and the count of those that are known.
        self.ring = np.zeros((self.c, 2, *self.shape))
        self.heads = np.zeros((2, 2, *self.shape))  # this round's sum, and its sum times the place
        self.seen = 0

    def run(self, values: Floats) -> Floats:
        """Replace `values`, of shape (ticks, models, horizons), by their running means."""
        _slide(values, self.seen, self.weighted, self.ring, self.heads)
        self.seen += len(values)
        return values


@kernel
def _slide(table: Floats, seen: int, weighted: bool, rounds: Floats, sums: Floats) -> None:
    n, c, cells = len(table), len(rounds), table[0].size
    rows, ring = table.reshape((n, cells)), rounds.reshape((c, 2 * cells))
    head, moment = sums[0].reshape(2 * cells), sums[1].reshape(2 * cells)
    window = np.empty(2 * cells)
    totals, counts = window[:cells], window[cells:]
    for t in range(n):
        place = (seen + t) % c
        row, slot = rows[t], ring[place]
        values, known = slot[:cells], slot[cells:]
        for i in range(cells):
            values[i] = row[i] if row[i] == row[i] else 0.0
            known[i] = 1.0 if row[i] == row[i] else 0.0
        rest, older = ring[min(place + 1, c - 1)], 1.0 if place + 1 < c else 0.0
        if weighted:
            for i in range(2 * cells):
                head[i] += slot[i]
                moment[i] += place * slot[i]
                window[i] = older * rest[i] + (c - place) * head[i] + moment[i]
        else:
            for i in range(2 * cells):
                head[i] += slot[i]
                window[i] = older * rest[i] + head[i]
        for i in range(cells):
            row[i] = totals[i] / counts[i]
        if place == c - 1:
            for _ in range(2 if weighted else 1):
                for j in range(c - 2, -1, -1):
                    earlier, later = ring[j], ring[j + 1]
                    for i in range(2 * cells):
                        earlier[i] += later[i]
            for i in range(2 * cells):
                head[i] = moment[i] = 0.0
