"""Forecasts that update with every tick, always scored beside the trivial baseline.

Names are imported on first use, so that the command line starts without pandas or numba.
"""

import importlib
from typing import TYPE_CHECKING, Any

from tickcast.errors import (
    DataError,
    PluginError,
    SpecError,
    StateError,
    TickcastError,
    TickcastWarning,
)

if TYPE_CHECKING:
    from tickcast.analysis.summary import Analysis, analyze
    from tickcast.combining import combine
    from tickcast.creating import create
    from tickcast.forecaster import SignForecaster, ValueForecaster
    from tickcast.forecasting import forecast
    from tickcast.reading import read_prices
    from tickcast.registry import Registry
    from tickcast.replaying import replay
    from tickcast.saving import load
    from tickcast.scores.measures import error_measures

__all__ = [
    "Analysis",
    "DataError",
    "PluginError",
    "Registry",
    "SignForecaster",
    "SpecError",
    "StateError",
    "TickcastError",
    "TickcastWarning",
    "ValueForecaster",
    "analyze",
    "combine",
    "create",
    "error_measures",
    "forecast",
    "load",
    "read_prices",
    "replay",
]

_HOMES = {
    "Analysis": "analysis.summary",
    "Registry": "registry",
    "SignForecaster": "forecaster",
    "ValueForecaster": "forecaster",
    "analyze": "analysis.summary",
    "combine": "combining",
    "create": "creating",
    "error_measures": "scores.measures",
    "forecast": "forecasting",
    "load": "saving",
    "read_prices": "reading",
    "replay": "replaying",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'tickcast' has no attribute {name!r}")
        return getattr(importlib.import_module(f"tickcast.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
