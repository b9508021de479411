"""What a user waits for: the first run, which compiles, and every later start. CPU time."""

import os
import resource
import subprocess
import sys
import tempfile

from benchmarks.common import TICKCAST, Comparison, print_comparisons, series_path

FIRST_STUMPY = """
import numpy as np, stumpy
z = np.loadtxt({path!r}, delimiter=",", skiprows=1, usecols=1)
stumpy.stump(z, 20); stumpy.mass(z[-20:], z); stumpy.stumpi(z, 20).update(z[-1])
"""


def process_seconds(command, **environment):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, env=os.environ | environment, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def first_replay():
    path = str(series_path("ecb_eurusd_daily"))
    with tempfile.TemporaryDirectory() as empty:
        ours = process_seconds([TICKCAST, "replay", path], NUMBA_CACHE_DIR=empty)
        theirs = process_seconds(
            [sys.executable, "-c", FIRST_STUMPY.format(path=path)], NUMBA_CACHE_DIR=empty
        )
    peer = "stumpy's first `stump`, `mass` and `stumpi`"
    return Comparison("the first `replay` after installing", ours, peer, theirs, faster=2)


def later_forecast():
    commands = (
        [TICKCAST, "forecast", series_path("airpassengers_monthly")],
        [sys.executable, "-c", "import pandas, numba"],
    )
    ours, theirs = map(
        min, zip(*([*map(process_seconds, commands)] for _ in range(10)), strict=True)
    )
    return Comparison(
        "a later `forecast` of a small file",
        ours,
        '`python -c "import pandas, numba"`',
        theirs,
        within=2,
    )


def measure():
    return [first_replay(), later_forecast()]


if __name__ == "__main__":
    print_comparisons(measure())
