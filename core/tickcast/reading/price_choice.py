"""Choosing the price: by the columns' names, or else by how their values relate."""

from dataclasses import dataclass

import numpy as np

from tickcast.errors import DataError
from tickcast.reading import relations
from tickcast.reading.cells import Reals
from tickcast.reading.dates import NO_TIME
from tickcast.reading.kinds import Kind
from tickcast.reading.report import listed
from tickcast.reading.table import Column, Table
from tickcast.reading.time_columns import TimeSource
from tickcast.reading.vocabulary import PRICE_ROLES

_OWN_HEADERS = (["time", "value"], ["time", "symbol", "seq", "price"])
_SMOOTH, _ROUGH = 0.05, 0.1


@dataclass(frozen=True)
class Price:
    """The column of prices, the bid and the ask, or both; the mid leads unless `value_leads`."""

    value: Column | None = None
    quotes: tuple[Column, Column] | None = None
    value_leads: bool = False

    @property
    def columns(self) -> list[Column]:
        return [*([self.value] if self.value else []), *(self.quotes or ())]


def asked_price(table: Table, wanted: str) -> Price:
    """The column that the user named, or the mid of the two in BID+ASK."""
    bid, plus, ask = wanted.partition("+")
    if plus and table.find(wanted) is None:
        return Price(quotes=(table.require(bid), table.require(ask)))
    return Price(table.require(wanted))


def number_columns(table: Table, sources: list[TimeSource]) -> list[Column]:
    """The columns of numbers that tell neither the time nor the row's number."""
    telling = {
        column
        for source in sources
        if source is sources[0]
        or source.dated
        or source.columns[0].meaning.role
        or source.columns[0].at == 0
        for column in source.columns
    }
    return [c for c in table.columns if c.kind == Kind.NUMBER and c not in telling]


def choose_price(table: Table, sources: list[TimeSource]) -> Price:
    """The price of a table, or a refusal that lists the candidates."""
    numeric = number_columns(table, sources)
    for header in _OWN_HEADERS:  # what replay and export write: the price is the one they used
        if table.layout.names[: len(header)] == header:
            own = table.columns[len(header) - 1]
            return Price(own, _named_quotes(numeric), value_leads=True)
    named = [column for column in numeric if column.name] or numeric
    quotes = _named_quotes(named)
    value = _named_price([c for c in named if not c.meaning.side], required=quotes is None)
    if value or quotes:
        return Price(value, quotes)
    _check_not_emptied(table)
    if not named:
        raise DataError("it has no column of numbers besides its times")
    return Price(named[0]) if len(named) == 1 else _by_values(table, named, sources)


def _check_not_emptied(table: Table) -> None:
    """Do not fall back on a volume, say, when the column called Close is unreadable."""
    if any(column.kind == Kind.NUMBER and not column.meaning.role for column in table.columns):
        return
    for column in table.columns:
        if (
            column.meaning.role in PRICE_ROLES
            and column.meaning.is_plain
            and column.kind in (Kind.TEXT, Kind.EMPTY)
        ):
            found = f"holds {column.example!r}, not numbers" if column.example else "is empty"
            raise DataError(f"{column.label} {found}; choose another column with --column")


def _ambiguous(columns: list[Column]) -> DataError:
    labels = [column.label for column in columns]
    if len(set(labels)) < len(labels):
        labels = [f"{column.at + 1} ({column.label})" for column in columns]
    return DataError(
        f"{len(columns)} columns could be the price: {listed(labels)}; choose with --column, "
        f"as in --column {columns[0].name if labels[0].isalnum() else columns[0].at + 1}"
    )


def _named_quotes(columns: list[Column]) -> tuple[Column, Column] | None:
    sided = [c for c in columns if c.meaning.side and c.meaning.role in ("", *PRICE_ROLES)]
    bids, asks = ([c for c in sided if c.meaning.side == side] for side in ("bid", "ask"))
    pairs = [(b, a) for b in bids for a in asks if b.meaning.rest == a.meaning.rest]
    pairs = [pair for pair in pairs if not pair[0].meaning.rest] or pairs
    # Levels of a book differ only by a number; instruments differ by a word.
    if len({tuple(w for w in bid.meaning.rest if not w.isdigit()) for bid, _ in pairs}) > 1:
        choices = listed(f"{bid.label}+{ask.label}" for bid, ask in pairs)
        raise DataError(f"it has several pairs of quotes: {choices}; choose one with --column")
    if pairs:
        return min(pairs, key=lambda pair: sum(c.meaning.role != "close" for c in pair))
    return (bids[0], asks[0]) if len(bids) == len(asks) == 1 else None


def _named_price(columns: list[Column], required: bool) -> Column | None:
    unknown = [c for c in columns if not c.meaning.role and _varies(c)]
    for role in PRICE_ROLES:
        found = [column for column in columns if column.meaning.role == role]
        plain = [column for column in found if column.meaning.is_plain]
        found = _distinct(plain or found)
        if found and not plain and role in ("price", "value"):
            if len(found) == 2 and _loose_quotes(found):
                return None
            # "Gold price" is no more the price than is "Silver" beside it.
            rivals = [c for c in unknown if relations.roughness(c.values) < _SMOOTH]
            found = sorted(found + rivals, key=lambda column: column.at)
        if len(found) == 1:
            return found[0]
        if found and required:
            raise _ambiguous(found)
    return None


def _distinct(columns: list[Column]) -> list[Column]:
    first_of = {column.sample.astype("S32").tobytes(): column for column in reversed(columns)}
    return [column for column in columns if column in first_of.values()]


