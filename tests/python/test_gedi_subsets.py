"""GEDI files as subsetting tools leave them, against the same shots in a sound file."""

import csv
from pathlib import Path

import h5py
import numpy as np
import pytest

GRANULE = "gedi/GEDI01_B_2019108080338_O01964_T05337_02_003_01_sub.h5"
BEAMS = ("BEAM0101", "BEAM0110")
# With a fixed pulse and threshold, a shot's returns do not depend on the other shots.
JOB = "lidar in.h5 -o out.csv --detector peak --pulse-width 15 --threshold 40"


@pytest.fixture
def subset(echoform, shared):
    with h5py.File(shared / GRANULE) as granule, h5py.File("in.h5", "w") as file:
        # Without the granule's long chunks, which take most of a run to inflate.
        for beam in BEAMS:
            names = []
            granule[beam].visit(names.append)
            for name in {*names, "delta_time", "geolocation/delta_time", "shot_number"}:
                if isinstance(granule[beam][name], h5py.Dataset):
                    file[f"{beam}/{name}"] = granule[beam][name][()]
    return lambda: h5py.File("in.h5", "r+")


def run(echoform, options=""):
    """Each shot's time and the height of its strongest return."""
    report = echoform.report(f"{JOB} {options}")
    with open("out.csv") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: float(row["amplitude"]))
    return {
        int(row["shot_number"]): (float(row["gps_time"]), round(float(row["z"]), 2)) for row in rows
    }, report


def replace(group, name, values):
    del group[name]
    group[name] = values


def shift_indices(beam, shifts):
    for name in ("rx_sample_start_index", "tx_sample_start_index"):
        replace(beam, name, beam[name][:].astype("u8") + np.asarray(shifts, "u8"))


@pytest.mark.parametrize("shift", [1, 900, 48_000_000, 2**33])
@pytest.mark.parametrize("gaps", [False, True])
def test_indices_of_the_whole_granule(echoform, subset, shift, gaps):
    wanted, report = run(echoform)
    assert "granule" not in " ".join(report["assumptions"])
    with subset() as file:
        for number, beam in enumerate(file.values()):
            shift_indices(
                beam, shift * (number + 1) + gaps * 7000 * (np.arange(len(beam["shot_number"])) // 10)
            )
    found, report = run(echoform)
    assert found == wanted and "indices of BEAM0101, BEAM0110" in " ".join(report["assumptions"])


@pytest.mark.parametrize(("shift", "shot"), [(0, 0), (0, 5), (48_000_000, 5)])
def test_one_bad_index_moves_no_other_shot(echoform, subset, shift, shot):
    wanted = run(echoform)[0]
    with subset() as file:
        beam = file[BEAMS[0]]
        shift_indices(beam, shift)
        beam["rx_sample_start_index"][shot] = shift + len(beam["rxwaveform"]) - 5
        del wanted[beam["shot_number"][shot]]
    found, report = run(echoform, "--keep-going")
    assert found == wanted and report["lost_pulses"] == 1


@pytest.mark.parametrize(
    "field",
    ["rx_sample_start_index", "rx_sample_count", "rxwaveform", "shot_number", "geolocation/elevation_bin0"],
)
@pytest.mark.parametrize("broken", BEAMS)
def test_a_broken_beam_loses_no_other(echoform, subset, field, broken):
    whole = run(echoform)[0]
    Path("out.csv").unlink()
    with subset() as file:
        lost = file[broken]["shot_number"][:].tolist()
        del file[broken][field]
    cause = f"in.h5: {broken}/{field}: is missing"
    assert cause in echoform(f"{JOB} --overwrite", 1).stderr and not Path("out.csv").exists()
    found, report = run(echoform, "--keep-going")
    assert found == {shot: value for shot, value in whole.items() if shot not in lost}
    assert report["lost_pulses"] == len(lost) and [cause in line for line in report["damage"]] == [True]


def test_with_every_beam_broken_nothing_is_written(echoform, subset):
    with subset() as file:
        for beam in file.values():
            replace(beam, "rx_sample_count", beam["rx_sample_count"][:3])
    said = echoform(f"{JOB} --keep-going", 1).stderr
    assert "rx_sample_count: has 3 values" in said and "nothing could be saved" in said


@pytest.mark.parametrize("link", [None, "geolocation/delta_time", "/{}/geolocation/delta_time", "/nowhere"])
def test_times_come_from_geolocation_too(echoform, subset, link):
    with subset() as file:
        wanted = {}
        for name, beam in file.items():
            times_s = beam.pop("delta_time")[:]
            replace(beam, "geolocation/delta_time", times_s)
            wanted |= zip(
                beam["shot_number"][:].tolist(),
                times_s + beam["ancillary/master_time_epoch"][0] - 1e9,
                strict=True,
            )
            if link:
                beam["delta_time"] = h5py.SoftLink(link.format(name))
    assert {shot: time_s for shot, (time_s, _) in run(echoform)[0].items()} == pytest.approx(wanted, abs=1e-3)


def test_soft_links_are_followed_but_not_out_of_the_file(echoform, subset):
    wanted = run(echoform)[0]
    with subset() as file, h5py.File("other.h5", "w") as other:
        file.copy(f"{BEAMS[0]}/rxwaveform", other)
        for name in ("rxwaveform", "geolocation", "shot_number"):
            file.move(f"{BEAMS[0]}/{name}", f"kept/{name}")
            file[f"{BEAMS[0]}/{name}"] = h5py.SoftLink(f"/kept/{name}")
    assert run(echoform)[0] == wanted
    for link in (h5py.ExternalLink("other.h5", "rxwaveform"), h5py.SoftLink("/kept/rxwaveform")):
        with subset() as file:
            replace(file, "kept/rxwaveform", link)
        assert f"{BEAMS[0]}/rxwaveform: is missing" in echoform(f"{JOB} --overwrite", 1).stderr


def test_shots_with_no_time_say_so(echoform, subset):
    with subset() as file:
        del file[BEAMS[1]]["delta_time"], file[BEAMS[1]]["geolocation/delta_time"]
    assert "no delta_time for BEAM0110" in " ".join(run(echoform)[1]["assumptions"])


def test_indices_are_judged_over_a_whole_long_beam(echoform):
    """Only the gap before the last two shots shows that these are a granule's."""
    shots, samples = 33_000, 24
    with h5py.File("in.h5", "w") as file:
        beam = file.create_group("BEAM0000")
        peaks = 8 + np.arange(shots) % 7
        beam["rxwaveform"] = 200 + 90 * np.exp(-0.5 * (np.arange(samples) - peaks[:, None]) ** 2).ravel()
        beam["shot_number"] = np.arange(shots)
        beam["rx_sample_count"] = np.full(shots, samples)
        beam["rx_sample_start_index"] = 1 + samples * np.arange(shots) + np.r_[[0] * (shots - 2), 500, 500]
        for axis, first, last in (("longitude", 5, 5), ("latitude", 50, 50), ("elevation", samples - 1, 0)):
            beam[f"geolocation/{axis}_bin0"] = np.full(shots, float(first))
            beam[f"geolocation/{axis}_lastbin"] = np.full(shots, float(last))
    echoform("lidar in.h5 -o out.csv --detector peak --pulse-width 2.4 --threshold 40")
    heights = np.loadtxt("out.csv", delimiter=",", skiprows=1, usecols=2)
    assert heights.shape == peaks.shape and np.allclose(heights, samples - 1 - peaks, atol=0.1)
