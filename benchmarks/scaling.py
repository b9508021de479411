"""Time and peak memory of `tickcast replay --out` at the size of a day of ticks, and far beyond."""

import os
import subprocess
import tempfile
from pathlib import Path

from benchmarks.common import TICKCAST, megabytes, print_table
from benchmarks.reading import write_ticks

SIZES = (60_000, 600_000, 6_000_000)


def replay(*arguments):
    """The CPU seconds and the peak resident megabytes of one command."""
    command = [TICKCAST, "replay", *arguments]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return usage.ru_utime + usage.ru_stime, megabytes(usage)


def rows():
    with tempfile.TemporaryDirectory() as folder:
        ticks, out = Path(folder, "ticks.csv"), Path(folder, "out.csv")
        write_ticks(ticks, 100)
        replay(ticks)  # compiles whatever has not been
        for size in SIZES:
            write_ticks(ticks, size)
            figures = [
                f"{s:.1f} s, {mb:.0f} MB" for s, mb in (replay(ticks), replay(ticks, "--out", out))
            ]
            yield f"{size:,}", *figures, f"{out.stat().st_size / 1e6:,.0f} MB"


if __name__ == "__main__":
    print_table(["Ticks", "`replay`", "`replay --out`", "The file written"], rows())
