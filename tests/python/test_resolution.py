"""--resolution and --sub-apertures, against the widths and the speckle that theory gives."""

import json
import re

import numpy as np
import pytest
from cphd_files import Collection, read_image, ser_db


def width_m(cut, spacing_m):
    power = abs(cut) ** 2 / abs(cut).max() ** 2
    first, last = np.flatnonzero(power >= 0.5)[[0, -1]]
    before = (power[first] - 0.5) / (power[first] - power[first - 1])
    return (last - first + before + (power[last] - 0.5) / (power[last] - power[last + 1])) * spacing_m


@pytest.mark.parametrize("window", ["rect", "taylor", "hann"])
@pytest.mark.parametrize(
    ("scene", "name", "resolution", "x", "more"),
    [
        ("orbit --pulses 300 --samples 300", "in.cphd", 3, 0, ""),
        ("satellite --pulses 300 --samples 300", "in.cphd", 2, 0, "--sub-apertures all"),
        ("airborne --pulses 300 --samples 300", "in.sardata", 1.5, 0, ""),
        ("rail --pulses 900", "in.sardata", 0.03, 0.4, ""),  # only the end of the rail sees it head on
    ],
)
def test_a_point_is_as_wide_as_was_asked(echoform, scene, name, resolution, x, more, window):
    echoform(f"simulate sar --scene {scene} --target {x},0 -o {name}")
    half = 2 * resolution
    grid = f"--crs local --region={x - half},{-half},{x + half},{half} --size 41x41"
    windows = f"--range-window {window} --azimuth-window {window}"
    echoform(f"sar {name} --resolution {resolution} {grid} {windows} {more}")
    pixels = read_image("in.tif")[0]
    widths = [width_m(cut, half / 20) for cut in (pixels[20], pixels[:, 20])]
    print([round(width / resolution, 3) for width in widths])
    assert widths == pytest.approx([resolution] * 2, rel=0.05)


def test_every_pixel_of_a_stripmap_gets_the_resolution(echoform):
    echoform("simulate sar --scene rail --pulses 900 --target=-0.6,-0.5 --target 0.6,0.6 -o in.sardata")
    echoform("sar in.sardata --resolution 0.03 --spacing 0.004 --beam-limit 8")
    pixels, x, y = read_image("in.tif")
    for x0, y0 in ((-0.6, -0.5), (0.6, 0.6)):
        row, column = abs(y[:, 0] - y0).argmin(), abs(x[0] - x0).argmin()
        assert width_m(pixels[row, column - 25 : column + 25], 0.004) == pytest.approx(0.03, rel=0.1)


def test_the_shared_targets_are_not_lost_between_pixels(echoform, shared):
    path = shared / "cphd/vendors/coarse_spacing.cphd"
    (warning,) = echoform.report(f"sar {path} --spacing 1")["warnings"]
    assert "--resolution" in warning and "--looks" in warning
    places = (
        (717650.43, 3829178.28),
        (717647.94, 3829181.97),
        (717653.69, 3829183.42),
        (717651.18, 3829186.97),
    )
    for more in ("", "--spacing 1", "--sub-apertures all"):
        report = echoform.report(f"sar {path} --resolution 1.5 -o in.tif {more}")
        assert report["pulses"] < 100 or "all" in more
        assert all("whole band" in warning for warning in report["warnings"])
        pixels, x, y = read_image("in.tif")
        energies = [np.sum(abs(pixels[np.hypot(x - east, y - north) < 2.2]) ** 2) for east, north in places]
        print(f"{more}: {10 * np.log10(max(energies) / min(energies)):.2f} dB")
        assert 10 * np.log10(max(energies) / min(energies)) < 0.5


def test_sub_apertures_smooth_speckle_as_independent_looks_do(echoform):
    echoform(
        "simulate sar --scene satellite --pulses 512 --samples 512 --target 0,0,0,0 --noise 1 -o in.cphd"
    )
    for asked in ("1", "4", "all"):
        report = echoform.report(f"sar in.cphd --resolution 4 --sub-apertures {asked} --product amplitude")
        looks = report["settings"]["sub_apertures"]
        power = read_image("in.tif")[0][5:-5, 5:-5].astype(float) ** 2
        assert looks == (6 if asked == "all" else int(asked))
        assert power.mean() ** 2 / power.var() == pytest.approx(looks, rel=0.15)
    assert "overlap" in echoform("sar in.cphd --resolution 4 --sub-apertures 9 --overwrite").stderr


def test_an_average_is_the_same_in_strips_and_in_shards(echoform):
    echoform("simulate sar --scene satellite --pulses 128 --samples 512 -o in.cphd")
    command = "sar in.cphd --resolution 2 --sub-apertures 3 --size 300x300"
    echoform(command)
    echoform(f"{command} --memory 1M -o strips.tif")
    echoform(f"{command} --shard 1/2 -o split.tif")
    report = echoform.report(f"{command} --shard 2/2 -o split.tif")
    assert 50 < report["check"]["ser_db"] < 300 and report["settings"]["product"] == "amplitude"
    for name in ("strips.tif", "split.tif"):
        assert ser_db(read_image(name)[0], read_image("in.tif")[0]) > 60


def test_only_the_pulses_that_are_needed_are_read(echoform):
    collection = Collection(echoform, vectors=90)
    collection.signals["HH"][[2, 45, 87], 0] = np.nan
    collection.write("in.cphd")
    report = echoform.report("sar in.cphd --resolution 2")
    assert report["pulses_skipped"] == 1 and 20 < report["pulses"] < 30
    assert 1.2 < report["settings"]["spacing"][0] < 1.5
    assert len(echoform.report("sar in.cphd --resolution 0.1")["warnings"]) == 3  # band, aperture, vectors


def test_options_that_cannot_be_met_are_refused(echoform):
    for options in (
        "--resolution 0",
        "--sub-apertures 2",
        "--resolution 1 --sub-apertures 0",
        "--resolution 1 --sub-apertures 2 --product complex",
    ):
        echoform(f"sar in.cphd {options}", 2)


def test_the_plan_of_a_very_long_job_suggests_a_resolution(echoform):
    echoform("simulate sar --scene orbit --pulses 2000 --samples 800 -o in.cphd")
    plan = echoform("sar in.cphd --size 900000x900000 --dry-run --backend cpu").stdout
    (resolution,) = re.findall(r"quicker: --resolution ([\d.]+)", plan)
    assert "quicker" not in echoform(f"sar in.cphd --resolution {resolution} --dry-run").stdout


def test_the_satellite_has_its_stated_grid(echoform):
    echoform("simulate sar --scene satellite --pulses 400 -o in.cphd")
    settings = json.loads(echoform("info in.cphd --json").stdout)["settings"]
    assert (settings["size"], settings["spacing"]) == ([8192, 8192], [0.42, 0.42])
