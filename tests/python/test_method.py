"""--method, through the whole command."""

import json
import subprocess

import numpy as np
import pytest
from cphd_files import read_image, ser_db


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


def test_autofocus_finds_the_same_by_either_method(echoform):
    echoform("simulate sar --scene airborne --pulses 400 --samples 700 --path-error 0.002 -o in.sardata")
    command = "sar in.sardata --autofocus --region=-40,-40,40,40 --spacing 0.2 --overwrite --method"
    direct, factorised = (echoform.report(f"{command} {method}") for method in ("direct", "factorised"))
    assert factorised["autofocus"]["applied"] and factorised["method"] == "factorised"
    assert factorised["autofocus"]["entropy_after"] == pytest.approx(
        direct["autofocus"]["entropy_after"], abs=0.02
    )
