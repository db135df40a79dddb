"""The canopy product, against NASA's own heights and against simulated forests."""

import shutil
from pathlib import Path

import numpy as np
import pytest

GRANULE = "gedi/GEDI01_B_2019108080338_O01964_T05337_02_003_01_sub.h5"
SHARES = [f"rh{share}" for share in range(101)]


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def test_gedi_has_nasas_ground_and_top(echoform, shared):
    report = echoform.report(f"lidar {shared}/{GRANULE} --product canopy -o canopy.csv")
    rows, nasa = table("canopy.csv"), table(shared / "gedi/nasa_l2a.csv")
    assert list(rows.dtype.names) == ["x", "y", "ground", "top", "gps_time", "beam", "shot_number", *SHARES]
    assert len(rows) == report["waveforms"] == 300 and report["settings"]["product"] == "canopy"
    heights = np.array([rows[name] for name in SHARES])
    assert np.all(np.diff(heights, axis=0) >= 0) and np.all(heights[0] < 0)
    assert rows["top"] - rows["ground"] == pytest.approx(rows["rh100"], abs=2e-3)

    order = {shot: row for row, shot in enumerate(rows["shot_number"])}
    ours = rows[[order[shot] for shot in nasa["shot_number"]]]
    assert ours["x"] == pytest.approx(nasa["lon"], abs=1e-5) and ours["y"] == pytest.approx(
        nasa["lat"], abs=1e-5
    )
    assert np.mean(abs(ours["ground"] - nasa["ground"]) < 1.17) >= 0.97
    off_m = ours["top"] - nasa["top"]
    print(f"top: median {np.median(off_m):+.2f} m from NASA's, and {np.median(abs(off_m)):.2f} m either way")
    assert np.median(abs(off_m)) < 1.17  # half of the pulse's width


def test_heights_follow_the_datum_and_earth_centred_places_get_one(echoform, shared):
    echoform(f"lidar {shared}/pulsewaves/optech_example1.pls --product canopy")
    echoform(f"lidar {shared}/pulsewaves/optech_example1.pls --product canopy --crs EPSG:9707 -o geoid.csv")
    echoform(f"lidar {shared}/pulsewaves/optech_example1.pls --crs EPSG:9707 --returns last -o last.csv")
    plain, on_geoid, last = table("optech_example1.csv"), table("geoid.csv"), table("last.csv")
    assert np.nanmedian(on_geoid["ground"]) == pytest.approx(np.median(last["z"]), abs=0.05)
    assert 40 < np.nanmedian(plain["ground"] - on_geoid["ground"]) < 50  # EGM96 over northern Italy
    assert on_geoid["rh50"] == pytest.approx(plain["rh50"], abs=2e-3, nan_ok=True)


def test_it_is_only_a_table_of_whole_waveforms(echoform):
    echoform("simulate lidar -o village.bin --pulses 2")
    assert "must end in .csv" in echoform("lidar village.bin --product canopy -o out.las", 2).stderr
    for other in ("--returns last", "--water", "--detector geiger"):
        assert "cannot go with" in echoform(f"lidar village.bin --product canopy {other}", 2).stderr
    Path("in").mkdir()
    shutil.copy("village.bin", "in")
    echoform("batch in -o maps --product canopy")
    echoform("lidar village.bin --product canopy")
    assert Path("maps/village.csv").read_text() == Path("village.csv").read_text()
    assert Path("village.png").stat().st_size > 1000


def test_python_gives_the_columns_of_the_file(echoform):
    ef = pytest.importorskip("echoform")
    time_ns = np.arange(200.0)
    pulse = lambda at_ns: np.exp(-0.5 * ((time_ns - at_ns) / 2) ** 2)  # noqa: E731
    # A quarter of the energy is from a crown, 100 ns before the ground. The second waveform is empty.
    samples = np.array([1000 * pulse(50) + 3000 * pulse(150), 0 * time_ns])
    canopy = ef.find_returns(samples, product="canopy", sample_interval=1, pulse_width=4.71)
    rows = canopy.points
    assert len(canopy) == 2 and np.isnan([rows[name][1] for name in ("ground", "top", "rh98")]).all()
    assert rows["ground"][0] == pytest.approx(-150 * 0.14985, abs=0.02)
    # The middles of the two pulses have 37.5% and 87.5% of the energy below them.
    assert (rows["rh37"][0] + rows["rh38"][0]) / 2 == pytest.approx(0, abs=0.02)
    assert (rows["rh87"][0] + rows["rh88"][0]) / 2 == pytest.approx(14.985, abs=0.02)

    canopy.save("canopy.csv")
    saved = np.genfromtxt("canopy.csv", delimiter=",", names=True)
    assert list(saved.dtype.names) == list(rows)
    for name, values in rows.items():
        assert saved[name] == pytest.approx(values, abs=1e-3, nan_ok=True)
    for refused in (canopy.grid, lambda: canopy.save("canopy.las")):
        with pytest.raises(ef.UsageError, match="table"):
            refused()
