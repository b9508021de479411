"""The nearest histories by any distance, eqs. (12) and (13), found by searching them all."""

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from tickcast.plugin import (
    ROUNDING,
    Context,
    Distance,
    Floats,
    HistorySearch,
    Ints,
    MatchedHistory,
    Signs,
    Ticks,
    kernel,
)


class SearchedValues:
    """For each search, the falls and rises that followed the neighbours that it finds."""

    def __init__(self, searches: list[HistorySearch], used: range) -> None:
        # Unused searches stay, so that a saved state fits its twin whichever length was chosen.
        self.searches = searches
        self.first, self.stop = used.start, used.stop

    def run(self, ticks: Ticks, moves: Signs) -> Ints:
        """Votes of shape (ticks, lengths, 2): the falls and the rises."""
        return self._search(ticks.price, ticks.time)

    def matches(self) -> MatchedHistory | None:
        return self.searches[self.stop - 1].matched()

    def _search(self, prices: Floats, times: Floats) -> Ints:
        votes = np.zeros((len(prices), self.stop - self.first, 2), np.int64)
        for row, search in enumerate(self.searches[self.first : self.stop]):
            offsets, ends, _, _ = search.run(prices, times)
            _count_sequels(search.values, offsets, ends, row, votes)
        return votes


class SearchedSigns(SearchedValues):
    """The same over the prices that moved, so that L + 1 values hold L signs."""

    def __init__(self, searches: list[HistorySearch], used: range) -> None:
        super().__init__(searches, used)
        self.standing = np.zeros((1, self.stop - self.first, 2), np.int64)
        self.tick_numbers = np.zeros(searches[0].history, np.int64)  # a ring, of the values held
        self.ticks = self.values = 0

    def run(self, ticks: Ticks, moves: Signs) -> Ints:
        moved = moves != 0
        if not self.ticks:
            moved[:1] = True
        rows, ring = np.flatnonzero(moved), self.tick_numbers
        ring[(self.values + np.arange(len(rows))) % len(ring)] = self.ticks + rows
        self.ticks += len(moves)
        self.values += len(rows)
        votes = np.concatenate([self.standing, self._search(ticks.price[rows], ticks.time[rows])])
        self.standing = votes[-1:].copy()
        return votes.take(np.cumsum(moved), axis=0)

    def matches(self) -> MatchedHistory | None:
        found = super().matches()
        if found is None:
            return None
        return found._replace(ends=self.tick_numbers[found.ends % len(self.tick_numbers)])


class OnSigns(Distance):
    """Gives another distance the signs of a window's steps, whatever it would ask for."""

    on_signs: ClassVar[bool] = True

    def __init__(self, distance: Distance) -> None:
        self.distance = distance

    def __repr__(self) -> str:
        return repr(self.distance)

    def start(self, context: Context) -> None:
        self.running = self.distance.started(context)

    def measure(self, windows: Floats, reference: Floats) -> ArrayLike:
        return self.running.measure(windows, reference)

    def learn(self, window: Floats) -> None:
        self.running.learn(window)


@kernel
def _count_sequels(values: Floats, offsets: Ints, ends: Ints, row: int, votes: Ints) -> None:
    for t in range(len(votes)):
        falls = rises = 0
        for neighbour in range(offsets[t], offsets[t + 1]):
            last, following = values[ends[neighbour]], values[ends[neighbour] + 1]
            rounding = ROUNDING * max(abs(last), abs(following))
            falls += last - following > rounding
            rises += following - last > rounding
        votes[t, row, 0] = falls
        votes[t, row, 1] = rises
