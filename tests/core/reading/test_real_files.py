import json

import numpy as np
import pandas as pd
import pytest

from tickcast.errors import DataError
from tickcast.reading import read_all, read_prices

ECB = "ecb_eurofxref-hist.csv"


def test_every_export_reads_as_expected(data):
    expected = json.loads((data / "exports" / "expected.json").read_text())
    assert len(expected) >= 22
    for name, answer in expected.items():
        (series,) = read_all(data / "exports" / name, column="USD" if name == ECB else None)
        frame = series.frame
        assert len(frame) == answer["rows"], name
        assert frame.index[0] == pd.Timestamp(answer["first_time"]), name
        assert frame.index[-1] == pd.Timestamp(answer["last_time"]), name
        ends = [answer["first_value"], answer["last_value"]]
        assert list(frame["value"].iloc[[0, -1]]) == pytest.approx(ends, rel=1e-15, abs=0), name


def test_the_table_of_currencies_names_its_candidates(data):
    with pytest.raises(DataError, match=r"could be the price: USD, JPY, .*ZAR.*--column USD"):
        read_prices(data / "exports" / ECB)


def test_every_series_equals_what_pandas_reads(data):
    paths = sorted((data / "series").glob("*.csv"))
    assert paths
    for path in paths:
        plain = pd.read_csv(path, converters=dict.fromkeys(["value", "bid", "ask"], float))
        (series,) = read_all(path)
        values = plain["value"] if "value" in plain else (plain["bid"] + plain["ask"]) / 2
        times = np.array(plain.iloc[:, 0].astype(str).tolist(), "datetime64[us]")
        assert np.array_equal(series.frame["value"], values), path.name
        assert np.array_equal(series.frame.index, times), path.name
        if "bid" in plain:
            assert series.reading.crossed_quotes == (plain["bid"] > plain["ask"]).sum()
