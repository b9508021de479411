"""How often 90% intervals cover, and how often a verdict finds an edge in a random walk."""

import numpy as np

import tickcast
from benchmarks.common import print_table, series_path

LONG = (
    "ecb_eurusd_daily", "ecb_eurgbp_daily", "ecb_eurjpy_daily", "copper_daily", "silver_daily",
    "nickel_daily", "zinc_daily", "aluminium_daily", "platinum_daily", "bitcoin_daily",
    "eurusd_h1_2020_2023", "eurusd_m1_2018", "eurusd_ticks_fxcm_2014", "nzdusd_ticks_oanda_2014",
    "eurusd_ticks_dukascopy_2012", "btcusd_trades_coinbase_2023",
)  # fmt: skip
SHORT = ("co2_mauna_loa_monthly", "nile_minima_annual", "sunspots_annual", "airpassengers_monthly")
HORIZONS = (1, 5, 10)


def coverage(y, method):
    """The share of outcomes inside the interval at each of `HORIZONS`."""
    scores = tickcast.replay(y, method).scores.set_index("horizon").loc[list(HORIZONS)]
    return scores["coverage"].to_numpy()


def coverage_rows():
    long = [tickcast.read_prices(series_path(name)) for name in LONG]
    for method in ("auto", "naive", "achm"):
        shares = np.array([coverage(y, method) for y in long])
        spans = (
            f"{low:.1%} to {high:.1%}"
            for low, high in zip(shares.min(0), shares.max(0), strict=True)
        )
        yield f"{len(long)} long series, least to most", method, *spans
    for length in (25, 100, 400):
        pieces = [y[start : start + length] for y in long[:10] for start in range(0, 2800, 400)]
        shares = np.mean([coverage(piece, "auto") for piece in pieces], axis=0)
        yield (
            f"{len(pieces)} daily pieces of {length} points, mean",
            "auto",
            *map("{:.1%}".format, shares),
        )
    for name in SHORT:
        y = tickcast.read_prices(series_path(name))
        yield f"{name}, {len(y)} points", "auto", *map("{:.1%}".format, coverage(y, "auto"))


def false_edge_rows(walks=200):
    for length in (100, 1000, 5000):
        for methods in (["auto"], ["direction"], ["auto", "direction", "achm", "pattern"]):
            claims = 0
            for seed in range(walks):
                y = 100 * np.exp(np.random.default_rng(seed).normal(0, 0.01, length).cumsum())
                claims += (tickcast.replay(y, methods).scores["verdict"] == "better").any()
            yield f"{length:,}", ", ".join(methods), f"{claims} of {walks}"


if __name__ == "__main__":
    print_table(["Series", "Method", *(f"h = {h}" for h in HORIZONS)], coverage_rows())
    print_table(["Points", "Methods", "Walks with a claimed edge"], false_edge_rows())