def _varies(column: Column) -> bool:
    return len(column.sample) == 1 or bool(np.ptp(column.values) > 0 if len(column.values) else 0)


def _loose_quotes(columns: list[Column]) -> tuple[Column, Column] | None:
    """Columns called buy and sell, or b and a, if they are as close as two quotes are."""
    bids, asks = ([c for c in columns if c.meaning.loose_side == side] for side in ("bid", "ask"))
    if len(bids) != 1 or len(asks) != 1:
        return None
    bid, ask = bids[0].numbers.values, asks[0].numbers.values
    is_crossing = min((bid > ask).sum(), (bid < ask).sum()) > 0.2 * len(bid)
    if relations.distance(bid, ask) > 0.1 or is_crossing:
        return None
    return (asks[0], bids[0]) if (bid > ask).sum() > (bid < ask).sum() else (bids[0], asks[0])


def _by_values(table: Table, columns: list[Column], sources: list[TimeSource]) -> Price:
    possible = [
        column
        for column in columns
        if column.meaning.role in ("", "bar", "index", *PRICE_ROLES)
        and not any(form.percent for form in column.number_forms)
    ] or [column for column in columns if column.meaning.role == "other"]
    one_side = [c for c in possible if c.meaning.side and c.meaning.role != "bar"]
    if len(one_side) == 1:
        return Price(one_side[0])
    in_order = _in_time_order(possible, sources)
    if price := _from_bars(possible, in_order):
        return price
    varying = _distinct([column for column in possible if _varies(column)]) or possible
    if len(varying) <= 3 and (quotes := _loose_quotes(varying)):
        return Price(quotes=quotes)
    if not table.layout.named_width or all(c.name.lstrip("VX").isdigit() for c in possible):
        _check_not_split(table, possible)
        return _unnamed_price(possible, in_order)
    if len(varying) == 1 and (len(possible) == 1 or len(varying[0].sample) > 2):
        return Price(varying[0])
    raise _ambiguous(possible or columns)


def _in_time_order(columns: list[Column], sources: list[TimeSource]) -> dict[Column, Reals]:
    """Each column's sample, oldest row first."""
    step = 1
    if sources:
        times = sources[0].sample_times()
        steps = np.diff(times[times != NO_TIME])
        step = -1 if (steps < 0).sum() > (steps > 0).sum() else 1
    return {column: column.numbers.values[::step] for column in columns}


def _from_bars(columns: list[Column], values: dict[Column, Reals]) -> Price | None:
    """The close of the one bar in the table, or the mid of a bid's bar and an ask's."""
    closes, start = [], 0
    while start + 4 <= len(columns):
        four = columns[start : start + 4]
        close = relations.close_of_bar([values[column] for column in four])
        if close is not None and four[close].meaning.role != "bar":
            closes.append(four[close])
        start += 1 if close is None else 4
    if len(closes) == 1 and len(columns) <= 12:
        return Price(closes[0])
    if len(closes) == 2 and (pair := relations.bid_and_ask([values[c] for c in closes])):
        return Price(quotes=(closes[pair[0]], closes[pair[1]]))
    return None


def _unnamed_price(columns: list[Column], values: dict[Column, Reals]) -> Price:
    """Quotes, or the one column that moves in small steps, among volumes, ids and flags."""
    usable = [column for column in columns if column.values.any() and not _is_id(column)]
    if not usable:
        raise _ambiguous(columns)
    roughness = {column: relations.roughness(values[column]) for column in usable}
    # A price may stand still in a few rows, and is then told from a code by its decimals.
    has_fraction = [column for column in usable if (column.values % 1).any()]
    moving = [c for c in usable if _varies(c) or (c in has_fraction and len(c.values) < 20)]
    smooth = [column for column in moving if roughness[column] < _SMOOTH]
    if len(moving) == 1:
        return Price(moving[0])
    for group in (smooth, smooth[:3], smooth[:2]):
        pair = relations.bid_and_ask([values[column] for column in group])
        rest = smooth[len(group) :]
        if pair and all(relations.distance(values[group[0]], values[c]) > 0.3 for c in rest):
            return Price(quotes=(group[pair[0]], group[pair[1]]))
    if len(smooth) == 1 and all(roughness[c] > _ROUGH for c in moving if c is not smooth[0]):
        return Price(smooth[0])
    raise _ambiguous(usable)


def _is_id(column: Column) -> bool:
    """Whether a column is whole numbers that rise, or fall, by steps that are tiny for them."""
    values, steps = column.values, np.diff(column.values)
    if len(values) < 2 or (values % 1).any() or not ((steps > 0).all() or (steps < 0).all()):
        return False
    return len(values) > 20 or bool(values.min() > 1e6 and np.abs(steps).max() < 100)


def _check_not_split(table: Table, columns: list[Column]) -> None:
    """Refuse 1,0842 or 1,234.5 when its comma was taken for a delimiter."""
    for left, right in zip(columns, columns[1:], strict=False):
        if table.delimiter != "," or right.at != left.at + 1 or _is_id(left):
            continue
        if not all(form.is_whole for form in left.number_forms) or not right.values.any():
            continue
        shapes = {shape for shape in right.shapes if shape[:1] == "9"}
        is_fraction = all(map(str.isdigit, shapes)) and len(columns) == 2
        is_group = (
            all(shape.startswith("999.") for shape in shapes) and 0 < left.values.max() < 1000
        )
        if is_fraction or is_group:
            raise DataError(
                f"{left.label} and {right.label} may be one number parted at its comma; quote "
                f"such numbers, or choose a column with --column {left.at + 1} or {right.at + 1}"
            )
