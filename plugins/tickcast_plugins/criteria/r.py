"""The R criterion: Kuchansky et al. (2018), equations 19 and 20."""

from typing import Annotated, ClassVar

import numpy as np

from tickcast.plugin import Bools, Context, Criterion, Floats, Ints, PoolBlock, Range, kernel
from tickcast_plugins.criteria.d import Span
from tickcast_plugins.criteria.main_set import MainSet, Threshold


class R(Criterion):
    """Chooses the model most often in the main set, by weighted D, at the moments t - `r` to t.

    Ties go to whoever was in it most recently, and then to the least weighted D.
    """

    per_model: ClassVar = ("memberships",)
    is_loss: ClassVar[bool] = False
    has_own_main_set: ClassVar[bool] = True

    def __init__(
        self, c: Span = 50, r: Annotated[int, Range(0, 50)] = 3, threshold: Threshold | None = None
    ) -> None:
        self.c, self.r, self.threshold = c, r, threshold

    def start(self, context: Context) -> None:
        self.main_set = MainSet(self.c, self.threshold, weighted=True).started(context)
        self.memberships = np.zeros(self.shape, np.int64)

    def run(self, block: PoolBlock, eligible: Bools) -> Floats:
        members, d = self.main_set.run(block)
        ranks = np.full_like(d, np.nan)
        _choose(members, d, eligible, self.r, self.memberships, ranks)
        return ranks


@kernel
def _choose(
    members: Bools, d: Floats, eligible: Bools, r: int, memberships: Ints, ranks: Floats
) -> None:
    """A membership is r + 1 bits, newest highest, under their count: the largest is the best."""
    n, models, horizon = d.shape
    for t in range(n):
        for h in range(horizon):
            best = -1
            for k in range(models):
                old, member = memberships[k, h], 1 if members[t, k, h] else 0
                count = (old >> (r + 1)) - (old & 1) + member
                bits = ((old & ((2 << r) - 1)) >> 1) | (member << r)
                new = memberships[k, h] = (count << (r + 1)) | bits
                if not eligible[t, k, h] or np.isnan(d[t, k, h]):
                    continue
                if best < 0 or (-new, d[t, k, h]) < (-memberships[best, h], d[t, best, h]):
                    best = k
            if best >= 0:
                ranks[t, best, h] = 0.0
