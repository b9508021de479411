"""Massive's (formerly Polygon.io's) stream of currency quotes."""

from collections.abc import Iterator, Sequence
from typing import Any

from tickcast.plugin import Feed, FeedError, Quote
from tickcast_streaming.feeds.common import pair

FATAL = ("auth_failed", "error")
PASSING = ("auth_timeout", "max_connections", "slow_consumer", "force_disconnect")


class Massive(Feed):
    """Massive, formerly Polygon.io: quotes of currency pairs, on a paid plan."""

    url = "wss://socket.massive.com/forex"
    key_variable = "MASSIVE_API_KEY"
    needs_symbols = True

    def spell(self, symbol: str) -> str:
        return pair(symbol, "-")

    def reply(self, frame: Any, symbols: Sequence[str], key: str) -> Iterator[Any]:
        for event in frame:
            if event.get("status") == "connected":
                yield {"action": "auth", "params": key}
            elif event.get("status") == "auth_success":
                yield {"action": "subscribe", "params": ",".join(f"C.{name}" for name in symbols)}

    def parse(self, frame: Any) -> Iterator[Quote]:
        for event in frame:
            if event["ev"] == "C":
                symbol = event["p"].replace("/", "-")  # events use either spelling
                yield Quote(symbol, None, event.get("t"), event.get("b"), event.get("a"))
            elif (status := event.get("status")) in FATAL + PASSING:
                raise FeedError(f"{event.get('message')} ({status})", retry=status in PASSING)
