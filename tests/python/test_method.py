"""--method, through the whole command."""

import json
import subprocess

import numpy as np
import pytest
from cphd_files import Collection, read_image, ser_db


@pytest.fixture
def scene(echoform):
    echoform("simulate sar --scene satellite --pulses 700 --samples 600 -o in.cphd")
    assert echoform.report("sar in.cphd --method direct --accuracy high -o direct.tif")["method"] == "direct"
    return read_image("direct.tif")[0]


def test_a_large_job_is_factorised_and_checked_over_all_pulses(echoform, scene):
    assert "by the factorised method" in echoform("sar in.cphd --dry-run").stdout
    report = echoform.report("sar in.cphd")
    assert (report["method"], report["settings"]["method"]) == ("factorised", "auto")
    assert report["check"]["pulses"] == report["pulses"] == 700 and not report["warnings"]
    assert 55 < report["check"]["ser_db"] < ser_db(read_image("in.tif")[0], scene) + 3  # it errs low
    assert ser_db(read_image("in.tif")[0], scene) > 60
    metadata = json.loads(subprocess.check_output(["gdalinfo", "-json", "in.tif"]))["metadata"][""]
    assert metadata["echoform_method"] == "factorised"
    assert echoform.report("sar in.cphd --size 50x50 -o small.tif")["method"] == "direct"
    echoform("sar in.cphd --method factorised --accuracy reference", 2)


def test_strips_shards_and_masks_give_the_same_image(echoform, scene):
    assert (
        echoform.report("sar in.cphd --method factorised --memory 4M -o strips.tif")["method"] == "factorised"
    )
    echoform("sar in.cphd --shard 1/2 -o split.tif")
    assert echoform.report("sar in.cphd --shard 2/2 -o split.tif")["method"] == "factorised"
    for name in ("strips.tif", "split.tif"):
        assert ser_db(read_image(name)[0], scene) > 60

    keep = np.zeros(scene.shape, np.uint8)
    keep[100:400, 50:300] = np.tri(300, 250)
    keep.tofile("mask.img")
    with open("mask.hdr", "w") as header:
        rows, columns = keep.shape
        header.write(
            f"ENVI\nsamples = {columns}\nlines = {rows}\nbands = 1\ndata type = 1\ninterleave = bsq\n"
        )
    for method in ("direct", "factorised"):
        echoform(f"sar in.cphd --method {method} --mask mask.img -o masked-{method}.tif")
    masked = read_image("masked-factorised.tif")[0]
    assert np.array_equal(masked != 0, keep) and ser_db(masked, read_image("masked-direct.tif")[0]) > 60


def fallback_notes(report):
    return [note for note in report["assumptions"] if "using the direct method" in note]


def test_coarse_pixels_are_formed_directly_and_everything_says_so(echoform):
    echoform("simulate sar --scene satellite --pulses 700 --samples 600 -o in.cphd")
    command = "sar in.cphd --spacing 10 --method factorised"
    assert "by the direct method" in echoform(f"{command} --dry-run").stdout
    report = echoform.report(command)
    assert (report["method"], report["settings"]["method"]) == ("direct", "factorised")
    assert fallback_notes(report) == []  # no tree could gain on 27 x 27 pixels
    echoform("sar in.cphd --spacing 10 --method direct -o direct.tif")
    assert np.array_equal(read_image("in.tif")[0], read_image("direct.tif")[0])
    metadata = json.loads(subprocess.check_output(["gdalinfo", "-json", "in.tif"]))["metadata"][""]
    assert metadata["echoform_method"] == "direct"
    echoform(f"{command} --shard 1/2 -o split.tif")
    assert echoform.report(f"{command} --shard 2/2 -o split.tif")["method"] == "direct"


def test_an_average_of_sub_apertures_gives_the_method_of_its_parts(echoform):
    echoform("simulate sar --scene satellite --pulses 700 --samples 600 -o in.cphd")
    command = "sar in.cphd --resolution 1.5 --sub-apertures 2 --method factorised"
    assert echoform.report(command)["method"] == "factorised"
    assert (
        echoform.report(f"{command} --spacing 40 --crs local --region=-700,-700,700,700")["method"]
        == "direct"
    )


@pytest.mark.parametrize("method", ["auto", "factorised"])
def test_a_costly_fallback_is_noted_once_with_its_reason(echoform, method):
    collection = Collection(echoform, vectors=3000)
    collection.set("CollectionID/RadarMode/ModeType", "STRIPMAP")
    whole_s = float(collection.find("Dwell/DwellTime/DwellTimePoly/Coef").text)
    collection.set("Dwell/DwellTime/DwellTimePoly/Coef", whole_s * 0.8)
    collection.add("Dwell/CODTime/CODTimePoly", f'<Coef exponent1="1" exponent2="0">{whole_s / 900}</Coef>')
    collection.pvps["HH"]["TOA1"], collection.pvps["HH"]["TOA2"] = -100e-9, 100e-9
    collection.write("in.cphd")
    command = f"sar in.cphd --size 256x256 --method {method} --azimuth-window"
    report = echoform.report(f"{command} hann")
    assert (report["method"], fallback_notes(report)) == ("factorised", [])
    report = echoform.report(f"{command} tukey:0.3")
    (note,) = fallback_notes(report)
    assert report["method"] == "direct" and "times as long" in note and "azimuth window" in note
    assert f"note: {note}" in echoform(f"{command} tukey:0.3 --dry-run").stderr
    echoform(f"{command} tukey:0.3 --shard 1/2 -o split.tif")
    assert fallback_notes(echoform.report(f"{command} tukey:0.3 --shard 2/2 -o split.tif")) == [note]


def test_autofocus_finds_the_same_by_either_method(echoform):
    echoform("simulate sar --scene airborne --pulses 400 --samples 700 --path-error 0.002 -o in.sardata")
    command = "sar in.sardata --autofocus --region=-40,-40,40,40 --spacing 0.2 --overwrite --method"
    direct, factorised = (echoform.report(f"{command} {method}") for method in ("direct", "factorised"))
    assert factorised["autofocus"]["applied"] and factorised["method"] == "factorised"
    assert factorised["autofocus"]["entropy_after"] == pytest.approx(
        direct["autofocus"]["entropy_after"], abs=0.02
    )
