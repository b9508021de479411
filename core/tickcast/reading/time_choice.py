"""Choosing the column, or the columns, that tell each row's time."""

import re
from functools import partial

import numpy as np

from tickcast.errors import DataError
from tickcast.reading import numeric_times
from tickcast.reading.cells import Cells, Reals
from tickcast.reading.date_order import readings
from tickcast.reading.dates import DAY, parse_dates
from tickcast.reading.kinds import Kind
from tickcast.reading.options import NO_COLUMN
from tickcast.reading.table import Column, Table
from tickcast.reading.time_columns import TimeSource, with_time_of_day, year_and_parts
from tickcast.reading.vocabulary import CALENDAR_ROLES

_TIME_ROLES = ("time", "index", *CALENDAR_ROLES)


def time_sources(table: Table) -> list[TimeSource]:
    """Everything in the table that tells time or order, the likeliest first."""
    wanted = table.options.time_column
    if wanted is not None and wanted.lower() == NO_COLUMN:
        return []
    asked = {table.find(name) for name in table.options.columns}
    if wanted is not None:
        column = table.require(wanted)
        source = _source(table, column, named=True)
        if source is None:
            raise _not_times(column)
        return [source]
    found = [
        source
        for column in table.columns
        if column not in asked
        and (source := _source(table, column, named=column.meaning.role in _TIME_ROLES))
    ]
    if not any(source.dated for source in found):
        _check_none_missed(table, found)
    return sorted(found, key=_merit, reverse=True)


def source_beside(table: Table, sources: list[TimeSource], price: Column) -> TimeSource | None:
    """The best source, unless `price` is in a second table that stands beside the first."""
    if not sources:
        return None
    best = sources[0].columns[0]
    for source in sorted(sources, key=lambda source: -source.columns[0].at):
        own = source.columns[0]
        if source.dated and best.at < own.at < price.at:
            before = table.columns[own.at - 1]
            same_name = own.name and own.name.rstrip("._0123456789") == best.name
            if same_name or (before.kind == Kind.EMPTY and not before.name):
                return source
    return sources[0]


def _merit(source: TimeSource) -> tuple[bool, ...]:
    first = source.columns[0]
    times = source.probe()
    is_named = first.meaning.role in ("time", "year") and len(first.name) > 1
    only_days = not (times % DAY).any()
    return (
        source.dated,
        2 * len(times) > len(first.sample),
        len(np.unique(times)) > 1 or len(times) == 1,
        is_named or first.kind != Kind.NUMBER or not _counts_by_one(first.values),
        not only_days or len(np.unique(times)) == len(times),
        runs_one_way(times),
        is_named,
        is_named and first.meaning.is_plain,
        first.kind == Kind.DATE and not source.is_ambiguous(),
        source.style is numeric_times.epochs and not is_named and first.values[0] > 1e11,
    )


def _source(table: Table, column: Column, named: bool) -> TimeSource | None:
    if column.kind == Kind.DATE:
        return with_time_of_day(table, column)
    if column.kind == Kind.CLOCK:
        return TimeSource([column], partial(parse_dates, order="", dated=False), dated=False)
    others = [c for c in table.columns if c is not column and c.kind == Kind.NUMBER]
    if column.kind != Kind.NUMBER or not others or (column.meaning.role and not named):
        return None
    is_first = all(c.kind != Kind.NUMBER for c in table.columns[: column.at])
    has_dates = any(c.kind == Kind.DATE for c in table.columns)
    if not named and (column.meaning.side or (has_dates and column.at > 0)):
        return None
    return _numeric_source(table, column, named, is_first)


