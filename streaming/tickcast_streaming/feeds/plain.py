"""tickcast's own frames."""

from collections.abc import Iterator
from typing import Any

from tickcast.plugin import Feed, Quote


class Plain(Feed):
    """Plain frames: symbol, price or bid and ask, and optionally time and id; or a list of such."""

    positive = False
    timed_by_arrival = False  # so that a series without times is forecast as in a replay
    consecutive_ids = True

    def parse(self, frame: Any) -> Iterator[Quote]:
        for entry in frame if isinstance(frame, list) else (frame,):
            # An entry that is no object becomes an empty quote, which the service counts.
            get: Any = entry.get if isinstance(entry, dict) else {}.get
            yield Quote(get("symbol"), get("price"), get("time"), get("bid"), get("ask"), get("id"))
