#!/usr/bin/env python3
"""Times the direct method beside the plain C++ yardstick, in one run, with accuracy beside each speed."""

import argparse
import array
import contextlib
import json
import math
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from measuring import ROOT, ser_db, timed


@dataclass(frozen=True)
class Case:
    name: str
    scene: str  # a name and its format, with any options for the simulator
    options: str = ""
    baseline_arch: str = "native"


AIRBORNE = "airborne.sardata"
SMALL = "--region=-64.6,-64.6,64.6,64.6 --spacing 0.2"  # a tenth of the pixels
CASES = (
    Case("airborne", AIRBORNE),
    Case("avx2", AIRBORNE, "--cpu-target avx2", "haswell"),
    Case("high", AIRBORNE, "--accuracy high"),
    Case("coarse", AIRBORNE, "--spacing 1 --region=-500,-500,500,500"),
    Case("very-coarse", AIRBORNE, "--spacing 2 --region=-1000,-500,1000,500"),
    Case("terrain", AIRBORNE, "--dem hills.img"),
    Case("rail", "rail.sardata"),
    Case("orbit", "orbit.cphd", "--size 1536x1536"),
    Case("one-thread", AIRBORNE, "--threads 1"),
    Case("tenth-pixels", AIRBORNE, SMALL),
    Case("tenth-pulses", f"{AIRBORNE} --pulses 205"),
    Case("raw-fmcw", "rail.sardata --pulses 4000 --samples 8000"),
    Case("blurred", f"{AIRBORNE} --path-error 0.005"),
    Case("autofocus", f"{AIRBORNE} --path-error 0.005", "--autofocus --save-corrections found.csv"),
)


def write_hills(folder: Path) -> None:
    """Cells of 5 m, with slopes of up to 40 degrees."""
    side = range(-50, 51)
    heights = array.array("f", (30 * math.sin(x / 7) * math.cos(y / 9) for y in side for x in side))
    (folder / "hills.img").write_bytes(heights.tobytes())
    (folder / "hills.hdr").write_text(
        "ENVI\nsamples = 101\nlines = 101\nbands = 1\ndata type = 4\n"
        "map info = {Arbitrary, 1, 1, -252.5, 252.5, 5, 5, 0, North}\n"
    )


class Bench:
    def __init__(self, case: Case, program: str, baseline_source: Path) -> None:
        self.case = case
        self.baseline = Path(f"baseline-{case.baseline_arch}").resolve()
        if not self.baseline.exists():
            flags = ["-std=c++20", "-O3", f"-march={case.baseline_arch}", "-ffast-math", "-fopenmp"]
            subprocess.run(["g++", *flags, baseline_source, "-o", self.baseline], check=True)
        name, *options = case.scene.split()
        scene = "".join([*options, name]).lstrip("-")
        if not Path(scene).exists():
            simulate = [program, "simulate", "sar", "--scene", Path(name).stem, "--noise", "0.1", "-q"]
            subprocess.run([*simulate, *options, "-o", scene], check=True)
        self.form = [program, "sar", scene, "--method", "direct", "--backend", "cpu", "--overwrite", "-q"]
        self.rounds: list[dict[str, float]] = []

    def run_once(self) -> None:
        yardstick = float(subprocess.check_output([self.baseline]))
        image = f"{self.case.name}.img"
        run = timed([*self.form, *self.case.options.split(), "-o", image, "--report", "report.json"])
        report = json.loads(Path("report.json").read_text())
        seconds, work = report["seconds"], report["pixel_pulses"] / 1e9
        self.rounds.append(
            {
                "yardstick": yardstick,
                "kernel": work / seconds["backprojection"],
                "command": work / run.seconds,
                "seconds": run.seconds,
                "beside": (seconds["range_compression"] + seconds["write"]) / seconds["backprojection"],
                "peak_mb": run.peak_mb,
                "check_db": report["check"]["ser_db"],
            }
        )

    def median(self, key: str) -> float:
        return statistics.median(each[key] for each in self.rounds)

    def accuracy_db(self) -> float:
        """Standard accuracy against the whole image at high. High by its float64 self-check."""
        if "high" in self.case.options:
            return self.median("check_db")
        options = self.case.options.replace("--autofocus --save-corrections", "--corrections").split()
        subprocess.run([*self.form, *options, "--accuracy", "high", "-o", "exact.img"], check=True)
        return ser_db(Path(f"{self.case.name}.img"), Path("exact.img"))

    def row(self) -> str:
        yardstick, kernel = self.median("yardstick"), self.median("kernel")
        return (
            f"| {self.case.name} | {yardstick:.2f} | {kernel:.2f} | {kernel / yardstick:.1f} "
            f"| {self.median('command') / yardstick:.1f} | {self.median('seconds'):.2f} "
            f"| {self.median('beside'):.2f} | {self.accuracy_db():.0f} | {self.median('peak_mb'):.0f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(c.name for c in CASES)} (default: all)")
    parser.add_argument("--program", type=Path, default=ROOT / "build/echoform")
    parser.add_argument(
        "--baseline", type=Path, default=ROOT / "bench/yardstick.cpp", help="a yardstick's source"
    )
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if not arguments.baseline.exists():
        parser.error(f"{arguments.baseline} is absent: give the yardstick's source with --baseline")
    if unknown := set(arguments.cases) - {case.name for case in CASES}:
        parser.error(f"unknown cases: {', '.join(sorted(unknown))}")
    program, baseline = str(arguments.program.resolve()), arguments.baseline.resolve()

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_hills(Path())
        benches = [
            Bench(c, program, baseline) for c in CASES if not arguments.cases or c.name in arguments.cases
        ]
        for _ in range(arguments.repeats):  # in turn, so that all meet the same load
            for bench in benches:
                bench.run_once()
        print(
            "| Case | Yardstick | Kernel G/s | Kernel x | Command x | Seconds | Beside | SER dB | Peak MB |"
        )
        print("|---|---|---|---|---|---|---|---|---|")
        for bench in benches:
            print(bench.row(), flush=True)


if __name__ == "__main__":
    main()
