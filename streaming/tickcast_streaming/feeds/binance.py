"""Binance's spot market streams."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

from tickcast.plugin import Feed, FeedError, Quote
from tickcast_streaming.feeds.common import pair, refusal


class Binance(Feed):
    """Binance spot: crypto pairs such as BTC/USDT and EUR/USDT, with no key.

    `channel` is `bookTicker` for the best bid and offer, or `trade` or `aggTrade` for trades.
    """

    url = "wss://stream.binance.com:9443/stream"
    needs_symbols = True

    def __init__(self, channel: Literal["bookTicker", "trade", "aggTrade"] = "bookTicker") -> None:
        self.channel = channel
        self.consecutive_ids = channel != "bookTicker"

    def spell(self, symbol: str) -> str:
        return pair(symbol, "")

    def subscribe(self, symbols: Sequence[str], key: str) -> Iterator[Any]:
        streams = [f"{symbol.lower()}@{self.channel}" for symbol in symbols]
        yield {"method": "SUBSCRIBE", "params": streams, "id": 1}

    def parse(self, frame: Any) -> Iterator[Quote]:
        event = frame.get("data") or frame.get("error") or frame
        if "msg" in event:
            raise refusal(str(event["msg"]))
        kind = event.get("e", "bookTicker" if "u" in event else None)  # that one names no type
        if kind == "serverShutdown":
            raise FeedError("the server is shutting down", retry=True)
        if kind != self.channel:
            return
        if kind == "bookTicker":
            yield Quote(event["s"], bid=event["b"], ask=event["a"], id=event["u"])
        else:
            number = event["t" if kind == "trade" else "a"]
            yield Quote(event["s"], event["p"], event["T"], id=number)
