"""What `tickcast demo` plays: three real daily rates, and one simulated pair."""

from importlib import resources

import numpy as np

from tickcast.plugin import Ticks
from tickcast_streaming.player import Player

SIMULATED = "ABC/XYZ (simulated)"
CAPTION = (
    "EUR/USD, EUR/GBP and EUR/JPY are daily reference rates (source: European Central Bank). "
    f"{SIMULATED} is a random walk whose trades bounce between bid and ask: "
    "that can be forecast, but not traded."
)
WATCHED_RATE = 15  # ticks a second for each symbol, once the past has been caught up with


def ecb_rates() -> dict[str, Ticks]:
    text = resources.files(__name__).joinpath("ecb_rates.csv").read_text("utf-8")
    header, *rows = (line.split(",") for line in text.splitlines())
    dates, *columns = zip(*rows, strict=True)
    days = np.array(dates, dtype="datetime64[D]")
    return {
        symbol: Ticks.of([float(rate) for rate in column], time=days)
        for symbol, column in zip(header[1:], columns, strict=True)
    }


def simulated_pair(ticks: int = 12_000, seed: int = 1984) -> Ticks:
    """Roll's (1984) model: each trade is at the bid or the ask of a mid that walks at random."""
    random = np.random.default_rng(seed)
    half_spread = 0.0001
    mid = 1 + np.cumsum(random.normal(0, half_spread, ticks))
    trades = mid + half_spread * random.choice([-1, 1], ticks)
    return Ticks.of(trades.round(5), time=1_700_000_000.0 + np.arange(ticks))


def demo_series() -> dict[str, Ticks]:
    return {SIMULATED: simulated_pair()} | ecb_rates()


def demo_player(series: dict[str, Ticks], seconds: float) -> Player:
    """Plays most of each series at once, so that the scores mean something, and the end slowly."""
    schedule = {}
    for symbol, ticks in series.items():
        watched = int(min(WATCHED_RATE * seconds, len(ticks)))
        at_once = np.zeros(len(ticks) - watched)
        schedule[symbol] = np.concatenate([at_once, np.linspace(0, seconds, watched)])
    return Player(series, schedule)
