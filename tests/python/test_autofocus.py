"""Entropies here are NumPy's, from the files."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile
from cphd_files import ser_db

RAIL = "simulate sar --scene rail --noise 0.05"


def form(echoform, arguments):
    report = echoform.report(f"sar {arguments} -o image.tif")
    return tifffile.imread("image.tif"), report


def entropy(image):
    share = abs(image[image != 0].astype(complex)) ** 2
    share /= share.sum()
    return -np.sum(share * np.log(share))


def phase_error(kind, count, seed):
    noise = np.random.default_rng(seed).normal(size=count)
    if kind == "quadratic":
        return 10 * np.linspace(-1, 1, count) ** 2
    return 3 * noise.cumsum() / noise.cumsum().std() if kind == "walk" else noise


def expect_recovery(echoform, clean, blurred):
    sharp, spoilt = entropy(form(echoform, clean)[0]), entropy(form(echoform, blurred)[0])
    image, report = form(echoform, f"{blurred} --autofocus --save-corrections phases.csv")
    share = (spoilt - entropy(image)) / (spoilt - sharp)
    print(f"entropy {sharp:.3f}, blurred {spoilt:.3f}, refocused {entropy(image):.3f}: {share:.1%} won back")
    assert spoilt > sharp + 0.3 and share >= 0.95
    focus, power = report["autofocus"], abs(image.astype(complex)) ** 2
    assert (focus["entropy_before"], focus["entropy_after"]) == pytest.approx((spoilt, entropy(image)))
    assert focus["contrast_before"] < focus["contrast_after"] == pytest.approx(power.std() / power.mean())
    return image, np.loadtxt("phases.csv", delimiter=",", skiprows=1)[:, 1]


@pytest.mark.parametrize(
    ("kind", "seed"), [("quadratic", 0), ("walk", 1), ("walk", 2), ("white", 3), ("white", 4)]
)
def test_real_data_with_phase_errors(echoform, shared, kind, seed):
    clean = shared / "sardata/gotcha.sardata"
    Path("in.sardata").mkdir()
    shutil.copyfile(clean / "params.cfg", "in.sardata/params.cfg")
    lines = np.fromfile(clean / "range_comp.bin", np.complex64).reshape(469, -1)
    error = phase_error(kind, 469, seed)
    (lines * np.exp(1j * error)[:, None]).astype(np.complex64).tofile("in.sardata/range_comp.bin")
    image, phases = expect_recovery(echoform, clean, "in.sardata")

    along = np.linspace(-1, 1, 469)
    assert np.polyfit(along, phases, 1) == pytest.approx([0, 0], abs=1e-9)
    left = phases + error - np.polyval(np.polyfit(along, error, 1), along)
    assert abs(np.mean(np.exp(1j * left))) > 0.95  # so the error is gone, and the image has not moved
    assert ser_db(form(echoform, "in.sardata --corrections phases.csv")[0], image) > 100


def test_untouched_real_data_is_no_worse(echoform, shared):
    for name in ("sardata/gotcha.sardata", "cphd/gotcha.cphd", "cphd/orbit.cphd"):
        before, after = (
            entropy(form(echoform, f"{shared / name} {option}")[0]) for option in ("", "--autofocus")
        )
        print(f"{name}: entropy {before:.4f} to {after:.4f}")
        assert after <= before


@pytest.mark.parametrize(("error", "seed"), [("0.001", 2), pytest.param("0,0.001,0", 3, id="slow")])
def test_a_rail_that_is_a_millimetre_off(echoform, error, seed):
    echoform(f"{RAIL} --seed {seed} -o clean.sardata")
    echoform(f"{RAIL} --seed {seed} -o in.sardata --path-error {error}")
    expect_recovery(echoform, "clean.sardata --size 512x512", "in.sardata --size 512x512")


@pytest.mark.parametrize("memory", ["1G", "2M"])
def test_where_nothing_is_gained_the_original_is_kept(echoform, memory):
    echoform("simulate sar --scene airborne --pulses 64 --samples 600 --target 0,0 -o in.sardata")
    arguments = f"in.sardata --region=-5,-5,5,5 --size 501x501 --memory {memory}"
    image, report = form(echoform, f"{arguments} --autofocus --save-corrections phases.csv")
    assert np.array_equal(image, form(echoform, arguments)[0])
    assert not report["autofocus"]["applied"] and "original image is kept" in report["warnings"][0]
    assert not np.loadtxt("phases.csv", delimiter=",", skiprows=1)[:, 1].any()


def test_a_bright_wall_is_not_gathered_into_a_false_point(echoform):
    echoform("simulate sar --path-error 0.01 -o in.sardata")
    arguments = "in.sardata --size 640x400 --range-window taylor --azimuth-window taylor"
    before, after = (abs(form(echoform, f"{arguments} {option}")[0]) for option in ("", "--autofocus"))
    assert np.percentile(after, 5) <= 1.02 * np.percentile(before, 5)  # the shadows stay dark


def test_corrections_must_fit_the_capture(echoform):
    echoform("simulate sar --scene orbit --pulses 3 --samples 64 -o in.cphd")
    for rows, cause in (
        ("0,1\n2,1", "no phase for pulse 1"),
        ("0,1\n3,1", "line 3: pulse 3 is not"),
        ("1,1\n1,2", "twice"),
    ):
        Path("phases.csv").write_text("pulse,phase_rad\n" + rows)
        assert cause in echoform("sar in.cphd --size 9x9 --corrections phases.csv", 1).stderr
