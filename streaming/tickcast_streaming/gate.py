"""Which quotes become ticks: the rules for malformed, zero, crossed, repeated and late ones."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from tickcast.plugin import Feed, Quote
from tickcast_streaming import fields, limits
from tickcast_streaming.health import Health

# A time further ahead of our clock is kept, but must not make every later tick look late.
CREDIBLE_LEAD = 86_400.0

Prices = tuple[float, float | None, float | None]


class Accepted(NamedTuple):
    """A tick, and how far it takes its symbol: the latest id and provider's time so far."""

    time: float
    price: float
    bid: float | None
    ask: float | None
    timed: bool = True
    """If not, `time` only says when the tick arrived, and methods are not told it."""
    last_id: int | None = None
    last_time: float | None = None


class Position:
    """What one symbol's next tick is compared with."""

    def __init__(
        self,
        last_id: int | None = None,
        last_time: float | None = None,
        recent: Iterable[Accepted] = (),
    ) -> None:
        self.last_id = last_id
        self.last_time = last_time
        self.prices: Prices | None = None
        self.tied: deque[Prices] = deque(maxlen=limits.TIED_TICKS)  # accepted at `last_time`
        self.may_return: list[Prices] = []
        self.interrupted = False
        for tick in recent:
            self.prices = tick[1:4]
            if tick.time == last_time:
                self.tied.append(self.prices)

    def interrupt(self) -> None:
        """A new connection may send the ticks of the last time again."""
        self.may_return = list(self.tied)
        self.interrupted = self.prices is not None

    def fault(
        self, prices: Prices, time: float | None, number: int | None, snapshot: bool
    ) -> str | None:
        """`repeated` or `late` if ids or times prove it, else None."""
        later = time is not None and self.last_time is not None and time > self.last_time
        if number is not None and self.last_id is not None:
            started_again = later and number < self.last_id
            return None if number > self.last_id or started_again else "repeated"
        if snapshot and prices == self.prices:
            return "repeated"
        if later or time is None or self.last_time is None:
            return None
        if time < self.last_time:
            return "late"
        if prices in self.may_return:
            self.may_return.remove(prices)
            return "repeated"
        return None

    def advance(self, prices: Prices, time: float | None, number: int | None) -> None:
        self.prices, self.interrupted = prices, False
        if number is not None:
            self.last_id = number
        if time is None:
            return
        if self.last_time is None or time > self.last_time:
            self.last_time = time
            self.tied.clear()
            self.may_return.clear()
        if time == self.last_time:
            self.tied.append(prices)


class Gate:
    """Checks each quote, and counts what it turns away."""

    def __init__(
        self, feed: Feed, wanted: Mapping[str, str], health: Health, max_symbols: int
    ) -> None:
        self.positions: dict[str, Position] = {}
        self._feed = feed
        self._wanted = wanted
        self._health = health
        self._max_symbols = max_symbols

    def interrupt(self) -> None:
        """Note that a new connection begins."""
        for position in self.positions.values():
            position.interrupt()

    def unheard(self) -> list[str]:
        """The symbols that were asked for and have never had a tick."""
        return [symbol for symbol in self._wanted.values() if symbol not in self.positions]

    def admit(self, quote: Quote, arrival: float) -> tuple[str, Accepted] | None:
        """The user's name for the symbol and the tick, or None if the quote is dropped."""
        try:
            symbol = self._symbol(quote.symbol)
            prices = None if symbol is None else self._prices(quote)
            if symbol is None or prices is None:
                return None
            time = None if quote.time is None else fields.seconds(quote.time)
            number = fields.identifier(quote.id)
        except ValueError as error:
            self._health.count("malformed", f"dropped a tick: {error}")
            return None
        position = self.positions.get(symbol) or self.positions.setdefault(symbol, Position())
        credible = None if time is None or time > arrival + CREDIBLE_LEAD else time
        if fault := position.fault(prices, credible, number, quote.snapshot):
            self._health.count(fault, f"dropped a {fault} tick of {symbol}")
            return None
        self._count(position, prices, number)
        position.advance(prices, credible, number)
        self._health.last_tick = arrival
        timed = time is not None or self._feed.timed_by_arrival
        time = arrival if time is None else time
        return symbol, Accepted(time, *prices, timed, position.last_id, position.last_time)

    def _symbol(self, spelt: object) -> str | None:
        if not self._wanted and isinstance(spelt, str) and spelt in self.positions:
            return spelt
        name = fields.symbol(spelt)
        if self._wanted:
            if name not in self._wanted:
                self._health.count("unwanted", f"dropped a tick of {name}, which was not asked for")
            return self._wanted.get(name)
        if len(self.positions) >= self._max_symbols:
            limit = f"--max-symbols is {self._max_symbols}"
            self._health.count("unwanted", f"dropped a tick of {name}: {limit}")
            return None
        return name

    def _prices(self, quote: Quote) -> Prices | None:
        price, bid, ask = map(fields.number, (quote.price, quote.bid, quote.ask))
        half_quoted = math.isnan(bid) or math.isnan(ask)
        quoted = not half_quoted and bid != 0 and ask != 0
        if math.isnan(price):
            if half_quoted:
                raise ValueError("it has neither a price nor both a bid and an ask")
            price = (bid + ask) / 2 if quoted else math.nan
        if math.isnan(price) or (self._feed.positive and price <= 0):
            self._health.count("zero", f"dropped a quote of {quote.symbol} with no real price")
            return None
        return (price, bid, ask) if quoted else (price, None, None)

    def _count(self, position: Position, prices: Prices, number: int | None) -> None:
        counts = self._health.counts
        counts["accepted"] += 1
        _, bid, ask = prices
        if bid is not None and ask is not None and bid > ask:
            counts["crossed"] += 1
        if self._feed.consecutive_ids and number is not None and position.last_id is not None:
            counts["gaps"] += number != position.last_id + 1
            counts["missing"] += max(number - position.last_id - 1, 0)
        elif position.interrupted:
            counts["gaps"] += 1
