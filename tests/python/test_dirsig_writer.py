"""Files that DIRSIG itself wrote are read by its conventions, unless an option says otherwise."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest

RELEASE = "2024.37 (2264fcb)"
PLANES_M = np.array([35.0, 0.0, -12.0])
SENSOR_M, GATE_NS, SAMPLES, DURATION_NS = 900, (5650, 6250), 601, 12
VACUUM_M_PER_NS = 0.299792458 / 2
ECHOES_NS = (SENSOR_M - PLANES_M) * 1.0003 / VACUUM_M_PER_NS
OPTIONS = ("--sample-timing", "--refractive-index", "--pulse-duration")


def write_planes(path, version):
    """One pixel that looks straight down on a plane in each pulse, by DIRSIG's own conventions."""
    date, identity = b"202506010000.00", np.eye(4).tobytes()
    parts = [
        b"DIRSIGPROTO\2\1" + date + version.encode().ljust(32 + 256, b"\0"),
        struct.pack("<3d32x2I6dIH", 43, -77, 0, 1, 1, 50, 50, 0, 0, 0, 0, 1, 0),
        bytes(64) + 2 * date + struct.pack("<3d24xI", 50, 100, DURATION_NS * 1e-9, len(PLANES_M)),
    ]
    for pulse, echo_ns in enumerate(ECHOES_NS):
        photons = 5000 * np.exp(-2 * ((np.linspace(*GATE_NS, SAMPLES) - echo_ns) / DURATION_NS) ** 2)
        parts += [
            struct.pack("<3d2I3d24x", pulse, *np.multiply(GATE_NS, 1e-9), SAMPLES, 1, pulse, 0, SENSOR_M),
            2 * (identity + bytes(24) + identity),
            struct.pack("<ibIQ", 5, 0, pulse, 8 * (SAMPLES + 1)) + 2 * identity,
            bytes(8) + photons.tobytes(),
        ]
    Path(path).write_bytes(b"".join(parts))


def expected_heights(centred, index):
    """Of the planes, for a reader that takes the samples as the centres of bins, or not."""
    times_ns = ECHOES_NS
    if centred:
        times_ns = GATE_NS[0] + (ECHOES_NS - GATE_NS[0] + 0.5) * (SAMPLES - 1) / SAMPLES
    return pytest.approx(SENSOR_M - times_ns * VACUUM_M_PER_NS / index, abs=2e-3)


def heights_in(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=2, ndmin=1)


def run(echoform, arguments):
    report = echoform.report(f"lidar {arguments} -o out.csv --crs local")
    noted = [name for name in OPTIONS for line in report["assumptions"] if name in line and "DIRSIG" in line]
    return heights_in("out.csv"), report["settings"], noted


@pytest.mark.parametrize(
    "version",
    [
        RELEASE,
        "2021.40",
        "2023.06 (91ab3fe-dirty)",
        "4.7.5 (r17402)",
        "4.5.0-release (r11191M)",
        "4.4.3",
        "5.0 (0c1f2aa)",
        "DIRSIG5 2022.12",
        "DIRSIG Release 4.6.1",
    ],
)
def test_a_release_gets_its_own_conventions(echoform, version):
    write_planes("in.bin", version)
    heights, settings, noted = run(echoform, "in.bin")
    assert heights == pytest.approx(PLANES_M, abs=2e-3) and noted == list(OPTIONS)
    assert settings["pulse_fwhm_ns"] == pytest.approx(DURATION_NS * np.sqrt(2 * np.log(2)), rel=1e-4)
    assert (settings["sample_timing"], settings["pulse_duration"]) == ("inclusive", "two-sigma")
    assert settings["refractive_index"] == 1.0003


@pytest.mark.parametrize(
    "version",
    [
        "",
        "synthetic",
        "echoform 4.7.5",
        "0.2.0",
        "1.0 (2264fcb)",
        "2024.01.15",
        "4.2.1 (my model)",
        "DIRSIG-like",
    ],
)
def test_another_writer_does_not(echoform, version):
    write_planes("in.bin", version)
    heights, settings, noted = run(echoform, "in.bin")
    assert heights == expected_heights(centred=True, index=1) and not noted
    assert [settings[name[2:].replace("-", "_")] for name in OPTIONS] == ["centre", 1, "auto"]


def test_each_option_wins_alone_and_when_it_names_the_usual_default(echoform):
    write_planes("in.bin", RELEASE)
    heights, _, noted = run(echoform, "in.bin --sample-timing centre")
    assert heights == expected_heights(centred=True, index=1.0003) and noted == list(OPTIONS[1:])
    heights, _, noted = run(echoform, "in.bin --refractive-index 1")
    assert heights == expected_heights(centred=False, index=1) and noted == list(OPTIONS[::2])
    for choice in ("auto", "fwhm"):
        _, settings, noted = run(echoform, f"in.bin --pulse-duration {choice}")
        assert settings["pulse_fwhm_ns"] == pytest.approx(DURATION_NS) and noted == list(OPTIONS[:2])


def test_batch_settings_win(echoform):
    Path("in").mkdir()
    write_planes("in/a.bin", RELEASE)
    common = "[lidar]\nformat = csv\ncrs = local\n"
    Path("plain.ini").write_text(common)
    Path("given.ini").write_text(common + "sample-timing = centre\nrefractive-index = 1\n")
    for name in ("plain", "given"):
        echoform(f"batch in -o {name} --settings {name}.ini")
    assert heights_in("plain/a.csv") == expected_heights(centred=False, index=1.0003)
    assert heights_in("given/a.csv") == expected_heights(centred=True, index=1)


def test_python_keywords_win(echoform):
    ef = pytest.importorskip("echoform")
    write_planes("in.bin", RELEASE)
    assert ef.find_returns("in.bin", crs="local").points["z"] == expected_heights(centred=False, index=1.0003)
    given = ef.find_returns("in.bin", crs="local", sample_timing="centre", refractive_index=1)
    assert given.points["z"] == expected_heights(centred=True, index=1)


def test_each_file_of_a_job_goes_by_its_own_writer(echoform):
    write_planes("other.bin", "synthetic")
    write_planes("own.bin", RELEASE)
    heights, _, noted = run(echoform, "other.bin own.bin")
    assert heights[:3] == expected_heights(centred=True, index=1)
    assert heights[3:] == expected_heights(centred=False, index=1.0003) and noted == list(OPTIONS)


def test_a_converted_pulse_keeps_the_conventions(echoform):
    write_planes("in.bin", RELEASE)
    echoform("convert in.bin --pulse 2 -o pulse.img")
    heights, _, noted = run(echoform, "pulse.img")
    assert heights == pytest.approx(PLANES_M[2:], abs=2e-3) and noted == list(OPTIONS[1:])
    assert "1.0003" in " ".join(json.loads(echoform("info in.bin --json").stdout)["assumptions"])
