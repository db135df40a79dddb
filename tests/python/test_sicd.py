"""SICD files, as sarkit, sarpy and GDAL read them."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
import sarkit.sicd as sksicd
import sarkit.verification
import tifffile
from cphd_files import Collection
from flights import TARGETS, around, fly, place, refine, spectrum_centre
from sarpy.io.complex.sicd import SICDReader
from test_resolution import width_m

WIDE = "sar in.cphd --region=-90,-90,90,90"


def read_sicd(path):
    with open(path, "rb") as file:
        checks = sarkit.verification.SicdConsistency.from_file(file)
        checks.check()
        details = [detail for check in checks.failures().values() for detail in check["details"]]
        assert [d["details"] for d in details if not d["passed"] and d["severity"] == "Error"] == []
        print([d["details"] for d in details if not d["passed"]])
        file.seek(0)
        with sksicd.NitfReader(file) as reader:
            return reader.read_image().astype(np.complex64), reader.metadata.xmltree


@pytest.mark.parametrize(
    ("flight", "options"),
    [
        ({}, ""),
        ({"left": False, "sign": 1}, "--range-window hann --azimuth-window kaiser:4"),
        ({"squint_deg": 25, "sign": 1}, "--method factorised"),
        ({"squint_deg": -15, "left": False}, "--resolution 1.6 --memory 1M"),
        ({"stripmap": True}, "--range-window rect --azimuth-window hamming"),
        ({"stripmap": True, "left": False, "sign": 1}, ""),
    ],
)
def test_targets_have_the_place_width_and_spectrum_that_the_metadata_gives(echoform, flight, options):
    fly(echoform, **flight)
    echoform(f"{WIDE} -o out.nitf {options}")
    pixels, xml = read_sicd("out.nitf")
    meta = sksicd.ElementWrapper(xml.getroot())
    assert meta["SCPCOA"]["SideOfTrack"] == ("L" if flight.get("left", True) else "R")
    axes = meta["Grid"]["Row"], meta["Grid"]["Col"]
    spacing = np.array([axis["SS"] for axis in axes])
    for x, y, _ in TARGETS:
        # Off the image's plane, a point is seen where its range and Doppler put it.
        offset_m, _, found = sksicd.scene_to_image(xml, place(x, y))
        assert found
        pixel = offset_m / spacing + meta["ImageData"]["SCPPixel"]
        chip = around(pixels, *pixel)
        fine = refine(chip)
        row, column = np.unravel_index(fine.argmax(), fine.shape)
        off_m = (np.array([row, column]) / 32 - 16 + pixel.round() - pixel) * spacing
        widths = np.array([width_m(fine[:, column], spacing[0] / 32), width_m(fine[row], spacing[1] / 32)])
        said = [
            -axis["Sgn"] * np.polynomial.polynomial.polyval2d(*offset_m, axis["DeltaKCOAPoly"])
            for axis in axes
        ]
        off_cycles = (spectrum_centre(chip) - said * spacing + 0.5) % 1 - 0.5
        print(np.hypot(*off_m), widths / [axis["ImpRespWid"] for axis in axes], off_cycles)
        assert np.hypot(*off_m) <= 0.03
        assert widths == pytest.approx([axis["ImpRespWid"] for axis in axes], rel=0.03)
        assert abs(off_cycles).max() <= 0.02

    other = SICDReader("out.nitf")
    assert np.array_equal(other[:, :], pixels)
    subprocess.run("gdal_translate -q out.nitf by_gdal.tif".split(), check=True)
    # It gives one complex band or two real ones, by its version.
    assert np.array_equal(tifffile.imread("by_gdal.tif").ravel().view(np.complex64), pixels.ravel())


@pytest.mark.parametrize("sign", [-1, 1])
def test_the_carrier_is_what_the_geometry_gives(echoform, sign):
    fly(echoform, sign=sign)
    echoform("sar in.cphd -o out.nitf")
    meta = sksicd.ElementWrapper(read_sicd("out.nitf")[1].getroot())
    on_the_ground = 2 / 299792458 * 7000 / np.hypot(7000, 5600)
    assert meta["Grid"]["Row"]["KCtr"] == pytest.approx(9.6e9 * on_the_ground, rel=1e-3)
    assert meta["Grid"]["Row"]["ImpRespBW"] == pytest.approx(200e6 * on_the_ground, rel=0.01)
    assert meta["Grid"]["Row"]["Sgn"] == sign
    assert meta["ImageFormation"]["TxRcvPolarizationProc"] == "H:H"
    assert meta["ImageFormation"]["AzAutofocus"] == "NO"


@pytest.mark.parametrize(
    "name",
    [
        "gotcha",
        "orbit",
        "vendors/capella_sign",
        "vendors/guard_band",
        "vendors/signal_flags",
        "vendors/troposphere",
    ],
)
def test_files_from_elsewhere(echoform, shared, name):
    echoform(f"sar {shared}/cphd/{name}.cphd -o out.nitf")
    assert abs(read_sicd("out.nitf")[0]).max() > 0


def test_autofocus_is_recorded(echoform):
    echoform(
        "simulate sar --scene orbit --pulses 300 --samples 300 --path-error 0.004 --target 3,4 -o in.cphd"
    )
    echoform("sar in.cphd -o out.nitf --region=-40,-40,40,40 --autofocus")
    assert read_sicd("out.nitf")[1].findtext("{*}ImageFormation/{*}AzAutofocus") == "GLOBAL"


def test_batches_and_shards_write_it(echoform):
    fly(echoform)
    echoform(f"{WIDE} -o whole.nitf")
    whole, _ = read_sicd("whole.nitf")
    for shard in range(3):
        echoform(f"{WIDE} -o joined.nitf --shard {shard}/3")
    assert np.linalg.norm(read_sicd("joined.nitf")[0] - whole) < 1e-3 * np.linalg.norm(whole)
    echoform("batch in.cphd -o maps --sar-format nitf --region=-90,-90,90,90")
    assert np.array_equal(read_sicd("maps/in.nitf")[0], whole)
    assert json.loads(Path("maps/batch.jsonl").read_text())["outputs"] == ["in.nitf", "in.png"]


def test_what_a_sicd_cannot_hold_is_refused_with_the_reason(echoform):
    collection = Collection(echoform)
    collection.write("in.cphd")
    collection.set("CollectionID/CollectType", "BISTATIC")
    collection.write("two.cphd")
    echoform("simulate sar --scene rail --pulses 20 -o in.sardata")
    for words, status, cause in (
        ("in.sardata", 1, "no place on Earth"),
        ("two.cphd", 1, "bistatic"),
        ("in.cphd --dem dem.tif", 2, "lies on a plane"),
        ("in.cphd --crs EPSG:32632", 2, "not on a map"),
        ("in.cphd --looks 2", 2, "is complex"),
        ("in.cphd --spacing 3", 1, "whole spectrum"),
    ):
        assert cause in echoform(f"sar {words} -o out.nitf", status).stderr
    assert ".nitf" in echoform("sar in.cphd -o out.jpg", 2).stderr
    assert not list(Path().glob("out.*"))
