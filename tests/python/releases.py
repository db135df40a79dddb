"""What a release promises, and how it is recorded for test_released.py.

Usage: releases.py PROGRAM FOLDER, in the release's own tree and with its own program. FOLDER/in holds small
inputs, and FOLDER/batch.ini a batch's settings. Both may be links to an earlier release's.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import public_structs
import tifffile

COMMANDS = "sar,lidar,sonar,batch,convert,info,simulate sar,simulate lidar,bench,devices,completion".split(
    ","
)
INPUT_TIME_NS = 10**18  # stamps hold the inputs' times, which git does not keep

# Each leaves NAME.json: its report, or what it prints.
RUNS = {
    "sar": "sar in/orbit.cphd --size 24x20 -o image.tif",
    "envi": "sar in/orbit.cphd --size 24x20 --product db --looks 2 --pulses 1:10 -o looked.img",
    "focused": "sar in/rail.sardata --size 24x24 --autofocus "
    "--save-corrections corrections.csv -o focused.tif",
    "lidar": "lidar in/village.bin -o points.las",
    "surface": "lidar in/village.bin -o surface.tif",
    "sonar": "sonar in/pings.bs --product sidescan -o mosaic.tif",
    "info-cphd": "info in/orbit.cphd --json",
    "info-sardata": "info in/rail.sardata --json",
    "info-lidar": "info in/village.bin --json",
    "info-sonar": "info in/pings.bs --json",
    "info-raster": "info looked.img --json",
    "devices": "devices --json",
    # The first release had none of these.
    "finished": "sar in/orbit.cphd --size 12x10 --baseband --normalise --troposphere model --gate none "
    "-o finished.tif",
    "sicd": "sar in/orbit.cphd --region=-2,-2,2,2 -o sicd.nitf",
}
BATCH = "batch in -o batch --settings batch.ini --backend cpu"
SPLIT = "sar in/orbit.cphd --size 6x100 -o split.tif --backend cpu"
# Each leaves NAME.tif, its first part, and NAME-settings.txt. The key is NAME and that of the whole image.
SPLITS = {
    ("shard", "whole"): SPLIT,
    ("later-shard", "later-whole"): SPLIT + " --method factorised --gate none --normalise",
}
# These count in a part's name only where they differ from this.
LATER_SETTINGS = {
    "gate": "file",
    "resolution_m": None,
    "sub_apertures": 1,
    "method": "auto",
    "geoid": "",
    "baseband": False,
    "normalise": False,
    "like": "",
}


def output_of(program, command):
    return subprocess.run([program, *command.split()], check=True, capture_output=True, text=True).stdout


def options_of(program, command):
    """Each name, with the choices that it lists."""
    lines = re.findall(r"^  (-\S+)(?: (\S+))?", output_of(program, command + " --help"), re.MULTILINE)
    return {
        name: value.split("|") if "|" in value else [] for names, value in lines for name in names.split(",")
    }


def run_all(program):
    for name, command in RUNS.items():
        if command.endswith("--json"):
            Path(f"{name}.json").write_text(output_of(program, command))
        else:
            output_of(program, f"{command} --backend cpu --report {name}.json")


def lay_inputs(release):
    shutil.copytree(release / "in", "in")
    shutil.copy(release / "batch.ini", ".")
    for path in Path("in").rglob("*"):
        os.utime(path, ns=(INPUT_TIME_NS, INPUT_TIME_NS))


def metadata(path):
    with tifffile.TiffFile(path) as file:
        return dict(re.findall(r'<Item name="(\w+)">([^<]*)', file.pages[0].tags["GDAL_METADATA"].value))


def fnv(text):
    value = 0xCBF29CE484222325
    for byte in text.encode():
        value = (value ^ byte) * 0x100000001B3 % 2**64
    return f"{value:016x}"


def shard_name(settings_text):
    """As the release would name it here. The name is a hash of the settings and of where the input lies."""
    source = Path("in/orbit.cphd").resolve()
    return fnv(settings_text + str(source) + fnv(f"{source.stat().st_size} {INPUT_TIME_NS};")) + "-1-of-2.tif"


def record_shard(program, command, name, whole):
    output_of(program, f"{command} --report {whole}.json")
    Path("split.tif").rename(f"{whole}.tif")
    Path("split.png").unlink()
    output_of(program, command + " --shard 1/2 --no-join")
    settings = json.loads(Path(f"{whole}.json").read_text())["settings"]
    settings = {key: value for key, value in settings.items() if (key, value) not in LATER_SETTINGS.items()}
    del settings["troposphere"]  # the input is read as it declares itself
    settings_text = json.dumps(settings | {"phase_sign": None}, indent=2) + "\n"
    Path("split.tif.parts", shard_name(settings_text)).rename(f"{name}.tif")
    Path(f"{name}-settings.txt").write_text(settings_text)
    shutil.rmtree("split.tif.parts")


def record(program, release):
    lay_inputs(release)
    run_all(program)
    Path("options.json").write_text(json.dumps({c: options_of(program, c) for c in COMMANDS}) + "\n")
    output_of(program, BATCH)
    # Records hold their inputs' whole paths. An archive may move, so any folder can stand for this machine's.
    for path in [Path("batch/batch.jsonl"), *Path("batch").rglob("*.job")]:
        path.write_text(path.read_text().replace(str(Path.cwd()), "/archive"))
    for names, command in SPLITS.items():
        record_shard(program, command, *names)
    shutil.copy(public_structs.ROOT / public_structs.RECORD, ".")
    for unread in [*Path().glob("*.png"), *Path().glob("*.nitf")]:  # echoform opens neither
        unread.unlink()
    shutil.copytree(".", release, dirs_exist_ok=True, ignore=shutil.ignore_patterns("in", "batch.ini"))


if __name__ == "__main__":
    arguments = [Path(argument).resolve() for argument in sys.argv[1:]]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        record(*arguments)
