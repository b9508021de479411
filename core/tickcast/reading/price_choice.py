"""Choosing the price by the columns' names."""

from tickcast.errors import DataError
from tickcast.reading import relations
from tickcast.reading.column import Column
from tickcast.reading.kinds import Kind
from tickcast.reading.price_values import (
    SMOOTH,
    ambiguous,
    distinct,
    is_id,
    loose_quotes,
    price_by_values,
)
from tickcast.reading.prices import Price
from tickcast.reading.report import listed
from tickcast.reading.table import Table
from tickcast.reading.time_columns import TimeSource
from tickcast.reading.vocabulary import PRICE_ROLES


def asked_price(table: Table, wanted: str) -> Price:
    """The column that the user named, or the mid of the two in BID+ASK."""
    bid, plus, ask = wanted.partition("+")
    if plus and table.find(wanted) is None:
        return Price(quotes=(table.require(bid), table.require(ask)))
    return Price(table.require(wanted))


def number_columns(table: Table, sources: list[TimeSource]) -> list[Column]:
    """The columns of numbers that tell neither the time nor the row's number."""
    telling = {column for source in sources for column in source.columns}
    return [c for c in table.columns if c.kind == Kind.NUMBER and c not in telling]


def choose_price(table: Table, sources: list[TimeSource]) -> Price:
    """The price of a table, or a refusal that lists the candidates."""
    numeric = number_columns(table, sources)
    # What export and replay write holds the very price that was used, which need not be the mid.
    if table.is_journal:
        price, bid, ask = table.columns[3:6]
        return Price(price, (bid, ask), value_leads=True)
    if table.layout.names[:2] == ["time", "value"]:
        return Price(table.columns[1], _named_quotes(numeric), value_leads=True)
    named = [column for column in numeric if column.name] or numeric
    quotes = _named_quotes(named)
    value = _named_price([c for c in named if not c.meaning.side], required=quotes is None)
    if value or quotes:
        return Price(value, quotes)
    _check_not_emptied(table)
    if not named:
        raise DataError("it has no column of numbers besides its times")
    return Price(named[0]) if len(named) == 1 else price_by_values(table, named, sources)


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
    has_bars = any(column.meaning.role == "bar" for column in columns)
    for role in PRICE_ROLES:
        found = [column for column in columns if column.meaning.role == role]
        found = distinct([column for column in found if column.meaning.is_plain] or found)
        if not found:
            continue
        if len(found) == 2 and loose_quotes(found):
            return None
        # "Gold price" is no more the price than is "Silver" beside it, nor is C beside A and B.
        is_letter = found[0].name.upper() in ("C", "P") and not has_bars
        if is_letter or (role in ("price", "value") and not found[0].meaning.is_plain):
            found = [c for c in columns if c in found or _is_rival(c, found[0])]
        if len(found) > 1 and required:
            raise ambiguous(found)
        return found[0] if len(found) == 1 else None
    return None


def _is_rival(column: Column, price: Column) -> bool:
    """Whether a column of unknown name could as well be a price, and is no code, id or size."""
    if column.meaning.role or (
        column.is_whole and not price.is_whole and not column.name.isupper()
    ):
        return False
    if len(column.values) == 1:
        return not column.is_whole
    is_as_smooth = relations.roughness(column.values) < max(
        SMOOTH, 3 * relations.roughness(price.values)
    )
    return column.varies and is_as_smooth and not is_id(column)
