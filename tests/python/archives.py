"""Small archives of mixed inputs, and ways to compare what comes of them."""

import json
import shutil
from pathlib import Path

SAR_OPTIONS = ["--size", "24x20"]
KINDS = {
    ".sardata": "simulate sar --scene rail --pulses 20 --samples 1400",
    ".cphd": "simulate sar --scene orbit --pulses 12 --samples 800",
    ".bin": "simulate lidar --pixels 4x4 --pulses 2 --noise none",
}


def copy(source, destination):
    destination.parent.mkdir(parents=True, exist_ok=True)
    (shutil.copytree if source.is_dir() else shutil.copyfile)(source, destination)


def make_archive(echoform, count, more_seeds=()):
    """Under in/, in several folders that use the same names."""
    seeds = list(more_seeds)
    for seed in range(2):
        for suffix, command in KINDS.items():
            seeds.append(Path(f"seed{seed}{suffix}"))
            echoform(f"{command} --seed {seed} -o {seeds[-1]}" + ("" if suffix == ".bin" else " --noise 0.1"))
    if count > 100:  # mostly radar, whose pictures are the quickest to draw
        seeds += 4 * [seed for seed in seeds if seed.suffix in (".sardata", ".cphd")]
    inputs = [Path(f"in/day{i % 5}/pass{i // 5}{seeds[i % len(seeds)].suffix}") for i in range(count)]
    for i, path in enumerate(inputs):
        copy(seeds[i % len(seeds)], path)
    return inputs


def damage(path, kind):
    """Cut short, emptied, or with its start wiped."""
    file = path / ("params.cfg" if kind == 2 else "fmcw.bin") if path.is_dir() else path
    data = file.read_bytes()
    file.write_bytes([data[: len(data) * 2 // 3 + 1], b"", bytes([0xEE]) * 600 + data[600:]][kind])


def outputs(folder):
    """The bytes of every output, wherever it lies. A LAS file's date is left out."""
    found = {}
    for path in Path(folder).rglob("*"):
        if path.suffix in (".tif", ".png", ".las", ".img"):
            data = path.read_bytes()
            found[str(path.relative_to(folder))] = data[:90] + data[94:] if path.suffix == ".las" else data
    return found


def records(folder):
    return {r["name"]: r for r in map(json.loads, (Path(folder) / "batch.jsonl").read_text().splitlines())}


def with_status(folder, status):
    return {name for name, record in records(folder).items() if record["status"] == status}
