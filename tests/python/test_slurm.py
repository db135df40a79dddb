"""On a real Slurm, which `scripts/install-deps cluster` installs."""

import fcntl
import os
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from archives import SAR_OPTIONS, damage, make_archive, outputs, with_status

CLUSTER = Path(__file__).parent.parent / "slurm/cluster"


@pytest.fixture(scope="module", autouse=True)
def cluster():
    for program in ("slurmctld", "slurmd", "sbatch", "munged"):
        if not shutil.which(program, path=os.environ["PATH"] + ":/usr/sbin"):
            pytest.skip(f"Slurm's {program} is not installed")
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setenv("SLURM_CONF", f"{folder}/slurm.conf")
        try:
            subprocess.run([CLUSTER, "start", folder], check=True)
            yield
        finally:
            subprocess.run([CLUSTER, "stop", folder], check=True)


def slurm(*words):
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, slurm("squeue")
        time.sleep(0.2)


def submit(echoform, words):
    return re.findall(r"job (\d+)", echoform(words).stderr)


def test_a_batch_with_one_task_cancelled(echoform):
    damage(make_archive(echoform, 12)[0], 0)
    odd = "it's a $(folder) 100%j"
    Path("in").rename(odd)
    echoform(["batch", odd, "-o", "alone", *SAR_OPTIONS], 1)
    words = ["batch", odd, "-o", odd + " out", *SAR_OPTIONS, "--slurm", "3", "--partition", "other"]

    array, join = submit(echoform, [*words, "--sbatch=--hold"])
    assert set(slurm("squeue", "--noheader", "--format=%P").split()) == {"other"}
    slurm("scancel", f"{array}_2")
    slurm("scontrol", "release", f"{array}_1,{array}_3,{join}")
    wait_until(lambda: not slurm("squeue", "--noheader"))
    assert len(with_status(odd + " out", "pending")) == 4
    assert "4 still to do" in Path(odd + " out", "slurm-logs", f"{join}.log").read_text()
    finished = {path: path.stat().st_mtime_ns for path in Path(odd + " out").rglob("*.png")}

    assert len(submit(echoform, words)) == 2
    wait_until(lambda: not slurm("squeue", "--noheader"))
    assert outputs(odd + " out") == outputs("alone")
    assert with_status(odd + " out", "failed") == {"day0/pass0.sardata"}
    assert all(path.stat().st_mtime_ns == time_ns for path, time_ns in finished.items())


def test_a_split_image_with_one_task_cancelled_while_it_runs(echoform):
    echoform("simulate sar --scene orbit --pulses 300 --samples 900 --noise 0.1 -o in.cphd")
    words = ["sar", "in.cphd", "--size", "300x400", "-o"]
    echoform([*words, "alone.tif"])
    words += ["split.tif", "--slurm", "3"]

    Path("split.tif.parts").mkdir()
    with open("split.tif.parts/locks", "w") as locks:
        fcntl.lockf(locks, fcntl.LOCK_EX, 1, 2)  # which keeps task 2 running
        array, join = submit(echoform, words)
        wait_until(lambda: len(list(Path("split.tif.parts").glob("*.tif"))) == 2)
        assert slurm("squeue", "--noheader", "--format=%T", f"--job={array}_2").strip() == "RUNNING"
        slurm("scancel", "--batch", "--signal=KILL", f"{array}_2")
        wait_until(lambda: not slurm("squeue", "--noheader"))
    assert (
        "missing: 2" in Path("split.tif.slurm-logs", f"{join}.log").read_text()
        and not Path("split.tif").exists()
    )

    array, _ = submit(echoform, [*words, "--wait"])
    assert "needed no work" in Path("split.tif.slurm-logs", f"{array}_3.log").read_text()
    for suffix in (".tif", ".png"):
        assert Path("split" + suffix).read_bytes() == Path("alone" + suffix).read_bytes()


def test_a_request_for_gpus_reaches_slurm(echoform):
    make_archive(echoform, 1)
    message = echoform("batch in -o out --slurm 2 --gres gpu:1", 1).stderr  # this cluster has none
    assert "generic resource" in message and "sbatch refused" in message
