"""Selective pattern matching for the sign of the next move (Kuchansky and Biloshchytskyi 2015)."""

from typing import Annotated, Literal

import numpy as np

from tickcast.plugin import (
    Context,
    Distance,
    Floats,
    HistorySearch,
    Range,
    SignModel,
    Signs,
    SpecError,
    Ticks,
    Why,
    quasi_cycle,
)
from tickcast_plugins.distances.minkowski import Euclidean
from tickcast_plugins.distances.mismatches import Hamming, RogersTanimoto
from tickcast_plugins.signs.pattern.counts import LONGEST, SEARCHED_HISTORY, SignCounts
from tickcast_plugins.signs.pattern.searched import OnSigns, SearchedSigns, SearchedValues
from tickcast_plugins.signs.pattern.votes import Tally

_USUAL_M = 8
_SHORTEST_VALUES = 3  # two values normalise to a bare sign
_SHORTEST_AUTO, _LONGEST_AUTO = 3, 32


class Pattern(SignModel):
    """A vote among the earlier histories most like the last `m` signs, or values.

    For each length up to `m`, it counts the rises and falls that followed the `k` nearest histories
    and all that tie with them, or else all within `radius`. `estimator` makes one probability of
    those counts, and a call needs that to be further than `band` from `phi`; `adapt` corrects both
    from the record. `m="auto"` takes the quasi-cycle length of the first `warmup` ticks.

    >>> import tickcast
    >>> sawtooth = [1, 2, 3] * 50
    >>> tickcast.create("pattern").update_many(sawtooth).call[-3:].tolist()
    [1, 1, -1]
    """

    def __init__(
        self,
        form: Literal["signs", "values"] = "signs",
        m: Annotated[int, Range(1, LONGEST)] | Literal["auto"] = _USUAL_M,
        k: Annotated[int, Range(1, 1_000_000)] = 25,
        estimator: Literal["single", "pooled", "weighted", "product"] = "weighted",
        phi: Annotated[float, Range(0, 1)] = 0.5,
        band: Annotated[float, Range(0, 0.5)] = 0.1,
        adapt: bool = False,
        distance: Distance | None = None,
        history: Annotated[int, Range(2, 10_000_000)] | None = None,
        radius: Annotated[float, Range(0)] | None = None,
        warmup: Annotated[int, Range(50, 100_000)] = 500,
    ) -> None:
        self.form, self.m, self.k, self.estimator = form, m, k, estimator
        self.phi, self.band, self.adapt = phi, band, adapt
        self.distance = distance or (Hamming() if form == "signs" else Euclidean())
        self.history, self.radius, self.warmup = history, radius, warmup
        self.shortest = 1 if form == "signs" else _SHORTEST_VALUES
        self.longest = _LONGEST_AUTO if m == "auto" else m
        if self.longest < self.shortest:
            raise SpecError(f"pattern: m must be at least {self.shortest} on values, not {m}")
        if history is not None and history <= self.longest:
            raise SpecError(
                f"pattern: history={history} leaves no room for a pattern of {self.longest} "
                f"{form} and the step that follows it"
            )

    def start(self, context: Context) -> None:
        self._begin(_USUAL_M if self.m == "auto" else self.m)
        self.awaited = self.warmup if self.m == "auto" else 0
        self.early = np.zeros((5, self.awaited))  # price, time, bid, ask and move

    def run(self, ticks: Ticks, moves: Signs) -> tuple[Floats, Signs]:
        if self.awaited:
            return self._warm_up(ticks, moves)
        return self.tally.run(self.voters.run(ticks, moves), moves)

    def explain(self) -> Why:
        return self.tally.explain(self.voters.matches())

    def _begin(self, m: int) -> None:
        """Start afresh with histories of up to `m`."""
        self.voters: SignCounts | SearchedValues
        if self.form == "signs" and type(self.distance) in (Hamming, RogersTanimoto):
            self.voters = SignCounts(m, self.distance, self.k, self.radius, self.history)
            lengths = range(1, m + 1)
        else:
            lengths = range(m if self.estimator == "single" else self.shortest, m + 1)
            searches = [self._search(length) for length in range(self.shortest, self.longest + 1)]
            used = range(lengths.start - self.shortest, lengths.stop - self.shortest)
            self.voters = (SearchedSigns if self.form == "signs" else SearchedValues)(
                searches, used
            )
        self.tally = Tally(lengths, self.estimator, self.phi, self.band, self.adapt)

    def _search(self, length: int) -> HistorySearch:
        on_signs = self.form == "signs"  # which take one value more
        return HistorySearch(
            length + on_signs,
            OnSigns(self.distance) if on_signs else self.distance,
            k=self.k,
            radius=self.radius,
            ties=True,
            normalize=not on_signs,
            history=(self.history or SEARCHED_HISTORY) + on_signs,
        )

    def _warm_up(self, ticks: Ticks, moves: Signs) -> tuple[Floats, Signs]:
        """Forecast with the usual length until the last tick of the warm-up, which chooses `m`."""
        taken, filled = min(self.awaited, len(moves)), self.warmup - self.awaited
        columns = np.array([ticks.price, ticks.time, ticks.bid, ticks.ask, moves])
        self.early[:, filled : filled + taken] = columns[:, :taken]
        self.awaited -= taken
        p_up, call = self.tally.run(self.voters.run(ticks[:taken], moves[:taken]), moves[:taken])
        if self.awaited:
            return p_up, call
        p_up[-1], call[-1] = self._choose_length()
        p_rest, call_rest = self.run(ticks[taken:], moves[taken:])
        return np.concatenate([p_up, p_rest]), np.concatenate([call, call_rest])

    def _choose_length(self) -> tuple[float, int]:
        """Learn the warm-up again with its quasi-cycle as `m`; return the forecast at its end."""
        ticks, moves = Ticks(*self.early[:4]), self.early[4].astype(np.int8)
        cycle = quasi_cycle(ticks.price[moves != 0] if self.form == "signs" else ticks.price)
        self._begin(min(max(round(cycle or _USUAL_M), _SHORTEST_AUTO), _LONGEST_AUTO))
        self.early = np.zeros((5, 0))
        p_up, call = self.run(ticks, moves)
        return p_up[-1], call[-1]
