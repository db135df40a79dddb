#!/usr/bin/env python3
"""Scores `echoform lidar` beside a plain peak finder, on simulated kinds of waveform and on real files."""

import argparse
import csv
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from lidar_kinds import FWHM_PER_SIGMA, KINDS, PULSE_FAMILIES, Scan, simulate
from peak_finder import Floats, plain_peaks

ROOT = Path(__file__).resolve().parent.parent
M_PER_NS = 0.149896
Places = dict[int, list[float]]  # of each pulse's returns, growing with range
Spans = list[tuple[float, float, bool]]  # from, to, and whether it may hold many returns


@dataclass
class Score:
    wanted: int = 0
    true_last: int = 0  # pulses whose last return is the last target
    false: int = 0  # returns that are no target, or a second one for a hard target

    def add(self, found: list[float], truth: Spans, complete: bool = True) -> None:
        """A vendor's list is not complete, so its last return counts even where another follows it."""
        self.wanted += bool(truth)
        lasts = sorted(found)[-1:] if complete else found
        self.true_last += bool(truth) and any(truth[-1][0] <= place <= truth[-1][1] for place in lasts)
        free = list(truth)
        for place in sorted(found):
            span = min(
                (span for span in free if span[0] <= place <= span[1]), key=lambda s: s[2], default=None
            )
            self.false += span is None
            if span and not span[2]:
                free.remove(span)


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def our_rows(program: str, source: Path, *options: str) -> list[dict[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "points.csv"
        subprocess.run(
            [program, "lidar", source, "-o", output, "-q", *options], check=True, capture_output=True
        )
        return read_rows(output)


def write_cube(header: Path, samples: Floats, lines: int = 1) -> None:
    samples.astype("<f4").tofile(header.with_suffix(".img"))
    size = f"samples = {len(samples) // lines}\nlines = {lines}\nbands = {samples.shape[1]}\n"
    header.write_text(f"ENVI\n{size}data type = 4\ninterleave = bip\nbyte order = 0\n")


def our_places(program: str, scan: Scan) -> Places:
    with tempfile.TemporaryDirectory() as folder:
        write_cube(Path(folder) / "scan.hdr", scan.samples)
        unit = "photons" if scan.photons else "counts"
        rows = our_rows(program, Path(folder) / "scan.hdr", "--sample-unit", unit)
    places: Places = defaultdict(list)
    for row in rows:
        places[int(row["pixel_x"])].append(float(row["time_ns"]))
    return places


def score_kind(program: str, kind: str, seed: int, instruments: int, count: int) -> tuple[Score, Score]:
    ours, plain = Score(), Score()
    for instrument in range(instruments):
        scan = simulate(kind, instrument, seed, count)
        places = our_places(program, scan)
        for row, truth in enumerate(scan.truth):
            ours.add(places[row], truth)
            plain.add(list(plain_peaks(scan.samples[row], scan.fwhm / FWHM_PER_SIGMA)), truth)
    return ours, plain


@dataclass
class Stored:
    """A waveform as dump-waveforms writes it."""

    pulse: int
    first_ns: float
    sample_ns: float
    first_z: float
    step_z: float
    samples: Floats


def stored_waveforms(dumper: str, source: Path) -> Iterator[Stored]:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([dumper, source, Path(folder) / "dump"], check=True)
        data = (Path(folder) / "dump").read_bytes()
    offset = 0
    while offset < len(data):
        count, high, low, *timing, outgoing = np.frombuffer(data, "<f8", 8, offset).tolist()
        samples = np.frombuffer(data, "<f4", int(count), offset + 64).astype(float)
        offset += 64 + 4 * int(count)
        if not outgoing:
            first_ns, sample_ns, first_z, step_z = timing
            yield Stored((int(high) << 32) + int(low), first_ns, sample_ns, first_z, step_z, samples)


@dataclass
class RealFile:
    """Its places are metres of range, or of depth below z = 0 where `by_height`."""

    path: str
    sigma_ns: float  # of the plain finder's filter
    truth: Callable[[Path], dict[int, Spans]]
    by_height: bool = False  # and the truth is the ground, not a vendor's list


def vendor_returns(path: str, within_m: float) -> Callable[[Path], dict[int, Spans]]:
    def read(shared: Path) -> dict[int, Spans]:
        truth: dict[int, Spans] = defaultdict(list)
        packets: dict[str, int] = {}
        for row in read_rows(shared / path):
            pulse = (
                int(row["pulse"])
                if "pulse" in row
                else packets.setdefault(row["packet_offset"], len(packets))
            )
            range_m = M_PER_NS * float(row.get("time_ns") or row["location_ns"])
            truth[pulse].append((range_m - within_m, range_m + within_m, False))
        return {pulse: sorted(spans) for pulse, spans in truth.items()}

    return read


def grounds(path: str, key: str, column: str, within_m: float) -> Callable[[Path], dict[int, Spans]]:
    """Anything above the ground may be a tree, so only returns below it are false."""

    def read(shared: Path) -> dict[int, Spans]:
        depths = {int(row[key]): -float(row[column]) for row in read_rows(shared / path)}
        return {
            pulse: [(-np.inf, depth - within_m, True), (depth - within_m, depth + within_m, True)]
            for pulse, depth in depths.items()
        }

    return read


REAL_FILES = {
    "RIEGL scan": RealFile("las/riegl.las", 1.9, vendor_returns("las/riegl.vendor.csv", 0.15)),
    "RIEGL trees": RealFile(
        "reports-lidar/riegl_trees.pls",
        1.9,
        grounds("reports-lidar/riegl_trees.last.csv", "pulse", "z", 0.45),
        True,
    ),
    "Leica strip": RealFile(
        "pulsewaves/las13fwf_example1.pls", 2, vendor_returns("pulsewaves/las13fwf_example1.vendor.csv", 0.15)
    ),
    "Leica forest": RealFile(
        "scanners/leica_forest.las", 4, vendor_returns("scanners/leica_forest.vendor.csv", 0.5)
    ),
    "GEDI, savanna": RealFile(
        "gedi/GEDI01_B_2019108080338_O01964_T05337_02_003_01_sub.h5",
        6.5,
        grounds("gedi/nasa_l2a.csv", "shot_number", "ground", 1.17),
        True,
    ),
    "GEDI, forests": RealFile(
        "reports-lidar/gedi_forest.h5",
        6.5,
        grounds("reports-lidar/gedi_forest.nasa.csv", "shot_number", "ground", 1.5),
        True,
    ),
}


def real_places(program: str, dumper: str, shared: Path, file: RealFile) -> tuple[Places, Places]:
    ours: Places = defaultdict(list)
    for row in our_rows(program, shared / file.path):
        place = -float(row["z"]) if file.by_height else M_PER_NS * float(row["time_ns"])
        ours[int(row.get("shot_number") or row["pulse"])].append(place)
    plain: Places = defaultdict(list)
    for one in stored_waveforms(dumper, shared / file.path):
        peaks = plain_peaks(one.samples, file.sigma_ns / one.sample_ns)
        times_ns = one.first_ns + peaks * one.sample_ns
        plain[one.pulse].extend(
            -(one.first_z + peaks * one.step_z) if file.by_height else M_PER_NS * times_ns
        )
    return ours, plain


def score_file(program: str, dumper: str, shared: Path, file: RealFile) -> tuple[Score, Score]:
    scores = Score(), Score()
    for score, places in zip(scores, real_places(program, dumper, shared, file), strict=True):
        for pulse, truth in file.truth(shared).items():
            score.add(places[pulse], truth, complete=file.by_height)
    return scores


def print_row(name: str, ours: Score, plain: Score) -> None:
    print(f"| {name} | {ours.wanted} | {ours.true_last} | {plain.true_last} | {ours.false} | {plain.false} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default=str(ROOT / "build/echoform"))
    parser.add_argument("--dumper", default=str(ROOT / "build/dump-waveforms"))
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared/data", help="the real files")
    parser.add_argument("--seed", type=int, default=2)
    arguments = parser.parse_args()
    print("| Waveforms | Pulses | True last returns | Plain finder's | False returns | Plain finder's |")
    print("|---|---|---|---|---|---|")
    for kind in KINDS:
        print_row(kind, *score_kind(arguments.program, kind, arguments.seed, 2 * len(PULSE_FAMILIES), 300))
    for name, file in REAL_FILES.items():
        if (arguments.shared / file.path).exists():
            print_row(name, *score_file(arguments.program, arguments.dumper, arguments.shared, file))


if __name__ == "__main__":
    main()
