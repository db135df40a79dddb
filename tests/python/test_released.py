"""The two promises: what was written for a release still runs, and what a release stored still opens."""

import json
import shutil
import subprocess
from pathlib import Path

import laspy
import numpy as np
import pytest
import releases
import tifffile

RELEASES = sorted((Path(__file__).parent.parent / "released").iterdir())


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, echoform):
    releases.lay_inputs(request.param)
    return request.param


def fields(value, path=""):
    """Every field, with its kind. Null stands for any kind."""
    if isinstance(value, dict):
        return {k: v for key, item in value.items() for k, v in fields(item, f"{path}/{key}").items()}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return fields(value[0], path)
    return {path: {int: float, type(None): None}.get(type(value), type(value))}


def assert_keeps_fields(old, new, name):
    now = fields(new)
    lost = [path for path, kind in fields(old).items() if path not in now or kind not in (None, now[path])]
    assert not lost, name


def load(path):
    return json.loads(Path(path).read_text())


def assert_same_image(found, wanted):
    found, wanted = tifffile.imread(found), tifffile.imread(wanted)
    assert np.linalg.norm(found - wanted) < 10 ** (-50 / 20) * np.linalg.norm(wanted)


def test_every_command_option_and_choice_is_still_there(echoform, release):
    for command, old in load(release / "options.json").items():
        now = releases.options_of(echoform.path, command)
        assert [name for name in old if name not in now or set(old[name]) - set(now[name])] == [], command


def test_the_same_commands_give_every_field_and_the_same_results(echoform, release):
    releases.run_all(echoform.path)
    for name in releases.RUNS:
        if name == "devices":  # what is inside depends on the machine and the build
            assert set(load(release / "devices.json")) <= set(load("devices.json"))
        elif (release / f"{name}.json").exists():
            assert_keeps_fields(load(release / f"{name}.json"), load(f"{name}.json"), name)
    for name in ("image.tif", "focused.tif", "surface.tif", "mosaic.tif"):
        assert set(releases.metadata(release / name)) <= set(releases.metadata(name))
    assert_same_image("image.tif", release / "image.tif")
    if (release / "finished.tif").exists():
        assert_same_image("finished.tif", release / "finished.tif")
    old, new = laspy.read(release / "points.las"), laspy.read("points.las")
    assert np.allclose(new.xyz, old.xyz, rtol=0, atol=0.01)
    stored = [json.loads(las.evlrs.get_by_id("echoform")[0].record_data.rstrip(b"\0")) for las in (old, new)]
    assert_keeps_fields(*stored, "the LAS settings record")


def test_stored_images_open_with_their_settings(echoform, release):
    echoform(["convert", release / "image.tif", "-o", "there.img"])
    echoform("convert there.img -o back.tif")
    assert np.array_equal(tifffile.imread("back.tif"), tifffile.imread(release / "image.tif"))
    assert releases.metadata(release / "image.tif").items() <= releases.metadata("back.tif").items()
    echoform(["convert", release / "looked.img", "-o", "looked.tif"])
    assert tifffile.imread("looked.tif").tobytes() == (release / "looked.img").read_bytes()
    assert "echoform product=db" in subprocess.check_output(
        ["gdalinfo", "-mdd", "ENVI", "looked.tif"], text=True
    )


def test_stored_corrections_give_the_image_that_they_gave(echoform, release):
    assert load(release / "focused.json")["autofocus"]["applied"]
    echoform(["sar", "in/rail.sardata", "--size", "24x24", "--corrections", release / "corrections.csv"])
    assert_same_image("rail.tif", release / "focused.tif")


def test_a_stored_batch_resumes(echoform, release):
    shutil.copytree(release / "batch", "batch")
    assert "0 done, 0 failed, 4 up to date" in echoform(releases.BATCH).stderr
    Path("batch/orbit.tif").unlink()
    assert "1 done, 0 failed, 3 up to date" in echoform(releases.BATCH).stderr
    assert_same_image("batch/orbit.tif", release / "batch/orbit.tif")
    assert_keeps_fields(load(release / "batch/summary.json"), load("batch/summary.json"), "summary.json")
    old, new = ((folder / "batch/batch.jsonl").read_text().splitlines() for folder in (release, Path()))
    for old_line, new_line in zip(old, new, strict=True):
        assert_keeps_fields(json.loads(old_line), json.loads(new_line), "batch.jsonl")


def assert_joins(echoform, command, shard, whole):
    Path("split.tif.parts").mkdir()
    name = releases.shard_name(shard.with_name(f"{shard.stem}-settings.txt").read_text())
    shutil.copy(shard, Path("split.tif.parts", name))
    report = echoform.report(command + " --shard 2/2")
    assert report["method"] == "direct"  # no tree takes pixels so coarse, whatever a stored part claims
    if not report["settings"]["normalise"]:  # which scales the parts as it joins them
        stored = tifffile.imread(shard)
        assert np.array_equal(tifffile.imread("split.tif")[: len(stored)], stored)
    assert_same_image("split.tif", whole)


def test_stored_shards_are_joined(echoform, release):
    for (shard, whole), command in releases.SPLITS.items():
        if (release / f"{whole}.json").exists():
            assert_joins(echoform, command, release / f"{shard}.tif", release / f"{whole}.tif")
