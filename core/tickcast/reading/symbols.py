"""Finding the series that a long table holds, so that they are never mixed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tickcast.errors import DataError
from tickcast.reading.cells import Cells, Integers, Reals, codes_of, paired, rows_by_code, text_of
from tickcast.reading.kinds import Kind
from tickcast.reading.options import NO_COLUMN
from tickcast.reading.relations import distance
from tickcast.reading.table import Column, Table

Rows = NDArray[np.intp]

_PAIR = re.compile(r"[A-Z]{3,5}[/_-][A-Z]{3,4}|[A-Z]{3,5}(?:USD[TC]?|EUR|JPY|GBP|CHF)(?:=X)?")
_TRADE_MARKS = {"buy", "sell", "b", "s", "true", "false", "bid", "ask", "a", "up", "down", ""}


@dataclass(frozen=True)
class Symbols:
    """Each row's series as a code from 0, and the series' names; none if nothing names them."""

    codes: Integers | None
    names: list[str]
    keys: Sequence[Cells] = ()

    def name_at(self, row: int) -> str:
        return _name(self.keys, row)


def symbol_candidates(table: Table, taken: set[Column]) -> list[Column]:
    """The columns that may tell series apart, those that say so by their name first."""
    wanted = table.options.symbol_column
    if wanted is not None:
        return [] if wanted.lower() == NO_COLUMN else [table.require(wanted)]
    found = [
        column
        for column in table.columns
        if column not in taken
        and column.kind != Kind.EMPTY
        and (_is_declared(table, column) or _may_be_key(column))
    ]
    return sorted(found, key=lambda column: not _is_declared(table, column))


def _is_declared(table: Table, column: Column) -> bool:
    if table.options.symbol_column is not None or column.meaning.role == "symbol":
        return True
    return column.kind == Kind.TEXT and _PAIR.fullmatch(column.example) is not None


def _may_be_key(column: Column) -> bool:
    if column.kind == Kind.NUMBER:
        return bool(re.search(r"(?i)(?:\b|_)(?:id|code|series|stock)\b", column.name)) and (
            2 * len(np.unique(column.sample)) <= len(column.sample)
        )
    if column.kind != Kind.TEXT:
        return False
    values = {text_of(cell).lower() for cell in np.unique(column.sample)}
    return not values <= _TRADE_MARKS or (values <= {"a", "b", "s"} and values != {"b", "s"})


def find_symbols(
    table: Table, candidates: list[Column], rows: Rows, times: Integers | None, values: Reals
) -> Symbols:
    """Split these rows, whose times and values are given, by as many columns as it takes."""
    keys: list[Cells] = []
    codes = np.zeros(len(rows), np.int64)
    sole_name = []
    for column in candidates:
        own = _label_codes(table, column, rows)
        declared = _is_declared(table, column) and not keys
        if not own.any():
            sole_name += [_name([table.cells(column)], rows[0])] if declared else []
            continue
        finer = paired(codes, own)
        if finer.max() > codes.max() and (declared or _separates(codes, finer, times, values)):
            keys, codes = [*keys, table.cells(column)], finer
    if not keys:
        return Symbols(None, sole_name[:1])
    firsts = rows[np.unique(codes, return_index=True)[1]]
    return Symbols(codes, [_name(keys, row) for row in firsts], keys)


def _label_codes(table: Table, column: Column, rows: Rows) -> Integers:
    cells = table.cells(column)[rows]
    codes = codes_of(cells)
    return codes_of(np.char.strip(cells)) if codes.any() else codes


def _name(keys: Sequence[Cells], row: int) -> str:
    """A symbol, without the apostrophe that kept a spreadsheet from running it."""
    name = " ".join(text_of(cells[row]) for cells in keys).strip()
    return re.sub(r"^'(?=\s*[-=+@])", "", name) or "(blank)"


def _separates(coarse: Integers, fine: Integers, times: Integers | None, values: Reals) -> bool:
    """Whether the finer split parts series, and is not just a remark on some rows."""
    if fine.max() + 1 > max(len(fine) / 2, 3):
        return False
    before, after = (np.concatenate(rows_by_code(codes)) for codes in (coarse, fine))
    within = np.diff(fine[after]) == 0
    across = (np.diff(coarse[before]) == 0) & (np.diff(fine[before]) != 0)
    leap = distance(values[before][1:][across], values[before][:-1][across])
    step = distance(values[after][1:][within], values[after][:-1][within])
    if times is not None:
        clashes = _repeats(coarse, times)
        if (
            clashes >= 0.2 * len(times)
            and _repeats(fine, times) <= 0.7 * clashes
            and (leap > 0.005 or not _repeats(fine, times))
        ):
            return True
        steps = np.diff(times[before])[np.diff(coarse[before]) == 0]
        own_steps = np.diff(times[after])[within]
        if _turns(steps) and not _turns(own_steps) and leap > 3 * step:
            return True  # each series starts again from the beginning
    is_interleaved = across.sum() > fine.max() - coarse.max()
    return (
        leap > max((10 if is_interleaved else 50) * step, 0.02)
        and len(fine) > 5
        and (is_interleaved or leap > 0.3)
        and np.bincount(fine).min() > 1
    )


def _repeats(codes: Integers, times: Integers) -> int:
    return len(times) - int(paired(codes, pd.factorize(times)[0]).max()) - 1


def _turns(steps: Integers) -> bool:
    return bool((steps > 0).any() and (steps < 0).any())


def check_not_mixed(times: Integers, values: Reals) -> None:
    """Refuse a series, sorted by time, that is plainly several with nothing to name them."""
    same = times[1:] == times[:-1]
    if same.sum() >= max(0.3 * len(times), 2):
        apart = distance(values[1:][same], values[:-1][same])
        if 0.05 < apart < np.inf:
            raise DataError(
                "its times repeat with prices far apart, so it seems to hold several series; "
                "name the column that tells them apart with --symbol-column, the finer times "
                "with --time-column, or give --symbol-column none to read it as one"
            )
