"""Where the nearest sign histories last occurred. The counts do not know, and a chart needs it."""

import numpy as np

from tickcast.plugin import Distance, Floats, Ints, MatchedHistory, Signs, Ticks, kernel

_SHOWN = 5
REMEMBERED = 1024  # moves; a power of two
_PRICE, _TIME, _TICK = range(3)


class Occurrences:
    """The price, time and tick of the latest moves. Row j + 1 of the ring holds move j."""

    def __init__(self, m: int, history: int | None, distance: Distance) -> None:
        self.m = m
        self.depth = min(history or REMEMBERED, REMEMBERED - 1)
        self.distances = by_mismatches(distance, m)
        self.trail = np.zeros((REMEMBERED, 3))
        self.ticks = 0

    def record(self, ticks: Ticks, moves: Signs, earlier_moves: int) -> None:
        _record(ticks.price, ticks.time, moves, self.ticks, earlier_moves, self.trail)
        self.ticks += len(moves)

    def nearest(self, codes: Ints, seen: int) -> MatchedHistory | None:
        """The nearest histories among the moves remembered, the latest first where they tie.

        A history of m signs is shown by its m + 1 prices, and its sequel by one more.
        """
        found = min(_SHOWN, min(seen, self.depth) - self.m)
        if found < 1:
            return None
        reference, paths = np.empty(self.m + 1), np.empty((found, self.m + 2))
        ends, times, distances = np.empty(found, np.int64), np.empty(found), np.empty(found)
        matches = MatchedHistory(reference, paths, ends, times, distances)
        _find(codes, seen, self.depth, self.trail, self.distances, *matches)
        return matches


def by_mismatches(distance: Distance, length: int) -> Floats:
    """The distance between two histories of `length` signs that differ in 0, 1, 2.. places."""
    return np.asarray(distance.measure(1 - 2 * np.tri(length + 1, length, -1), np.ones(length)))


@kernel
def mismatches(bits: int) -> int:
    """The number of set bits; the compiler makes one instruction of this loop."""
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@kernel
def _record(price: Floats, time: Floats, moves: Signs, tick: int, row: int, trail: Floats) -> None:
    for t in range(len(moves)):
        if moves[t] or tick + t == 0:
            row = (row + (moves[t] != 0)) % REMEMBERED
            trail[row, _PRICE] = price[t]
            trail[row, _TIME] = time[t]
            trail[row, _TICK] = tick + t


@kernel
def _find(
    codes: Ints,
    seen: int,
    depth: int,
    trail: Floats,
    by_mismatches: Floats,
    reference: Floats,
    paths: Floats,
    ends: Ints,
    times: Floats,
    distances: Floats,
) -> None:
    m, wrap, last = len(reference) - 1, len(codes) - 1, len(ends) - 1
    mask, latest = (1 << m) - 1, codes[(seen - 1) & wrap]
    worst = m + 1
    for place in range(len(ends)):
        distances[place] = worst
    # `ends` holds rows of the trail, and `distances` mismatches, until the last loop.
    for row in range(seen - 1, m - 1 + (seen - depth if seen > depth else 0), -1):
        distance = mismatches((codes[(row - 1) & wrap] ^ latest) & mask)
        if distance < worst:
            place = last
            while place and distances[place - 1] > distance:
                distances[place] = distances[place - 1]
                ends[place] = ends[place - 1]
                place -= 1
            distances[place] = distance
            ends[place] = row
            worst = int(distances[last])
            if worst == 0:
                break
    for step in range(m + 1):
        reference[step] = trail[(seen - m + step) % REMEMBERED, _PRICE]
    for place in range(len(ends)):
        row = ends[place]
        for step in range(m + 2):
            paths[place, step] = trail[(row - m + step) % REMEMBERED, _PRICE]
        ends[place] = int(trail[row % REMEMBERED, _TICK])
        times[place] = trail[row % REMEMBERED, _TIME]
        distances[place] = by_mismatches[int(distances[place])]
