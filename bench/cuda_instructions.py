#!/usr/bin/env python3
"""Holds the compiled CUDA kernels to their limits: no spills, no doubles, and few instructions.

This measures no speed. It needs nvcc and the tests' build, and fetches NVIDIA's disassembler from PyPI if
there is none on PATH.
"""

import argparse
import json
import shutil
import subprocess
import sys
from typing import Any

from measuring import ROOT
from sass import Kernel, compile_kernels

TILE_THREADS = 256
MAX_FLAT_INSTRUCTIONS = 30
MAX_RATIOS = {"flat": 1.0, "map": 1.25, "tower": 1.5, "dwells": 1.5, "coarse": 1.6}
SERIES_KERNELS = {
    "backprojecting a flat grid": "backproject_flat<{}>",
    "backprojecting a curved grid": "backproject_point<{},0>",
    "backprojecting a grid with dwells": "backproject_point<{},1>",
    "backprojecting deep tiles": "backproject_deep<{},0>",
    "backprojecting deep tiles with dwells": "backproject_deep<{},1>",
}
# These run once for each pixel, pulse or return, or are not at standard accuracy.
NOT_HOT = ("place", "leaf_pulse", "geiger", "backproject_general<1")
SINE = "MUFU.SIN"  # there is one for each pixel-pulse


def path_lengths(kernel: Kernel) -> dict[str, int]:
    """Of one pulse for all of a thread's pixels, by the tile's path."""
    loop = kernel.loops(SINE)[0]
    pixels = max(sines for (sines,) in kernel.ways(loop, [SINE]))
    ways = kernel.ways(loop, [SINE, "FSETP"])
    return {
        "none": min(len(way) for (sines, _), way in ways.items() if sines == 0),
        "whole": min(len(way) for (sines, _), way in ways.items() if sines == pixels),
        "dwell_edge": min(len(way) for (sines, tests), way in ways.items() if sines == pixels and tests > 0),
        "edge": len(kernel.ways(loop, [SINE], max)[pixels,]),
    }


def series_instructions(kernel: Kernel, counts: dict[str, float]) -> float:
    """Outside the loop over pulses, the longest way counts."""
    inner, outer = kernel.loops(SINE)[0], kernel.loops(SINE)[-1]
    barrier = kernel.places("BAR")[0]
    sighting = kernel.longest((0, barrier))
    stage = (outer[1] - outer[0]) - (inner[1] - inner[0])
    rest = kernel.longest((barrier, outer[0])) + kernel.longest((outer[1] + 1, kernel.end))
    each_thread = sum(length * counts.get(path, 0) for path, length in path_lengths(kernel).items())
    each_thread += stage * counts["stages"] + rest * counts["tiles"]
    return TILE_THREADS * each_thread + sighting * counts["sightings"]


def scene_instructions(kernels: dict[str, Kernel], work: dict[str, Any]) -> float:
    if "backprojecting any grid" in work["kernels"]:
        return float("inf")
    total = 0.0
    for key, counts in work["kernels"].items():
        name, _, terms = key.partition(", ")
        if name in SERIES_KERNELS:
            total += series_instructions(kernels[SERIES_KERNELS[name].format(terms)], counts)
    return total / float(work["pixel_pulses"])


def hot_doubles(name: str, kernel: Kernel) -> int:
    """Those in the work on samples and pixels. What comes before a barrier is for a whole block."""
    if name.startswith(
        "backproject_general"
    ):  # all but the pixels that lie on an edge, or beside the antenna
        loop = kernel.loops(SINE)[0]
        return sum(kernel.code[at].is_double for at in kernel.ways(loop, [SINE])[4,])
    if name.startswith("backproject"):
        return kernel.doubles(kernel.loops(SINE)[-1])
    barriers = kernel.places("BAR")
    return kernel.doubles((barriers[-1], kernel.end) if barriers else (0, len(kernel.code)))


def inspect(architecture: int, scenes: dict[str, dict[str, Any]]) -> list[str]:
    """Prints a row, and returns what is beyond its limits."""
    kernels = compile_kernels(architecture)
    faults = []
    for name, kernel in kernels.items():
        if not name.startswith(NOT_HOT) and (kernel.stack_bytes or hot_doubles(name, kernel)):
            faults.append(
                f"{name} has {kernel.stack_bytes} bytes of stack, and {hot_doubles(name, kernel)} doubles"
            )
    costs = {scene: scene_instructions(kernels, work) for scene, work in scenes.items()}
    if costs["flat"] > MAX_FLAT_INSTRUCTIONS:
        faults.append(f"the flat grid takes over {MAX_FLAT_INSTRUCTIONS} instructions")
    faults += [
        f"{scene} takes over {most} times the flat grid"
        for scene, most in MAX_RATIOS.items()
        if costs[scene] > most * costs["flat"]
    ]
    cells = " | ".join(f"{cost:.1f} ({cost / costs['flat']:.2f})" for cost in costs.values())
    print(f"| sm_{architecture} | {cells} | {kernels['detect'].registers} |", flush=True)
    return [f"sm_{architecture}: {fault}" for fault in faults]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("architectures", nargs="*", type=int, default=[86, 90, 120])
    parser.add_argument("--counter", default=str(ROOT / "build/tests/gpu-work"))
    arguments = parser.parse_args()
    if not shutil.which("nvcc"):
        parser.error("nvcc is not on PATH")
    scenes = {
        scene: json.loads(subprocess.check_output([arguments.counter, "direct", scene]))
        for scene in MAX_RATIOS
    }
    print(f"| Target | {' | '.join(scenes)} | Lidar's registers |\n|{'---|' * (len(scenes) + 2)}")
    if faults := [fault for each in arguments.architectures for fault in inspect(each, scenes)]:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
