#!/usr/bin/env python3
"""Beside FastSAR, on the same file and pixels: speed with accuracy, and where bright points land."""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import fastsar
import numpy as np
from measuring import ROOT, timed
from numpy.typing import NDArray

Image = NDArray[np.complex64]
T = TypeVar("T")
SPACING_M = 0.2
EXACT_SIDE = 12  # of the window that the float64 sum checks


class Scene:
    """A file as FastSAR reads it, with its east and north as echoform's local coordinates have them."""

    def __init__(self, path: Path, program: str) -> None:
        self.path, self.program = path, program
        self.data, meta = fastsar.io.read_cphd(str(path), meta=True)
        place = json.loads(subprocess.check_output([program, "info", path, "--json"]))["scene"]
        latitude, longitude = np.radians([place["latitude_deg"], place["longitude_deg"]])
        east = np.array([-np.sin(longitude), np.cos(longitude), 0])
        north = np.array([-np.sin(latitude) * east[1], np.sin(latitude) * east[0], np.cos(latitude)])
        self.axes = (meta["R"] @ east, meta["R"] @ north)
        self.reference = meta["ref"]

    def theirs(self, side: int, algorithm: str) -> Image:
        """North-up. Pixel side / 2 is on the scene's centre."""
        signal = [self.data[key] for key in ("S", "ant", "fmin", "df")]
        grid = (side, side, SPACING_M, SPACING_M, *self.axes)
        image = fastsar.form_image(
            *signal, *grid, algorithm=algorithm, backend="cpu", window=False, ref=self.reference
        )
        return np.asarray(image, np.complex64).T[::-1]

    def command(self, side: int, accuracy: str, output: Path) -> list[str]:
        low, high = -side / 2 * SPACING_M, (side / 2 - 1) * SPACING_M
        grid = ["--crs", "local", f"--region={low},{low},{high},{high}", "--size", f"{side}x{side}"]
        options = [
            "--range-window",
            "rect",
            "--azimuth-window",
            "rect",
            "--accuracy",
            accuracy,
            "--backend",
            "cpu",
        ]
        return [self.program, "sar", str(self.path), *grid, *options, "-q", "--overwrite", "-o", str(output)]

    def ours(self, side: int, accuracy: str, folder: Path) -> Image:
        timed(self.command(side, accuracy, folder / "image.img"))
        return np.fromfile(folder / "image.img", np.complex64).reshape(side, side)


def ser_db(image: Image, exact: Image) -> float:
    """After the best gain and phase, as FastSAR scales its images otherwise."""
    found, wanted = image.astype(np.complex128).ravel(), exact.astype(np.complex128).ravel()
    error = found * np.vdot(found, wanted) / np.vdot(found, found) - wanted
    return float(10 * np.log10(np.vdot(wanted, wanted).real / np.vdot(error, error).real))


def clocked(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def bright_points(image: Image, count: int) -> NDArray[Any]:
    size = np.abs(image)
    points = []
    for _ in range(count):
        row, column = divmod(int(size.argmax()), size.shape[1])
        points.append((row, column))
        size[max(row - 6, 0) : row + 7, max(column - 6, 0) : column + 7] = 0
    return np.array(points)


def compare_places(scene: Scene, folder: Path) -> None:
    ours, theirs = scene.ours(320, "high", folder), scene.theirs(320, "bp")
    apart = np.linalg.norm(bright_points(ours, 20)[:, None] - bright_points(theirs, 20), axis=2).min(axis=1)
    print(
        f"{scene.path.name}: {np.sum(apart == 0)} of the 20 brightest points are on the same pixel, "
        f"the farthest is {apart.max():.0f} off, and the images agree to {ser_db(theirs, ours):.0f} dB.\n"
    )


def compare_speeds(scene: Scene, sides: list[int], repeats: int, folder: Path) -> None:
    exact = scene.ours(EXACT_SIDE, "reference", folder)
    print("Seconds, with SER in dB. Ours is the whole command; FastSAR's leaves out imports and files.")
    print("| Pixels | High | Standard | FastSAR exact | Factorised | Exact / high | Factorised / standard |")
    print("|---|---|---|---|---|---|---|")
    for side in sides:
        ways = [partial(scene.ours, side, accuracy, folder) for accuracy in ("high", "standard")]
        ways += [partial(scene.theirs, side, algorithm) for algorithm in ("bp", "ffbp")]
        rounds = [
            [clocked(way) for way in ways] for _ in range(repeats)
        ]  # in turn, so that all meet the same load
        seconds = [statistics.median(runs[i][0] for runs in rounds) for i in range(len(ways))]
        images = [image for _, image in rounds[0]]
        middle = slice((side - EXACT_SIDE) // 2, (side + EXACT_SIDE) // 2)
        sers = [ser_db(images[0][middle, middle], exact), *(ser_db(image, images[0]) for image in images[1:])]
        cells = " | ".join(f"{s:.2f} ({db:.0f})" for s, db in zip(seconds, sers, strict=True))
        print(
            f"| {side} x {side} | {cells} | {seconds[2] / seconds[0]:.1f} | {seconds[3] / seconds[1]:.2f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sides", nargs="*", type=int, default=[128, 256, 512, 1024, 2048])
    parser.add_argument("--program", default=str(ROOT / "build/echoform"))
    parser.add_argument("--real", type=Path, default=ROOT.parent / "shared/data/cphd/gotcha.cphd")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if arguments.real.exists():
            compare_places(Scene(arguments.real, arguments.program), folder)
        simulate = [arguments.program, "simulate", "sar", "--scene", "airborne", "--noise", "0.1", "-q"]
        subprocess.run([*simulate, "-o", folder / "airborne.cphd"], check=True)
        scene = Scene(folder / "airborne.cphd", arguments.program)
        for algorithm in ("bp", "ffbp"):  # it compiles its kernels at their first use
            scene.theirs(64, algorithm)
        compare_speeds(scene, arguments.sides, arguments.repeats, folder)


if __name__ == "__main__":
    main()
