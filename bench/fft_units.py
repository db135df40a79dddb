#!/usr/bin/env python3
"""Large scenes, CPHD to GeoTIFF with the picture and the check, in units of one 2-D FFT of 8192 x 8192."""

import argparse
import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import ROOT, timed

SATELLITE = "satellite"
# The scene, and the options for forming it.
CASES = {
    "flat": (SATELLITE, ""),
    "hills": (SATELLITE, "--dem hills.img"),
    "high": (SATELLITE, "--accuracy high"),
    "stripmap": (SATELLITE, ""),
    "airborne": (
        "airborne --pulses 8192 --samples 8192 --noise 3",
        "--crs local --region=-750,-750,750,750 --size 8192x8192",
    ),
    "panama": (
        "satellite --pulses 15186 --samples 14399",
        "--crs local --region=-2311,-2311,2311,2311 --size 11007x11007",
    ),
    "long": (
        "satellite --pulses 151860 --samples 14399",
        "--crs local --region=-2311,-2311,2311,2311 --size 11007x11007 --memory 2G",
    ),
}
USUAL = [name for name in CASES if name != "long"]  # which needs 20 GB of disk


def helper(*words: object) -> str:
    """In a process of its own, as a child's peak memory starts from ours."""
    return subprocess.check_output(
        [sys.executable, "-B", str(ROOT / "bench/large_scenes.py"), *map(str, words)], text=True
    )


def prepare(name: str, program: str) -> str:
    scene = CASES[name][0]
    path = "satellite.cphd" if scene == SATELLITE else f"{name}.cphd"
    if not Path(path).exists():
        subprocess.run([program, "simulate", "sar", "--scene", *scene.split(), "-qo", path], check=True)
    if name == "hills" and not Path("hills.img").exists():
        helper("hills", "hills.img")
    if name == "stripmap" and not Path("stripmap.cphd").exists():
        helper("stripmap", path, "stripmap.cphd")
    return "stripmap.cphd" if name == "stripmap" else path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)} (default: all but long)")
    parser.add_argument("--program", type=Path, default=ROOT / "build/echoform")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--folder", type=Path, help="where the scenes are kept for another run")
    arguments = parser.parse_args()
    program = str(arguments.program.resolve())
    stages = ["read", "range_compression", "backprojection", "check", "write"]
    print("| Case | Seconds | FFT, s | FFTs | Check, dB | Peak MB | Read | Compress | Form | Check | Write |")
    print("|---" * 11 + "|")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(arguments.folder or scratch):
        for name in arguments.cases or USUAL:
            form = [program, "sar", prepare(name, program), *CASES[name][1].split(), "--backend", "cpu", "-q"]
            runs = []
            for _ in range(arguments.repeats):
                Path("out").mkdir(exist_ok=True)
                run = timed([*form, "-o", "out/image.tif", "--report", "out/report.json", "--overwrite"])
                runs.append((run.seconds, run.peak_mb, Path("out/report.json").read_text()))
                shutil.rmtree("out")
            seconds, peak_mb, text = sorted(runs)[len(runs) // 2]
            report, unit_s = json.loads(text), float(helper("fft"))
            parts = " | ".join(f"{report['seconds'][stage]:.2f}" for stage in stages)
            print(
                f"| {name} | {seconds:.2f} | {unit_s:.3f} | {seconds / unit_s:.1f} "
                f"| {report['check']['ser_db']:.0f} | {peak_mb:.0f} | {parts} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
