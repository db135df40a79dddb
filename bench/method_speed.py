#!/usr/bin/env python3
"""The whole command with --method auto, beside the direct method, in one run."""

import argparse
import contextlib
import json
import re
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from measuring import ROOT, timed

# A scene and its options, then the options for forming it.
CASES = {
    **{
        f"satellite-{side}": (f"satellite --pulses {side} --samples {side}", "")
        for side in (256, 512, 1024, 2048, 4096, 8192)
    },
    "airborne": ("airborne --noise 0.1", ""),
    "coarse": ("airborne --noise 0.1", "--spacing 1 --region=-500,-500,500,500"),
    "small-grid": ("airborne --noise 0.1", "--spacing 0.2 --region=-20,-20,20,20"),
    "beam": ("airborne --noise 0.1", "--beam-limit 1"),
    "rail": ("rail --noise 0.1", ""),
    "demo": ("demo", ""),
}
MOST_DIRECT_PIXEL_PULSES = 1e10


def run(command: list[str], repeats: int) -> dict[str, Any]:
    """The last report, with the median time and the peak memory."""
    runs = [timed([*command, "-q", "--report", "report.json"]) for _ in range(repeats)]
    report: dict[str, Any] = json.loads(Path("report.json").read_text())
    return report | {"wall": statistics.median(r.seconds for r in runs), "peak_mb": runs[-1].peak_mb}


def direct_seconds(form: list[str], auto: dict[str, Any], repeats: int) -> float:
    """For a long job, the kernel's alone, scaled from the pulses in the middle."""
    pulses = int(auto["pulses"] * MOST_DIRECT_PIXEL_PULSES / auto["pixel_pulses"])
    if pulses >= auto["pulses"]:
        return float(run([*form, "--method", "direct"], repeats)["wall"])
    pulses = max(pulses, 512)
    first = (auto["pulses"] - pulses) // 2
    grid = auto["settings"]
    part = [f"--pulses={first}:{first + pulses - 1}", "--size={}x{}".format(*grid["size"])]
    part.append("--region={},{},{},{}".format(*grid["region"]))
    report = run([*form, "--method", "direct", *part], 1)
    return float(report["seconds"]["backprojection"] * auto["pulses"] / pulses)


def measure(name: str, form: list[str], repeats: int) -> str:
    plan = subprocess.run([*form, "--dry-run"], check=True, capture_output=True, text=True).stdout
    (expected,) = re.findall(r"about (.*) on", plan)
    auto = run(form, repeats)
    direct_s = direct_seconds(form, auto, repeats)
    return (
        f"| {name} | {auto['method']} | {auto['wall']:.2f} | {expected} | {direct_s:.2f} "
        f"| {direct_s / auto['wall']:.2f} | {auto['seconds']['check'] / auto['wall']:.0%} "
        f"| {auto['check']['ser_db']:.0f} | {auto['peak_mb']:.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}, or a file (default: all)")
    parser.add_argument("--program", type=Path, default=ROOT / "build/echoform")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    program = str(arguments.program.resolve())
    files = {name: str(Path(name).resolve()) for name in arguments.cases if name not in CASES}
    print("| Case | Method | Seconds | Expected | Direct, s | Ratio | Check | Check, dB | Peak MB |")
    print("|---|---|---|---|---|---|---|---|---|")
    for name in arguments.cases or CASES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            scene, options = CASES.get(name, ("", ""))
            path = files.get(name, "in.cphd" if scene.startswith("satellite") else "in.sardata")
            if scene:
                subprocess.run(
                    [program, "simulate", "sar", "--scene", *scene.split(), "-qo", path], check=True
                )
            form = [program, "sar", path, "--backend", "cpu", "--overwrite", *options.split()]
            print(measure(Path(name).name, form, arguments.repeats), flush=True)


if __name__ == "__main__":
    main()
