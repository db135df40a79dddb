"""The Python package's points and surfaces, against the command's."""

import csv
import json
import shutil
from pathlib import Path

import laspy
import numpy as np
import pytest
import tifffile

ef = pytest.importorskip("echoform")
pytestmark = pytest.mark.filterwarnings("ignore::echoform.EchoformWarning")


def expect_columns(points, path):
    with open(path) as file:
        names, *rows = csv.reader(file)
    assert list(points) == names and rows
    for values, texts in zip(points.values(), zip(*rows, strict=True), strict=True):
        if values.dtype.kind == "f":
            printed = np.array([10.0 ** -len(text.partition(".")[2]) for text in texts])
            assert np.all(abs(values - np.array(texts, float)) <= printed)
        else:
            assert list(map(str, values)) == list(texts)


def expect_saved_alike(echoform, result, command, name):
    Path("command").mkdir(exist_ok=True)
    echoform(f"{command} -o command/{name} --overwrite")
    for file in result.save(name, overwrite=True):
        assert file.read_bytes() == Path("command", file).read_bytes()


@pytest.mark.parametrize(
    "pattern",
    [
        "las/riegl.las",
        "pulsewaves/riegl.pls",
        "gedi/*.h5",
        "dirsig/v2_zlib.bin",
        "eaarl/survey/flight*.json",
        "eaarl/survey/*.idx",
    ],
)
def test_returns_are_those_of_the_command(echoform, shared, pattern):
    path = sorted(shared.glob(pattern))[0]
    found = ef.find_returns(path)
    expect_saved_alike(echoform, found, f"lidar {path}", "out.csv")
    expect_columns(found.points, "out.csv")
    if "x" in found.points:
        expect_saved_alike(echoform, found, f"lidar {path}", "out.las")
        assert len(found) == len(laspy.read("out.las"))


def test_a_surface_is_that_of_the_command(echoform, shared):
    paths = sorted(shared.glob("dirsig/v2_per_task-*.bin"))
    surface = ef.find_returns(paths, returns="first", spacing=0.5).grid(height="mean")
    command = f"lidar {paths[0]} {paths[1]} --returns first --spacing 0.5 --height mean"
    expect_saved_alike(echoform, surface, command, "out.tif")
    with tifffile.TiffFile("out.tif") as file:
        stored = np.moveaxis(file.asarray(), file.pages[0].axes.index("S"), 0)
        corner = file.pages[0].tags["ModelTiepointTag"].value[3:5]
    assert list(surface.bands) == ["height", "intensity", "count"] and surface.crs.startswith("EPSG:326")
    assert np.array_equal(list(surface.bands.values()), stored, equal_nan=True)
    assert (surface.x[0] - 0.25, surface.y[0] + 0.25) == pytest.approx(corner, abs=1e-6)


def test_sonar_is_that_of_the_command(echoform, shared):
    path = shared / "bs/survey_xz.bs"
    soundings = ef.map_sonar(path)
    for name in ("out.csv", "out.las", "out.tif"):
        expect_saved_alike(echoform, soundings, f"sonar {path}", name)
    expect_columns(soundings.points, "out.csv")
    for product, band in (("bathymetry", "depth"), ("sidescan", "intensity")):
        surface = ef.map_sonar(path, product=product, spacing=20)
        expect_saved_alike(echoform, surface, f"sonar {path} --product {product} --spacing 20", "out.img")
        stored = np.fromfile("out.img", np.float32).reshape(2, len(surface.y), len(surface.x))
        assert np.array_equal(surface.bands[band], stored[0], equal_nan=True)


