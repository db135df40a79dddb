#!/usr/bin/env python3
"""Times a batch of small captures beside a shell loop over them, and a rerun with nothing to do."""

import argparse
import filecmp
import subprocess
import tempfile
from pathlib import Path

from measuring import ROOT, timed

COUNT = 200
# The simulated scene, its pulses and samples, its format, and the image.
CASES = (
    ("rail", 128, 1400, "sardata", "128x128"),
    ("orbit", 128, 512, "cphd", "128x128"),
    ("rail", 512, 1400, "sardata", "256x256"),
)
LOOP = 'for f in "$1"/*; do n=${f##*/}; "$0" sar "$f" -o "$2/${n%.*}.tif" --size "$3" -q; done'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default=str(ROOT / "build/echoform"))
    program = parser.parse_args().program
    print("| Captures | Image | Loop, s | Batch, s | Ratio | Rerun, s | Of batch | Of loop | Same files |")
    print("|---|---|---|---|---|---|---|---|---|")
    for scene, pulses, samples, kind, size in CASES:
        with tempfile.TemporaryDirectory() as name:
            inputs, looped, batched = (Path(name, part) for part in ("in", "looped", "batched"))
            inputs.mkdir()
            looped.mkdir()
            first = inputs / f"0.{kind}"
            counts = ["--pulses", str(pulses), "--samples", str(samples), "--noise", "0.1"]
            subprocess.run(
                [program, "simulate", "sar", "--scene", scene, *counts, "-q", "-o", first], check=True
            )
            for i in range(1, COUNT):
                subprocess.run(["cp", "-r", first, inputs / f"{i}.{kind}"], check=True)

            loop_s = timed(["sh", "-ec", LOOP, program, str(inputs), str(looped), size]).seconds
            batch = [program, "batch", str(inputs), "-o", str(batched), "--size", size, "-q"]
            batch_s, rerun_s = timed(batch).seconds, timed(batch).seconds
            same = sum(filecmp.cmp(path, batched / path.name, shallow=False) for path in looped.iterdir())
            print(
                f"| {kind}, {pulses} x {samples} | {size} | {loop_s:.1f} | {batch_s:.1f} "
                f"| {loop_s / batch_s:.1f} | {rerun_s:.2f} | {rerun_s / batch_s:.1%} "
                f"| {rerun_s / loop_s:.1%} | {same} of {2 * COUNT} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
