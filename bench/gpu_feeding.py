#!/usr/bin/env python3
"""What the host gives a large card to do for the satellite scene, and how fast the host alone can feed one.

The card is simulated, and its kernels and copies do nothing: no time here is a GPU's. It needs nvcc, the
tests' build and 5 GB of disk.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from measuring import ROOT, timed
from sass import Kernel, compile_kernels

# Each stage's kernel, where its instructions can be counted from its threads and its one long loop.
STAGES = {
    "decoding float samples": "decode<0>",
    "windowing samples": "pad_samples<0>",
    "storing range lines": "store_root",
    "merging pulses": "branch<{taps:.0f}>",
    "stretching lines": "stretch",
    "spreading spectra": "spread",
    "gathering rows": "gather",
    "interpolating pixels": "leaf_pixel",
}


def stage_instructions(kernel: Kernel, threads: int, counts: dict[str, float]) -> float:
    """The longest way through the kernel for each thread, and the trips round its loop."""
    total = float(threads * kernel.longest((0, kernel.end)))
    if "loop_trips" in counts:
        loop = next(span for span in kernel.loops("LDG") if kernel.count("FFMA", span) >= 8)
        ways = kernel.ways(loop, ["LDG"], max)
        total += counts["loop_trips"] * len(ways[min(ways, key=lambda n: abs(n[0] - counts["loop_loads"]))])
    return total


def print_work(work: dict[str, Any]) -> None:
    kernels = compile_kernels(86)
    print("| Stage | Launches | Threads: least, median | G instructions | GB of device memory |")
    print("|---|---|---|---|---|")
    for name, threads in work["launch_threads"].items():
        counts = work["kernels"].get(name, {"bytes": 16 * sum(threads)})  # a transform's are its samples
        instructions = ""
        if name in STAGES:
            kernel = kernels[STAGES[name].format(**counts)]
            instructions = f"{stage_instructions(kernel, sum(threads), counts) / 1e9:.0f}"
        moved = f"{counts['bytes'] / 1e9:.1f}" if counts["bytes"] else ""
        sizes = f"{min(threads):,}, {statistics.median_low(threads):,}"
        print(f"| {name} | {len(threads)} | {sizes} | {instructions} | {moved} |")
    print("GB over the bus:", *(f"{size / 1e9:.2f} {way}" for way, size in work["bus_bytes"].items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default=str(ROOT / "build/echoform"))
    parser.add_argument("--counter", default=str(ROOT / "build/tests/gpu-work"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scene = str(Path(folder, "scene.cphd"))
        simulate = [
            arguments.program,
            "simulate",
            "sar",
            "--scene",
            "satellite",
            "-q",
            "--overwrite",
            "-o",
            scene,
        ]
        subprocess.run(simulate, check=True)
        print_work(json.loads(subprocess.check_output([arguments.counter, "form", scene])))

        subprocess.run([*simulate, "--pulses", "32768", "--samples", "16384"], check=True)
        subprocess.run(["sync", scene], check=True)
        small = [scene, "--crs", "local", "--region", "-50,-50,50,50", "--size", "512x512"]
        commands = {
            "cat": ["cat", scene],
            "feeding the card": [arguments.counter, "form", *small],
            "with the self-check": [arguments.counter, "checked", *small],
        }
        rounds = [
            {name: timed(command, subprocess.DEVNULL).seconds for name, command in commands.items()}
            for _ in range(5)
        ]
        medians = {name: statistics.median(each[name] for each in rounds) for name in commands}
        print(f"\n| {Path(scene).stat().st_size / 1e9:.1f} GB | Seconds | Times cat |\n|---|---|---|")
        for name, seconds in medians.items():
            print(f"| {name} | {seconds:.2f} | {seconds / medians['cat']:.2f} |")


if __name__ == "__main__":
    main()
