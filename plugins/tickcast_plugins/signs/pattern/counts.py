"""The nearest sign histories by the Hamming distance, eqs. (14) and (15), found by counting.

The signs up to a move are the bits of an integer, its code, with the latest in bit 0 and 1 for a
rise. A table holds, for each pattern of up to `LONGEST_TABLE` signs, how many falls and rises have
followed it. The nearest histories are then the patterns with 0, 1, 2.. bits changed, and whole
shells are taken, so that ties are exact. Longer patterns, and a history so short that the shells
would be mostly empty, are compared code by code.
"""

import numpy as np

from tickcast.plugin import Distance, Ints, MatchedHistory, Signs, Ticks, kernel
from tickcast_plugins.signs.pattern.occurrences import (
    REMEMBERED,
    Occurrences,
    by_mismatches,
    mismatches,
)

LONGEST_TABLE = 16
LONGEST = 60
SEARCHED_HISTORY = 10_000
"""How far back histories are compared one by one, unless a history is given."""

_EVERYTHING = 2**62
_ALL_BITS = 2 ** (LONGEST + 1) - 1


class SignCounts:
    """For each length 1..m, the falls and rises that followed the nearest earlier histories.

    `distance` must grow with the number of mismatches, and depend on nothing else.
    """

    def __init__(
        self, m: int, distance: Distance, k: int, radius: float | None, history: int | None
    ) -> None:
        self.k = k
        self.seen = 0
        self.rules = np.full((m, 2), -1, np.int64)  # the signs kept; the most mismatches, or -1
        self.rules[:, 0] = history or _EVERYTHING
        self.rules[LONGEST_TABLE:, 0] = history or SEARCHED_HISTORY
        if radius is not None:
            for row, rule in enumerate(self.rules):
                rule[1] = (by_mismatches(distance, row + 1)[1:] <= radius * (1 + 1e-9)).sum()
        kept = history or (SEARCHED_HISTORY if m > LONGEST_TABLE else 0)
        self.codes = np.zeros(max(1 << kept.bit_length(), REMEMBERED), np.int64)  # a ring
        self.table = np.zeros((2 << min(m, LONGEST_TABLE), 2), np.int64)
        self.standing = np.zeros((m, 2), np.int64)
        self.occurrences = Occurrences(m, history, distance)

    def run(self, ticks: Ticks, moves: Signs) -> Ints:
        """Votes of shape (ticks, m, 2): the falls and the rises."""
        self.occurrences.record(ticks, moves, self.seen)
        votes = np.empty((len(moves), len(self.standing), 2), np.int64)
        self.seen = _count(
            moves, self.seen, self.k, self.rules, self.codes, self.table, self.standing, votes
        )
        return votes

    def matches(self) -> MatchedHistory | None:
        return self.occurrences.nearest(self.codes, self.seen)


@kernel
def _from_table(table: Ints, length: int, code: int, k: int, reach: int) -> tuple[int, int]:
    """Sum whole shells around `code` until they hold `k` histories, or out to `reach`."""
    size = 1 << length
    cell = size + (code & (size - 1))
    falls, rises = table[cell, 0], table[cell, 1]
    distance = 0
    while distance < length and (falls + rises < k if reach < 0 else distance < reach):
        distance += 1
        flips = (1 << distance) - 1
        while flips < size:
            falls += table[cell ^ flips, 0]
            rises += table[cell ^ flips, 1]
            lowest = flips & -flips  # Gosper's step to the next number with as many bits
            carried = flips + lowest
            flips = carried | ((flips ^ carried) >> (2 + mismatches(lowest - 1)))
    return falls, rises


@kernel
def _from_codes(
    codes: Ints, first: int, seen: int, length: int, k: int, reach: int, shells: Ints
) -> tuple[int, int]:
    """The same, by comparing the histories before the signs `first`..`seen` - 1 one by one."""
    wrap, mask = len(codes) - 1, (1 << length) - 1
    reference = codes[(seen - 1) & wrap]
    for distance in range(length + 1):
        shells[distance, 0] = shells[distance, 1] = 0
    outer = length if reach < 0 else reach
    falls = rises = 0
    for sign in range(first, seen):
        code = codes[sign & wrap]
        distance = mismatches(((code >> 1) ^ reference) & mask)
        if distance <= outer:
            shells[distance, code & 1] += 1
            rises += code & 1
            falls += 1 - (code & 1)
            while reach < 0 and falls + rises - shells[outer, 0] - shells[outer, 1] >= k:
                falls -= shells[outer, 0]
                rises -= shells[outer, 1]
                outer -= 1
    return falls, rises


@kernel
def _count(
    moves: Signs,
    seen: int,
    k: int,
    rules: Ints,
    codes: Ints,
    table: Ints,
    standing: Ints,
    votes: Ints,
) -> int:
    wrap = len(codes) - 1
    shells = np.empty((LONGEST + 1, 2), np.int64)
    for t in range(len(moves)):
        if moves[t]:
            codes[seen & wrap] = (2 * codes[(seen - 1) & wrap] + (moves[t] > 0)) & _ALL_BITS
            seen += 1
        for row in range(len(standing)):
            length, kept, reach = row + 1, rules[row, 0], rules[row, 1]
            if moves[t] and seen > length:
                size, code = 1 << length, codes[(seen - 1) & wrap]
                first = length + (seen - kept if seen > kept else 0)
                if length <= LONGEST_TABLE:
                    table[size + ((code >> 1) & (size - 1)), code & 1] += 1
                    if seen > kept:
                        old = codes[(first - 1) & wrap]
                        table[size + ((old >> 1) & (size - 1)), old & 1] -= 1
                # Shells of about k * size / histories patterns hold k histories.
                histories = seen - first
                few = histories <= wrap and histories * histories < float(k) * size
                if few or length > LONGEST_TABLE:
                    falls, rises = _from_codes(codes, first, seen, length, k, reach, shells)
                else:
                    falls, rises = _from_table(table, length, code, k, reach)
                standing[row, 0] = falls
                standing[row, 1] = rises
            votes[t, row, 0] = standing[row, 0]
            votes[t, row, 1] = standing[row, 1]
    return seen
