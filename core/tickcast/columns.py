"""The columns in which forecasts are laid out, in frames and in files."""

from collections.abc import Iterator
from typing import Any

from numpy.typing import NDArray

from tickcast.forecasts import Forecasts
from tickcast.panel import Rows


def forecast_columns(rows: Rows) -> Iterator[tuple[str, NDArray[Any]]]:
    """`<label>_h1`.., then each horizon's `_lower` and `_upper`; or `<label>_p_up` and `_call`."""
    for label, block in rows.items():
        if isinstance(block, Forecasts):
            horizons = range(block.values.shape[1])
            for h in horizons:
                yield f"{label}_h{h + 1}", block.values[:, h]
            for h in horizons:
                yield f"{label}_h{h + 1}_lower", block.lower[:, h]
                yield f"{label}_h{h + 1}_upper", block.upper[:, h]
        else:
            yield f"{label}_p_up", block.p_up
            yield f"{label}_call", block.call
