"""The D criterion: Kuchansky et al. (2018), equations 16 and 19."""

from typing import Annotated, ClassVar

import numpy as np

from tickcast.plugin import Bools, Context, Criterion, Floats, PoolBlock, Range, kernel
from tickcast_plugins.criteria.window import WindowMean

Span = Annotated[int, Range(1, 10_000)]


class D(Criterion):
    """The mean of the last `c` squared errors; `weighted` gives them c, c - 1, .., 1, newest first."""

    per_model: ClassVar = ()

    def __init__(self, c: Span = 50, weighted: bool = False) -> None:
        self.c = c
        self.weighted = weighted

    def start(self, context: Context) -> None:
        self.window = WindowMean(self.c, self.weighted).started(context)

    def run(self, block: PoolBlock, eligible: Bools | None = None) -> Floats:
        squared = np.empty_like(block.due)
        _square_errors(block.due, block.ticks.price, squared)
        return self.window.run(squared)


@kernel
def _square_errors(due: Floats, actual: Floats, squared: Floats) -> None:
    n, cells = len(due), due[0].size
    forecasts, rows = due.reshape((n, cells)), squared.reshape((n, cells))
    for t in range(n):
        z = actual[t]
        for cell in range(cells):
            rows[t, cell] = (forecasts[t, cell] - z) ** 2
