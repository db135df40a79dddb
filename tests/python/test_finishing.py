"""--baseband, --normalise, --geoid and an image's metadata, against theory and PROJ."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pyproj
import pytest
from cphd_files import UTM, Collection, read_image, ser_db, to_earth
from flights import TARGETS, around, fly, refine, spectrum_centre
from test_cphd import PLAIN, write_slope

LOCAL = "sar in.cphd --crs local --region=-80,-80,80,80 --spacing 0.4 --overwrite"
EGM96 = "/usr/share/proj/egm96_15.gtx"


def metadata_of(path):
    items = json.loads(subprocess.check_output(["gdalinfo", "-json", "-mdd", "all", path]))["metadata"]
    return {name.removeprefix("echoform_"): value for name, value in (items.get("ENVI") or items[""]).items()}


def target_chips(path, half=16):
    pixels = read_image(path)[0]
    return [around(pixels, (80 - y) / 0.4, (x + 80) / 0.4, half) for x, y, _ in TARGETS]


@pytest.mark.parametrize("flight", [{"squint_deg": 20}, {"stripmap": True, "sign": 1}])
def test_baseband_centres_every_spectrum_and_can_be_undone(echoform, flight):
    fly(echoform, **flight)
    echoform(f"{LOCAL} -o plain.tif")
    report = echoform.report(f"{LOCAL} --baseband")
    assert min(abs(spectrum_centre(chip)).max() for chip in target_chips("plain.tif")) > 0.02
    assert max(abs(spectrum_centre(chip)).max() for chip in target_chips("in.tif")) < 0.01
    turns = [list(map(float, row.split())) for row in metadata_of("in.tif")["baseband_turns"].split(";")]
    assert turns == report["baseband_turns"]
    pixels = read_image("in.tif")[0]
    v, u = np.indices(pixels.shape) - 200
    undone = pixels * np.exp(2j * np.pi * np.polynomial.polynomial.polyval2d(u, v, turns))
    assert ser_db(undone, read_image("plain.tif")[0]) >= 100


@pytest.mark.parametrize("stripmap", [False, True])
def test_a_normalised_peak_is_the_amplitude(echoform, stripmap):
    fly(echoform, stripmap=stripmap)
    for options in (
        "",
        "--range-window rect --azimuth-window rect",
        "--range-window blackman --azimuth-window tukey:0.5",
        "--resolution 2.5",
        "--pulses 100:" + ("700" if stripmap else "300"),
    ):
        echoform(f"{LOCAL} --normalise {options}")
        peaks = np.array([refine(chip, 8).max() for chip in target_chips("in.tif", 48)])
        off_db = 20 * np.log10(peaks / [amplitude for *_, amplitude in TARGETS])
        print(options, off_db.round(3))
        assert abs(off_db).max() <= 0.1


@pytest.mark.parametrize(
    ("scene", "options"),
    [
        ("airborne --samples 256", "--range-window hann"),
        ("rail", "--beam-limit 10"),
        ("rail", "--resolution 0.05 --sub-apertures 2"),
    ],
)
def test_sardata_is_normalised_too(echoform, scene, options):
    echoform(f"simulate sar --scene {scene} --pulses 400 --target 0.5,0.25,0,0.7 -o in.sardata")
    echoform(f"sar in.sardata --region=0.4,0.15,0.6,0.35 --size 21x21 --normalise {options}")
    assert 20 * np.log10(abs(read_image("in.tif")[0][10, 10]) / 0.7) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(("left", "name"), [(True, "in.tif"), (False, "in.img")])
def test_an_image_says_how_it_was_taken(echoform, left, name):
    collection = fly(echoform, left)
    echoform(f"{LOCAL} -o {name} --range-window rect --azimuth-window rect")
    said = metadata_of(name)
    assert said["collector"] == collection.find("CollectionID/CollectorName").text
    assert said["collection_start"] == collection.find("Global/Timeline/CollectionStart").text
    assert (said["polarisation"], said["look_side"]) == ("HH", "left" if left else "right")
    slant_m = np.hypot(7000, 5600)
    for key, value, within in (
        ("incidence_deg", np.degrees(np.arctan2(7000, 5600)), 0.01),
        ("azimuth_deg", 205, 0.01),
        ("aperture_time_s", 3.25 + 399 / 600, 0.01),
        ("range_resolution_m", 0.886 * 299792458 / 400e6 * slant_m / 7000, 0.01),
        ("cross_range_resolution_m", 0.886 * 299792458 / 9.6e9 * slant_m / 420, 0.01),
    ):
        assert float(said[key]) == pytest.approx(value, abs=within), key
    assert list(map(float, said["band_hz"].split(","))) == pytest.approx([9.5e9, 9.7e9], abs=1e6)


@pytest.mark.parametrize(
    ("crs", "options"), [("4326", "--geoid EGM96"), ("4326", f"--geoid {EGM96}"), ("4326+5773", "")]
)
def test_the_geoid_is_the_one_of_proj(echoform, crs, options):
    collection = Collection(echoform)
    collection.write("in.cphd")
    write_slope()
    subprocess.run(["gdal_translate", "-q", "-a_srs", f"EPSG:{crs}", "dem.asc", "dem.tif"], check=True)
    report = echoform.report(f"{PLAIN} --dem dem.tif {options} --accuracy high")
    assert not report["warnings"] and any("geoid" in line for line in report["assumptions"])
    pixels, x, y = read_image("in.tif")
    lon, lat = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform(x, y)
    shift = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={EGM96} +multiplier=1")
    heights = shift.transform(lon, lat, 450 + 25000 * (lat - 46) + 12500 * (lon - 7))[2]
    # At this wavelength, 40 dB is 0.03 mm of height.
    print(ser := ser_db(pixels, sum(collection.terms(to_earth(UTM, x, y, heights)))))
    assert ser >= 40


def test_a_model_with_no_datum_gets_a_warning_with_the_height(echoform):
    fly(echoform)
    write_slope()
    shift = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={EGM96} +multiplier=1")
    (warning,) = echoform.report(f"{PLAIN} --dem dem.asc")["warnings"]
    assert f"{shift.transform(7, 46, 0)[2]:.1f} m" in warning and "--geoid egm96" in warning
    assert "not both" in echoform(f"{PLAIN} --dem dem.asc --geoid egm96 --geoid-offset 3", 2).stderr
    Path("small.asc").write_text("ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n3 4\n")
    for name in ("small.asc", "absent.tif"):
        assert name in echoform(f"{PLAIN} --dem dem.asc --geoid {name}", 1).stderr
