"""What the benchmarks share."""

import array
import math
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mb: float  # millions of bytes


def timed(command: list[str], stdout: int | None = None) -> Run:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=stdout) as process:
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status != 0:
        raise SystemExit(f"failed: {' '.join(command)}")
    return Run(seconds, usage.ru_maxrss * 1024 / 1e6)


def ser_db(image: Path, exact: Path) -> float:
    """Over all pixels of two ENVI files, in pieces: a child's peak memory starts from ours."""
    signal = error = 0.0
    with image.open("rb") as first, exact.open("rb") as second:
        while piece := first.read(1 << 20):
            found, wanted = array.array("f", piece), array.array("f", second.read(1 << 20))
            signal += math.hypot(*wanted) ** 2
            error += math.dist(found, wanted) ** 2
    return 10 * math.log10(signal / error) if error > 0 else math.inf
