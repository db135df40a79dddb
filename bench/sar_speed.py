#!/usr/bin/env python3
"""Times radar image formation beside the plain C++ yardstick, in one run, with accuracy beside each speed."""

import argparse
import json
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from measuring import ROOT, ser_db, timed


@dataclass(frozen=True)
class Case:
    name: str
    scene: str
    options: tuple[str, ...] = ()
    baseline_arch: str = "native"


CASES = (
    Case("airborne", "airborne"),
    Case("airborne-avx2", "airborne", ("--cpu-target", "avx2"), "haswell"),
    Case("airborne-high", "airborne", ("--accuracy", "high")),
    Case("airborne-coarse", "airborne", ("--spacing", "1", "--region=-500,-500,500,500")),
    Case("rail", "rail"),
    Case("orbit", "orbit"),
)


@dataclass(frozen=True)
class Timing:
    kernel_rate: float  # billions of pixel-pulses a second
    command_rate: float
    check_share: float
    peak_mb: float


def run_once(command: list[str], report_path: Path) -> Timing:
    run = timed([*command, "--report", str(report_path)])
    report = json.loads(report_path.read_text())
    work = report["pixel_pulses"] / 1e9
    seconds = report["seconds"]
    return Timing(
        work / seconds["backprojection"], work / run.seconds, seconds["check"] / run.seconds, run.peak_mb
    )


def accuracy_db(form: list[str], case: Case, folder: Path) -> float:
    """Standard accuracy against the whole image at high. High against the float64 sum, by its self-check."""
    if "high" in case.options:
        return float(json.loads((folder / "report.json").read_text())["check"]["ser_db"])
    subprocess.run([*form, "--accuracy", "high", "-o", str(folder / "high.img")], check=True)
    return ser_db(folder / "image.img", folder / "high.img")


def measure(case: Case, program: str, baseline_source: Path, repeats: int, folder: Path) -> str:
    baseline = folder / f"baseline-{case.baseline_arch}"
    flags = ["-O3", f"-march={case.baseline_arch}", "-ffast-math", "-fopenmp"]
    subprocess.run(["g++", *flags, str(baseline_source), "-o", str(baseline)], check=True)
    scene = folder / f"{case.scene}.sardata"
    if not scene.exists():
        simulate = [program, "simulate", "sar", "--scene", case.scene, "--noise", "0.1", "-q"]
        subprocess.run([*simulate, "-o", str(scene)], check=True)

    form = [program, "sar", str(scene), "--backend", "cpu", "--overwrite", "-q", *case.options]
    yardsticks: list[float] = []
    timings: list[Timing] = []
    for _ in range(repeats):  # in turn, so that both meet the same load
        yardsticks.append(float(subprocess.check_output([baseline])))
        timings.append(run_once([*form, "-o", str(folder / "image.img")], folder / "report.json"))
    yardstick = statistics.median(yardsticks)
    kernel = statistics.median(timing.kernel_rate for timing in timings)
    command = statistics.median(timing.command_rate for timing in timings)
    check = statistics.median(timing.check_share for timing in timings)
    peak_mb = max(timing.peak_mb for timing in timings)
    return (
        f"| {case.name} | {yardstick:.2f} | {kernel:.2f} | {kernel / yardstick:.1f} "
        f"| {command / yardstick:.1f} | {accuracy_db(form, case, folder):.0f} "
        f"| {100 * check:.1f} | {peak_mb:.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(c.name for c in CASES)} (default: all)")
    parser.add_argument("--program", default=str(ROOT / "build/echoform"))
    parser.add_argument("--baseline", type=Path, default=ROOT.parent / "shared/tools/baseline.cpp")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if not arguments.baseline.exists():
        parser.error(f"{arguments.baseline} is absent: give the yardstick's source with --baseline")
    if unknown := set(arguments.cases) - {case.name for case in CASES}:
        parser.error(f"unknown cases: {', '.join(sorted(unknown))}")

    print("| Case | Yardstick G/s | Kernel G/s | Kernel x | Command x | SER dB | Check % | Peak MB |")
    print("|---|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for case in CASES:
            if not arguments.cases or case.name in arguments.cases:
                row = measure(case, arguments.program, arguments.baseline, arguments.repeats, Path(folder))
                print(row, flush=True)


if __name__ == "__main__":
    main()