def _numeric_source(table: Table, column: Column, named: bool, is_first: bool) -> TimeSource | None:
    values, role = column.values, column.meaning.role
    if not len(values):
        return None
    is_whole = bool((values % 1 == 0).all())
    is_time = named and role != "index"
    ordered = runs_one_way(values) and (
        is_first or len(np.unique(values)) > 2 or values.min() > 1e12
    )
    # A long table runs through its times once for each symbol.
    is_plausible = is_time or ordered or (is_first and not column.name and values.min() > 1e7)
    if is_plausible and _is_compact_date(column, is_time):
        return with_time_of_day(table, column)
    if is_plausible and _is_epoch(values, is_time):
        return TimeSource([column], numeric_times.epochs)
    if role == "year" or (role in ("time", "") and _are_years(values, is_time, is_first, is_whole)):
        return year_and_parts(table, column)
    if is_time and is_whole is False and re.fullmatch(r"\d\d?\.\d{4}", column.example):
        if _mostly_dates(column):
            return with_time_of_day(table, column)
    if _are_serial_days(column, is_time, is_first and ordered and is_whole):
        return with_time_of_day(table, column, serial=True)
    is_count = _counts_by_one(values) and is_first and (len(values) > 2 or values[0] in (0, 1))
    is_label = is_first and is_whole and ordered and not column.name and table.layout.named_width
    if role == "time" or (named and ordered and is_whole) or is_count or is_label:
        return TimeSource([column], numeric_times.counts, dated=False)
    return None


def runs_one_way(values: Reals | Cells) -> bool:
    """Whether nine steps in ten, of those that move at all, go the same way."""
    rises, falls = (values[1:] > values[:-1]).sum(), (values[1:] < values[:-1]).sum()
    return bool(min(rises, falls) <= 0.1 * (rises + falls))


def _counts_by_one(values: Reals) -> bool:
    steps = np.diff(values)
    return bool(
        values[0] % 1 == 0 and max((steps == 1).sum(), (steps == -1).sum()) >= 0.9 * len(steps)
    )


def _mostly_dates(column: Column) -> bool:
    best = max(times.known.sum() for times in readings(column.sample).values())
    return bool(best >= 0.8 * len(column.values))


def _is_compact_date(column: Column, is_time: bool) -> bool:
    lengths = {len(shape) for shape in column.shapes if shape.isdigit()}
    if len(lengths) != 1 or not lengths <= {6, 8, 10, 12, 14, 17}:
        return False
    if lengths & {10, 12} and not 1900 <= int(f"{np.median(column.values):.0f}"[:4]) <= 2100:
        return False  # an epoch may happen to spell a date
    return (is_time or lengths != {6} or column.at == 0) and _mostly_dates(column)


def _is_epoch(values: Reals, is_time: bool) -> bool:
    if numeric_times.is_recent_epoch(values):
        return True
    largest = np.abs(values).max()
    whole_days = not (values % 86_400).any() and largest > 0
    return bool(largest >= 1e8 if is_time else whole_days and largest >= 1e7)


def _are_years(values: Reals, is_time: bool, is_first: bool, is_whole: bool) -> bool:
    if is_time:
        return bool(values.min() >= 1000 and values.max() <= 2200)
    steps = np.abs(np.diff(values))
    is_even = runs_one_way(values) and (steps <= 1).mean() >= 0.8 if len(steps) else is_whole
    is_even = is_even and (is_whole or (len(values) > 5 and np.ptp(steps) < 0.02 < steps.min()))
    return bool(is_first and is_even and values.min() >= 1500 and values.max() <= 2100)


def _are_serial_days(column: Column, is_time: bool, is_key: bool) -> bool:
    values = column.values
    if is_time:  # 1927 to 2064, but a column called "time" may also count rows or seconds
        low = 10_000 if "date" in column.name.lower() else 25_000
        return bool(values.min() >= low and values.max() <= 60_000)
    steps = np.abs(np.diff(values))
    is_daily = len(steps) > 3 and steps.min() > 0 and np.median(steps) in (1, 7, 30, 30.5, 31)
    return bool(is_key and is_daily and values.min() >= 30_000 and values.max() <= 50_000)


def _not_times(column: Column) -> DataError:
    return DataError(
        f"the times in {column.label}, such as {column.example!r}, are in no known form; write "
        "them like 2024-01-31, or give --time-column none to take the rows as they stand"
    )


def _check_none_missed(table: Table, found: list[TimeSource]) -> None:
    """Rather than read a file as if it had no times, refuse times that are not understood."""
    for column in table.columns:
        if column.kind == Kind.TEXT:
            digits = sum(map(str.isdigit, column.example))
            is_named = column.meaning.role == "time" and column.meaning.is_plain
            if (is_named and digits) or (
                column.at == 0 and digits >= 4 and not column.meaning.role
            ):
                raise _not_times(column)
