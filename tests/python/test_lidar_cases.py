"""The shared waveforms on which lidar went wrong, and the plain peak finder that the detector must match."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

sys.path.insert(0, str(Path(__file__).parents[2] / "bench"))
import lidar_accuracy  # noqa: E402
import lidar_kinds  # noqa: E402


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    script = Path(os.environ["ECHOFORM_SHARED_DATA"]) / "reports-lidar/make_cases.py"
    if not script.exists():
        pytest.skip(f"{script} is absent")
    folder = tmp_path_factory.mktemp("cases")
    subprocess.run([sys.executable, "-B", script, folder], check=True)
    return folder


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def run(echoform, arguments):
    report = echoform.report(f"lidar {arguments} -o out.csv")
    return table("out.csv"), report


@pytest.mark.parametrize(
    "name",
    [
        "slope_behind_roof",
        "weak_ground",
        "counts",
        "normalised",
        "volts",
        "padded",
        "pile_up",
        "drift",
        "hill_first",
        "hill_last",
    ],
)
def test_every_return_is_found_and_no_other(echoform, made, name):
    unit = "photons" if name == "pile_up" else "counts"
    points, report = run(echoform, f"{made}/{name}.hdr --sample-unit {unit}")
    truth = table(made / f"{name}.truth.csv")
    assert points["pixel_y"].tolist() == truth["pixel_y"].tolist() and not report["warnings"]
    assert points["time_ns"] == pytest.approx(truth["time_ns"], abs=2)  # half of the pulse's width


def test_the_ground_under_a_tall_tree_is_kept(echoform, made):
    points, report = run(echoform, f"{made}/dirsig_tall_tree.bin --crs local --returns last")
    assert points["z"] == pytest.approx([0] * 10, abs=0.01)
    assert report["cut_waveforms"] == 10 and "10 waveforms have more than 15" in report["warnings"][0]
    points = run(echoform, f"{made}/dirsig_tall_tree.bin --crs local --returns first")[0]
    assert points["z"] == pytest.approx([24] * 10, abs=0.01)


def test_a_pulse_table_fits_or_is_warned_of(echoform, made):
    job = f"{made}/counts.hdr --sample-unit counts --pulse-shape"
    truth = table(made / "counts.truth.csv")
    for name in ("ns", "negative"):
        points, report = run(echoform, f"{job} {made}/pulse_{name}.csv")
        assert points["time_ns"] == pytest.approx(truth["time_ns"], abs=0.5) and not report["warnings"]
    pulse = table(made / "pulse_ns.csv")
    backwards = np.c_[-pulse["time"], pulse["counts"]][::-1]
    np.savetxt("backwards.csv", backwards, delimiter=",", header="time,counts", comments="")
    np.savetxt(
        "samples.csv", np.c_[pulse["time"] / 4, pulse["counts"]], delimiter=",", header="t,value", comments=""
    )
    for path in (made / "pulse_ps.csv", "backwards.csv", "samples.csv"):
        assert f"{path} does not fit the returns" in run(echoform, f"{job} {path}")[1]["warnings"][0]


def test_the_pulse_is_learned_from_all_through_a_long_input(echoform, made):
    """Level ground comes only after ten times as many samples as the survey reads."""
    waveforms = np.fromfile(made / "hill_first.img", "<f4").reshape(-1, 240)
    hill, level = waveforms[:700], waveforms[700:]
    lidar_accuracy.write_cube(
        Path("long.hdr"), np.r_[np.tile(hill, (120, 1)), np.tile(level, (30, 1))], lines=1800
    )
    report = echoform.report("lidar long.hdr --sample-unit counts -o out.las")
    assert report["pulse_shapes"][0]["fwhm_ns"] == pytest.approx(4, abs=0.1)
    assert report["points"] == pytest.approx(120 * 700 + 30 * 2100, rel=1e-3)


@pytest.mark.parametrize("kind", lidar_kinds.KINDS)
def test_no_simulated_kind_goes_better_with_the_plain_finder(echoform, kind):
    ours, plain = lidar_accuracy.score_kind(echoform.path, kind, seed=3, instruments=7, count=120)
    assert ours.true_last >= plain.true_last
    assert ours.false <= max(plain.false, 3)  # in 840 waveforms, fewer than that differ by chance


@pytest.mark.parametrize("name", lidar_accuracy.REAL_FILES)
def test_no_real_file_goes_better_with_the_plain_finder(echoform, shared, name):
    file = lidar_accuracy.REAL_FILES[name]
    ours, plain = lidar_accuracy.score_file(echoform.path, os.environ["ECHOFORM_DUMPER"], shared, file)
    assert ours.true_last >= plain.true_last
    # That vendor leaves out weak returns that the plain finder cannot see either.
    assert ours.false <= (0.25 * 2250 if name == "Leica forest" else plain.false)
