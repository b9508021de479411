"""What the benchmarks share: real prices, a CPU clock and Markdown tables."""

import os
import sys
import time
from pathlib import Path


def series_path(name):
    """The file of a real series, such as `ecb_eurusd_daily`."""
    folder = os.environ.get("TICKCAST_DATA")
    if not folder:
        sys.exit("The benchmarks need real prices: set TICKCAST_DATA to the folder with series/.")
    return Path(folder) / "series" / f"{name.removesuffix('.csv')}.csv"


def cpu_seconds(work, repeats=3):
    """The least CPU time, over all threads, that `work()` takes."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
