"""From a path to series: the steps of reading, in order."""

import sys
from pathlib import Path

import pandas as pd

from tickcast.errors import DataError
from tickcast.output import StrPath
from tickcast.reading.options import ReadOptions
from tickcast.reading.report import PriceSeries, Reading


def number_table(path: StrPath, options: ReadOptions) -> tuple[pd.DataFrame, Reading]:
    table = pd.read_csv(sys.stdin if path == "-" else path, float_precision="round_trip")
    first = table.columns[0]
    if first in ("time", "year"):
        times = table.pop(first).astype(str).to_numpy().astype("datetime64[us]")
        table.index = pd.DatetimeIndex(times, name="time")
    table = table.select_dtypes("number").astype(float)
    return table, Reading(Path(path).name, "CSV", ", ".join(table), len(table), first)


def all_series(path: StrPath, options: ReadOptions) -> list[PriceSeries]:
    table, reading = number_table(path, options)
    if "bid" in table and "value" not in table:
        table.insert(0, "value", (table["bid"] + table["ask"]) / 2)
    if "value" not in table:
        raise DataError(f"{path}: no column of prices")
    frame = table[[name for name in ("value", "bid", "ask") if name in table]]
    return [PriceSeries(Path(path).stem, frame, reading)]


def one_series(path: StrPath, options: ReadOptions) -> PriceSeries:
    return all_series(path, options)[0]