def test_laz_is_read_and_written(echoform, shared):
    packed, plain = (ef.find_returns(shared / f"scanners/leica_forest.{kind}") for kind in ("laz", "las"))
    assert len(plain) > 2000 and all(
        np.array_equal(packed.points[key], plain.points[key]) for key in plain.points
    )
    assert "unpacked" not in json.dumps([packed.report, ef.info(shared / "scanners/leica_forest.laz")])
    found = ef.find_returns(shared / "las/riegl.las")
    assert found.save("a.laz") == [Path("a.laz"), Path("a.png")]
    found.save("b.las")
    a, b = laspy.read("a.laz"), laspy.read("b.las")
    assert a.header.are_points_compressed and a.points == b.points
    assert a.header.parse_crs() == b.header.parse_crs() and a.evlrs[0].record_data == b.evlrs[0].record_data
    with pytest.raises(ef.Error, match="overwrite"):
        found.save("a.laz")

    Path("cut.laz").write_bytes((shared / "scanners/leica_forest.laz").read_bytes()[:9000])
    with pytest.raises(ef.Error, match="cut.laz: its waveforms must be in cut.wdp"):
        ef.find_returns("cut.laz")
    shutil.copyfile(shared / "scanners/leica_forest.wdp", "cut.wdp")
    with pytest.raises(ef.Error, match="cut.laz: its points cannot be unpacked"):
        ef.find_returns("cut.laz")
    shutil.copyfile(shared / "scanners/leica_forest.laz", "cut.laz")
    Path("cut.wdp").write_bytes(Path("cut.wdp").read_bytes()[:-256])
    with pytest.raises(ef.Error, match="455228 bytes, which cut.wdp has not"):
        ef.find_returns("cut.laz")
    assert not list(Path().glob(".echoform-*"))


def test_a_laz_whose_waveforms_were_never_packed(echoform, shared):
    laspy.read(shared / "las/riegl.las").write("in.laz")
    shutil.copyfile(shared / "las/riegl.wdp", "in.wdp")
    found = ef.find_returns("in.laz")
    assert np.array_equal(found.points["z"], ef.find_returns(shared / "las/riegl.las").points["z"])
    with pytest.raises(ef.Error, match="never replaced"):
        found.save("in.laz", overwrite=True)


def waveforms(peaks_ns):
    pulses = 150 * np.exp(-0.5 * ((0.5 * np.arange(120) - peaks_ns[:, None]) / 1.7) ** 2)
    return np.rint(pulses + 12 + np.random.default_rng(2).normal(size=pulses.shape))


def test_waveforms_in_an_array_are_placed_on_their_rays(echoform):
    peaks_ns = np.linspace(20, 40, 300)
    origins = np.column_stack([500_000 + np.arange(300), np.full(300, 5e6), np.full(300, 900)])
    rays = ef.Waveforms(waveforms(peaks_ns), origins, (3, 0, -4), first_time_ns=1000, crs=32632)
    found = ef.find_returns(rays, sample_interval=0.5)
    true = origins + np.outer((1000 + peaks_ns) * 0.299792458 / 2, (0.6, 0, -0.8))
    assert found.crs == "EPSG:32632" and np.array_equal(found.points["pulse"], np.arange(300))
    assert abs(np.column_stack([found.points[axis] for axis in "xyz"]) - true).max() < 0.01
    found.save("out.las")
    assert np.allclose(laspy.read("out.las").z, true[:, 2], atol=0.01, rtol=0)

    samples = waveforms(peaks_ns)
    for same in (samples.astype(np.uint8), np.asfortranarray(samples, np.int16), samples.astype(np.float16)):
        times_ns = ef.find_returns(same, sample_interval=0.5).points["time_ns"]
        assert times_ns == pytest.approx(found.points["time_ns"] - 1000, abs=1e-6)
    assert ef.find_returns(np.full((3, 50), 7)).points["z"].shape == (0,)


def test_wrong_waveforms_are_named():
    samples = waveforms(np.full(9, 30))
    for keywords, cause in (
        ({"origins_m": np.ones((8, 3))}, "origins_m must have the shape"),
        ({"directions": (0, 0, 0)}, r"directions\[0\] is zero"),
        ({"first_time_ns": np.nan}, r"first_time_ns\[0\] is NaN"),
        ({"crs": 4326}, "crs: .* in metres"),
    ):
        with pytest.raises(ValueError, match=cause):
            ef.find_returns(ef.Waveforms(samples, **keywords))
    samples[4, 17] = np.nan
    with pytest.raises(ef.Error, match=r"samples\[4, 17\] is NaN"):
        ef.find_returns(samples)
    with pytest.warns(ef.EchoformWarning, match=r"samples\[4, 17\]"):
        assert len(ef.find_returns(samples, keep_going=True)) == 8
