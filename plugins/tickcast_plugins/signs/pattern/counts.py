"""The nearest sign histories by the Hamming distance, eqs. (14) and (15), found by counting.

The signs up to a move are the bits of an integer, its code, with the latest in bit 0 and 1 for a
rise. A table holds how many falls and rises have followed each pattern. The nearest histories are
then the patterns with 0, 1, 2.. bits changed, and whole shells are taken, so that ties are exact.
Where the shells would be mostly empty, the codes are compared one by one instead.
"""

import numpy as np
from numpy import empty

from tickcast.plugin import Distance, Ints, MatchedHistory, Signs, Ticks, kernel
from tickcast_plugins.signs.pattern.occurrences import (
    REMEMBERED,
    by_mismatches,
    find,
    mismatches,
    new_trail,
    record_moves,
)

LONGEST = 60
LONGEST_TABLE = 16
SEARCHED_HISTORY = 10_000
"""How far back histories are compared one by one, unless a history is given."""

_SHOWN = 5
_WHOLE = np.dtype(np.int64)
_EVERYTHING = 2**62
_ALL_BITS = 2 ** (LONGEST + 1) - 1

# The columns of `lengths`, which has a row for each length. Shells are taken until they hold
# `_ENOUGH` histories, or differ in `_REACH` places. The last two columns are the standing vote.
_KEPT, _ENOUGH, _REACH, _FALLS, _RISES = range(5)
_SEEN = (0, 0)  # a cell of the table that no pattern uses, for the number of signs


class SignCounts:
    """For each length 1..m, the falls and rises that followed the nearest earlier histories.

    `distance` must grow with the number of mismatches, and depend on nothing else.
    """

    def __init__(
        self, m: int, distance: Distance, k: int, radius: float | None, history: int | None
    ) -> None:
        # At length L, about k 2^L / history patterns must be looked up to find k histories.
        affordable = ((history or _EVERYTHING) ** 2 // k).bit_length()
        self.tabled = min(m, LONGEST_TABLE, affordable)
        self.lengths = np.zeros((m, 5), np.int64)
        for length, row in enumerate(self.lengths, 1):
            row[_KEPT] = history or (_EVERYTHING if length <= self.tabled else SEARCHED_HISTORY)
            row[_ENOUGH], row[_REACH] = k, length
            if radius is not None:
                within = by_mismatches(distance, length)[1:] <= radius * (1 + 1e-9)
                row[_ENOUGH], row[_REACH] = _EVERYTHING, within.sum()
        self.table = np.zeros((2 << self.tabled, 2), np.int64)
        self.codes = _ring(max(history or 0, REMEMBERED - 1))
        self.compared = _ring(int(self.lengths[-1, _KEPT])) if self.tabled < m else None
        self.trail = new_trail()
        self.m, self.depth = m, min(history or REMEMBERED, REMEMBERED - 1)
        self.distances = by_mismatches(distance, m)

    def run(self, ticks: Ticks, moves: Signs) -> Ints:
        """Votes of shape (ticks, m, 2): the falls and the rises."""
        votes, seen = np.empty((len(moves), self.m, 2), np.int64), self.table.item(_SEEN)
        record_moves(ticks.price, ticks.time, moves, self.trail)
        count(moves, self.lengths[: self.tabled], self.codes, self.table, votes)
        if self.compared is not None:
            _compare(moves, seen, self.lengths, self.tabled, self.compared, votes)
        return votes

    def matches(self) -> MatchedHistory | None:
        """The nearest histories among the latest moves, the latest first where they tie.

        A history of m signs is shown by its m + 1 prices, and its sequel by one more.
        """
        m, seen = self.m, self.table.item(_SEEN)
        depth = seen if seen < self.depth else self.depth
        shown = _SHOWN if depth - m > _SHOWN else depth - m
        if shown < 1:
            return None
        fields = (
            empty(m + 1),
            empty((shown, m + 2)),
            empty(shown, _WHOLE),
            empty(shown),
            empty(shown),
        )
        find(self.codes, seen, depth, self.trail, self.distances, *fields)
        return tuple.__new__(MatchedHistory, fields)  # twice as fast as the class


def _ring(kept: int) -> Ints:
    """Room for more than `kept` codes; a power of two, so that a mask wraps the index."""
    return np.zeros(1 << kept.bit_length(), np.int64)


@kernel
def count(moves: Signs, lengths: Ints, codes: Ints, table: Ints, votes: Ints) -> None:
    """Enter each move in the table, and fill `votes` from it."""
    wrap, seen = len(codes) - 1, table[_SEEN]
    for t in range(len(moves)):
        code = (2 * codes[(seen - 1) & wrap] + (moves[t] > 0)) & _ALL_BITS
        if moves[t]:
            codes[seen & wrap] = code
            seen += 1
        for row in range(len(lengths)):
            if moves[t] and seen > row + 1:
                size = 2 << row  # of this length's part of the table, and where that starts
                table[size + ((code >> 1) & (size - 1)), code & 1] += 1
                if seen > lengths[row, _KEPT]:
                    old = codes[(seen - lengths[row, _KEPT] + row) & wrap]
                    table[size + ((old >> 1) & (size - 1)), old & 1] -= 1
                cell = size + (code & (size - 1))
                falls, rises, distance = table[cell, 0], table[cell, 1], 0
                while distance < lengths[row, _REACH] and falls + rises < lengths[row, _ENOUGH]:
                    distance += 1
                    flips = (1 << distance) - 1
                    while flips < size:
                        falls += table[cell ^ flips, 0]
                        rises += table[cell ^ flips, 1]
                        lowest = flips & -flips  # Gosper's step to the next with as many bits
                        carried = flips + lowest
                        flips = carried | ((flips ^ carried) >> (2 + mismatches(lowest - 1)))
                lengths[row, _FALLS] = falls
                lengths[row, _RISES] = rises
            votes[t, row, 0] = lengths[row, _FALLS]
            votes[t, row, 1] = lengths[row, _RISES]
    table[_SEEN] = seen


@kernel
def _compare(moves: Signs, seen: int, lengths: Ints, tabled: int, codes: Ints, votes: Ints) -> None:
    """Fill `votes` for the lengths above `tabled`, in one pass over the codes for each."""
    wrap = len(codes) - 1
    shells = np.empty((LONGEST + 1, 2), np.int64)
    for t in range(len(moves)):
        latest = (2 * codes[(seen - 1) & wrap] + (moves[t] > 0)) & _ALL_BITS
        if moves[t]:
            codes[seen & wrap] = latest
            seen += 1
        for row in range(tabled, len(lengths)):
            if moves[t]:
                outer, enough, mask = lengths[row, _REACH], lengths[row, _ENOUGH], (2 << row) - 1
                for distance in range(outer + 1):
                    shells[distance, 0] = shells[distance, 1] = 0
                falls = rises = 0
                for sign in range(max(seen - lengths[row, _KEPT], 0) + row + 1, seen):
                    code = codes[np.uint64(sign & wrap)]
                    distance = mismatches(((code >> 1) ^ latest) & mask)
                    if distance <= outer:
                        shells[distance, code & 1] += 1
                        rises += code & 1
                        falls += 1 - (code & 1)
                        while falls + rises - shells[outer, 0] - shells[outer, 1] >= enough:
                            falls -= shells[outer, 0]
                            rises -= shells[outer, 1]
                            outer -= 1
                lengths[row, _FALLS] = falls
                lengths[row, _RISES] = rises
            votes[t, row, 0] = lengths[row, _FALLS]
            votes[t, row, 1] = lengths[row, _RISES]
