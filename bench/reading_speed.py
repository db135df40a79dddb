#!/usr/bin/env python3
"""Times EAARL and sonar files of 100 MB and 1 GB that repeat the shared samples, and checks their counts."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Case:
    name: str
    sample: str
    header_bytes: int
    command: tuple[str, ...]
    output: str


NAVIGATION = ("--trajectory", "eaarl/ins.csv", "--calibration", "eaarl/ops_a.json")
CASES = (
    Case("TLD to LAS", "eaarl/survey/010909-014642.tld", 0, ("lidar", *NAVIGATION), "out.las"),
    Case("BS to LAS", "bs/survey_xz.bs", 84, ("sonar",), "out.las"),
    Case("BS to a mosaic", "bs/survey_xz.bs", 84, ("sonar", "--product", "sidescan"), "out.tif"),
)


def run(program: str, case: Case, source: Path, data: Path, folder: Path) -> tuple[float, int, float]:
    """Seconds, points and peak megabytes."""
    files = [str(source), "-o", str(folder / case.output), "--report", str(folder / "report.json")]
    command = [
        "time",
        "-f%M",
        f"-o{folder / 'memory'}",
        program,
        *case.command,
        *files,
        "--backend",
        "cpu",
        "-q",
    ]
    start = time.perf_counter()
    subprocess.run(command, cwd=data, check=True)
    seconds = time.perf_counter() - start
    points = json.loads((folder / "report.json").read_text())["points"]
    for name in (case.output, "out.png", "report.json"):
        (folder / name).unlink()
    return seconds, points, int((folder / "memory").read_text()) / 1024


def measure(program: str, case: Case, data: Path, folder: Path, repeats: int) -> str:
    sample = (data / case.sample).read_bytes()
    _, points_once, _ = run(program, case, data / case.sample, data, folder)
    seconds: list[float] = []
    for copies in (10**8 // len(sample), 10 * (10**8 // len(sample))):
        with (folder / "input").open("wb") as file:
            file.write(sample[: case.header_bytes])
            file.writelines(sample[case.header_bytes :] for _ in range(copies))
        os.sync()
        runs = [run(program, case, folder / "input", data, folder) for _ in range(repeats)]
        if any(points != copies * points_once for _, points, _ in runs):
            raise SystemExit(f"{case.name}: the count of points is wrong")
        seconds.append(statistics.median(time_s for time_s, _, _ in runs))
    small_s, large_s = seconds
    return f"| {case.name} | {small_s:.1f} | {large_s:.1f} | {large_s / small_s:.1f} | {runs[0][2]:.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=ROOT / "build/echoform")
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared/data")
    parser.add_argument("--repeats", type=int, default=1)
    arguments = parser.parse_args()
    if not arguments.data.exists():
        print(f"EAARL and sonar are not timed, as {arguments.data} is absent.")
        return
    print("| Job | 100 MB, s | 1 GB, s | Ratio | Peak MB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for case in CASES:
            program, data = str(arguments.program.resolve()), arguments.data.resolve()
            print(measure(program, case, data, Path(folder), arguments.repeats), flush=True)


if __name__ == "__main__":
    main()
