"""Where the nearest sign histories last occurred. The counts do not know, and a chart needs it."""

import numpy as np

from tickcast.plugin import Distance, Floats, Ints, Signs, kernel

REMEMBERED = 512  # moves; a power of two

_PRICE, _TIME, _TICK = range(3)
_NEXT_TICK, _LATEST_ROW = (REMEMBERED, 0), (REMEMBERED, 1)


def new_trail() -> Floats:
    """A ring of the first price and then each price that moved, and a last row of counters."""
    return np.zeros((REMEMBERED + 1, 3))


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
def record_moves(price: Floats, time: Floats, moves: Signs, trail: Floats) -> None:
    row = int(trail[_LATEST_ROW])
    for t in range(len(moves)):
        if moves[t] or trail[_NEXT_TICK] == 0:
            row = (row + (moves[t] != 0)) % REMEMBERED
            trail[row, _PRICE] = price[t]
            trail[row, _TIME] = time[t]
            trail[row, _TICK] = trail[_NEXT_TICK]
        trail[_NEXT_TICK] += 1
    trail[_LATEST_ROW] = row


@kernel
def find(
    codes: Ints,
    seen: int,
    depth: int,
    trail: Floats,
    scale: Floats,
    reference: Floats,
    paths: Floats,
    ends: Ints,
    times: Floats,
    distances: Floats,
) -> None:
    """Fill the fields of a `MatchedHistory` from the last `depth` of `seen` signs."""
    m, wrap, last = len(reference) - 1, len(codes) - 1, len(ends) - 1
    mask, latest = (1 << m) - 1, codes[(seen - 1) & wrap]
    worst = m + 1
    for place in range(len(ends)):
        distances[place] = worst
    # `ends` holds rows of the trail, and `distances` mismatches, until the last loop.
    for row in range(seen - 1, seen - depth + m - 1, -1):
        distance = mismatches((codes[np.uint64((row - 1) & wrap)] ^ latest) & mask)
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
        distances[place] = scale[int(distances[place])]
