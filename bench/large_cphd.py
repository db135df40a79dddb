#!/usr/bin/env python3
"""Forms an image of over 1 GB from a CPHD file of over 4 GB, with and without a limit on memory.

It needs 8 GB of disk, and takes a few minutes on two cores.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from measuring import ROOT, ser_db, timed

PULSES, SAMPLES = 2048, 262144
SIDE, SPACING_M = 11648, 0.4


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default=str(ROOT / "build/echoform"))
    parser.add_argument("--memory", default="512M")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scene, report = folder / "scene.cphd", folder / "report.json"
        size = ["--pulses", str(PULSES), "--samples", str(SAMPLES)]
        simulate = [arguments.program, "simulate", "sar", "--scene", "orbit", "--noise", "1", "-q"]
        subprocess.run([*simulate, *size, "-o", scene], check=True)
        info = json.loads(subprocess.check_output([arguments.program, "info", scene, "--json"]))
        x0, y0, x1, y1 = info["settings"]["region"]
        half = (SIDE - 1) * SPACING_M / 2
        x, y = (x0 + x1) / 2, (y0 + y1) / 2
        grid = [f"--region={x - half},{y - half},{x + half},{y + half}", "--size", f"{SIDE}x{SIDE}"]

        print(f"{scene.stat().st_size / 1e9:.2f} GB of CPHD to {8 * SIDE**2 / 1e9:.2f} GB of pixels")
        print("| --memory | Seconds | Speed | Peak MB | Self-check dB |\n|---|---|---|---|---|")
        first_s = 0.0
        for memory in ("16G", arguments.memory):
            form = [arguments.program, "sar", str(scene), *grid, "--memory", memory, "-q", "--overwrite"]
            run = timed([*form, "-o", str(folder / "image.tif"), "--report", str(report)])
            first_s = first_s or run.seconds
            check_db = json.loads(report.read_text())["check"]["ser_db"]
            speed = first_s / run.seconds
            print(
                f"| {memory} | {run.seconds:.0f} | {speed:.0%} | {run.peak_mb:.0f} | {check_db:.0f} |",
                flush=True,
            )
            convert = [arguments.program, "convert", "-q", str(folder / "image.tif")]
            subprocess.run([*convert, "-o", folder / f"{memory}.img"], check=True)
            (folder / "image.tif").unlink()
        agreement_db = ser_db(folder / f"{arguments.memory}.img", folder / "16G.img")
        print(f"The two images agree to {agreement_db:.0f} dB over all pixels.")


if __name__ == "__main__":
    main()
