#!/usr/bin/env python3
"""Beside FastSAR, on the same file and pixels: speed with accuracy, and where bright points land."""

import argparse
import json
import multiprocessing
import os
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import fastsar
import numpy as np
from measuring import ROOT, timed
from numpy.typing import NDArray

Image = NDArray[np.complex64]
SATELLITE_SPACING_M = 0.42
EXACT_SIDE = 12  # of the window that the float64 sum checks


class Scene:
    """A file as FastSAR reads it, with its east and north as echoform's local coordinates have them."""

    def __init__(self, path: Path, program: str, spacing_m: float) -> None:
        self.path, self.program, self.spacing_m = path, program, spacing_m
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
        grid = (side, side, self.spacing_m, self.spacing_m, *self.axes)
        image = fastsar.form_image(
            *signal, *grid, algorithm=algorithm, backend="cpu", window=False, ref=self.reference
        )
        return np.asarray(image, np.complex64).T[::-1]

    def ours(self, side: int, accuracy: str, folder: Path) -> tuple[float, Image]:
        """The time is of the whole command, to a GeoTIFF."""
        low, high = -side / 2 * self.spacing_m, (side / 2 - 1) * self.spacing_m
        grid = f"--crs local --region={low},{low},{high},{high} --size {side}x{side}"
        options = f"--range-window rect --azimuth-window rect --accuracy {accuracy} --backend cpu"
        tif, raw = str(folder / "image.tif"), str(folder / "image.img")
        form = [self.program, "sar", str(self.path), *grid.split(), *options.split()]
        seconds = timed([*form, "-q", "--overwrite", "-o", tif]).seconds
        subprocess.run([self.program, "convert", tif, "-o", raw, "-q", "--overwrite"], check=True)
        return seconds, np.fromfile(raw, np.complex64).reshape(side, side)


def ser_db(image: Image, exact: Image) -> float:
    """After the best gain and phase, as FastSAR scales its images otherwise."""
    found, wanted = image.astype(np.complex128).ravel(), exact.astype(np.complex128).ravel()
    error = found * np.vdot(found, wanted) / np.vdot(found, found) - wanted
    return float(10 * np.log10(np.vdot(wanted, wanted).real / np.vdot(error, error).real))


def time_theirs(path: Path, program: str, side: int, compiler: str) -> tuple[float, Image]:
    """For a process of its own, as FastSAR keeps the kernels that it compiled first."""
    os.environ["CXX"] = compiler
    scene = Scene(path, program, SATELLITE_SPACING_M)
    scene.theirs(64, "ffbp")
    start = time.perf_counter()
    image = scene.theirs(side, "ffbp")
    return time.perf_counter() - start, image


def bright_points(image: Image, count: int) -> NDArray[Any]:
    size = np.abs(image)
    points = []
    for _ in range(count):
        row, column = divmod(int(size.argmax()), size.shape[1])
        points.append((row, column))
        size[max(row - 6, 0) : row + 7, max(column - 6, 0) : column + 7] = 0
    return np.array(points)


def compare_places(scene: Scene, folder: Path) -> None:
    ours, theirs = scene.ours(320, "high", folder)[1], scene.theirs(320, "bp")
    apart = np.linalg.norm(bright_points(ours, 20)[:, None] - bright_points(theirs, 20), axis=2).min(axis=1)
    print(
        f"{scene.path.name}: {np.sum(apart == 0)} of the 20 brightest points are on the same pixel, "
        f"the farthest is {apart.max():.0f} off, and the images agree to {ser_db(theirs, ours):.0f} dB.\n"
    )


def compare_speeds(program: str, side: int, compilers: list[str], folder: Path) -> str:
    path = folder / "satellite.cphd"
    simulate = f"simulate sar --scene satellite --pulses {side} --samples {side} -q --overwrite -o"
    subprocess.run([program, *simulate.split(), path], check=True)
    scene = Scene(path, program, SATELLITE_SPACING_M)
    high_s, high = scene.ours(side, "high", folder)
    middle = slice((side - EXACT_SIDE) // 2, (side + EXACT_SIDE) // 2)
    cells = [(high_s, ser_db(high[middle, middle], scene.ours(EXACT_SIDE, "reference", folder)[1]))]
    seconds, image = scene.ours(side, "standard", folder)
    cells.append((seconds, ser_db(image, high)))
    for compiler in compilers:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            seconds, image = pool.submit(time_theirs, path, program, side, compiler).result()
        cells.append((seconds, ser_db(image, high)))
    ratio = min(seconds for seconds, _ in cells[2:]) / cells[1][0]
    return f"| {side} | {' | '.join(f'{s:.2f} ({db:.0f})' for s, db in cells)} | {ratio:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sides", nargs="*", type=int, default=[1024, 2048, 4096, 8192])
    parser.add_argument("--program", default=str(ROOT / "build/echoform"))
    parser.add_argument("--real", type=Path, default=ROOT.parent / "shared/data/cphd/gotcha.cphd")
    parser.add_argument("--compilers", nargs="+", default=["g++", "clang++"], help="for FastSAR's kernels")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if arguments.real.exists():
            compare_places(Scene(arguments.real, arguments.program, 0.2), folder)
        print("Seconds, with SER in dB. Ours is the whole command; FastSAR's leaves out imports and files.")
        theirs = " | ".join(f"FastSAR, {compiler}" for compiler in arguments.compilers)
        print(f"| Side | High | Standard | {theirs} | Its best time / standard |")
        print("|---" * (4 + len(arguments.compilers)) + "|")
        for side in arguments.sides:
            print(compare_speeds(arguments.program, side, arguments.compilers, folder), flush=True)


if __name__ == "__main__":
    main()
