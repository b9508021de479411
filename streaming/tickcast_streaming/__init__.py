"""Live forecasting: feeds, the journal, the websocket server and the dashboard.

`Live` is the public interface. It loads on first use, since every command imports this package.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tickcast_streaming.api import Live

__all__ = ["Live"]


def __getattr__(name: str) -> Any:
    if name == "Live":
        from tickcast_streaming.api import Live

        return Live
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
