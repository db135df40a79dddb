import csv
import html.parser
import json
import os
import random
import resource
import shutil
import signal
import subprocess
import time
import urllib.parse
from pathlib import Path

import pytest
import tifffile
from archives import SAR_OPTIONS, copy, damage, make_archive, outputs, records, with_status
from cphd_files import ser_db

BATCH = ["batch", "in", "-o", "out", *SAR_OPTIONS]


def start(echoform, words):
    return subprocess.Popen([echoform.path, *words], stderr=subprocess.PIPE, text=True)


def wait_for_records(process, folder, count):
    state = Path(folder, ".echoform-batch")
    while not state.exists() or sum(name.endswith(".job") for name in os.listdir(state)) < count:
        assert process.poll() is None
        time.sleep(0.01)


def jobs_run(echoform, words, status=0):
    before = {name: r["resume"]["finished_ns"] for name, r in records("out").items()}
    echoform(words, status)
    return {name for name, r in records("out").items() if r["resume"]["finished_ns"] != before.get(name)}


def test_a_thousand_inputs_killed_ten_times(echoform):
    sonar = Path(os.environ["ECHOFORM_SHARED_DATA"], "bs/v1_2.bs")
    inputs = make_archive(echoform, 1000, [sonar] if sonar.exists() else [])
    choice = random.Random(3)
    damaged = choice.sample(inputs, 20)
    for i, path in enumerate(damaged):
        damage(path, i % 3)
    echoform(["batch", "in", "-o", "calm", *SAR_OPTIONS], 1)
    calm = outputs("calm")

    for count in sorted(choice.sample(range(1, 900), 10)):
        with start(echoform, BATCH) as process:
            wait_for_records(process, "out", count)
            time.sleep(choice.uniform(0, 0.02))
            process.kill()
        assert process.returncode == -signal.SIGKILL
        assert outputs("out").items() <= calm.items()
    errors = echoform(BATCH, 1).stderr
    assert outputs("out") == calm and len(calm) == 2 * 980
    assert with_status("out", "failed") == {str(path.relative_to("in")) for path in damaged}
    assert errors.count("failed: ") == 20 and all(str(path) in errors for path in damaged)
    assert int(errors.splitlines()[-1].split()[1]) < 1000 - count + 20  # finished work was kept
    assert [path.name for path in Path("out").rglob(".*")] == [".echoform-batch"]


def test_outputs_are_those_of_the_single_commands_and_never_collide(echoform):
    make_archive(echoform, 3)
    for suffix in (".sardata", ".cphd", ".bin"):
        copy(Path("seed0" + suffix), Path("in/same" + suffix))
    shutil.make_archive("in/packed", "zip", ".", "seed0.sardata")
    Path("in/notes.txt").write_text("no data")
    Path("in/day0/loop").symlink_to("..")
    echoform(BATCH)
    made = outputs("out")
    stems = {"day0/pass0", "day1/pass0", "day2/pass0", "same.sardata", "same.cphd", "same.bin", "packed"}
    assert {name.rsplit(".", 1)[0] for name in made} == stems
    Path("one").mkdir()
    echoform(["sar", "in/same.cphd", "-o", "one/same.cphd.tif", *SAR_OPTIONS])
    echoform("lidar in/same.bin -o one/same.bin.las")
    assert outputs("one").items() <= made.items()
    assert json.loads(Path("out/summary.json").read_text())["passed_over"] == [
        str(Path("in/notes.txt").resolve())
    ]


def test_a_rerun_does_only_what_is_missing_failed_or_changed(echoform):
    inputs = make_archive(echoform, 6)
    names = [str(path.relative_to("in")) for path in inputs]
    damage(inputs[4], 0)
    echoform(BATCH, 1)
    assert jobs_run(echoform, BATCH, 1) == {names[4]}
    copy(Path("seed1.cphd"), inputs[4])
    assert jobs_run(echoform, BATCH) == {names[4]}
    assert jobs_run(echoform, BATCH) == set()

    Path("out/day2/pass0.las").unlink()
    os.truncate("out/day1/pass0.png", 10)
    os.utime(inputs[0] / "fmcw.bin", (1, 1))
    assert jobs_run(echoform, BATCH) == set(names[:3])
    changed = [*BATCH, "--detector", "peak"]
    assert jobs_run(echoform, changed) == {names[2], names[5]}
    assert jobs_run(echoform, [*changed, "--threads", "1"]) == set()
    assert jobs_run(echoform, [*changed, "--redo"]) == set(names)
    Path("in").rename("moved")
    assert jobs_run(echoform, ["batch", "moved", *changed[2:]]) == set()


def test_a_damaged_record_costs_only_its_own_job(echoform):
    make_archive(echoform, 2)
    echoform(BATCH)
    before = outputs("out")
    name = "day1/pass0.cphd"
    path = next(path for path in Path("out/.echoform-batch").glob("*.job") if name in path.read_text())
    good = json.loads(path.read_text())
    for text in (
        path.read_text()[:100],
        "[" * 100_000 + "]" * 100_000,
        *(
            json.dumps(good | {"resume": good["resume"] | change})
            for change in ({"finished_ns": 1.7e20}, {"thumbnail": "../../a.jpg"}, {"output": "/a.tif"})
        ),
    ):
        path.write_text(text + "\n")
        assert jobs_run(echoform, [*BATCH, "--overwrite"]) == {name}
        assert outputs("out") == before
    path.write_text(json.dumps(good | {"format_version": 2}) + "\n")
    assert "a later echoform" in echoform(BATCH, 1).stderr


def test_files_that_an_input_needs_are_watched_too(echoform, shared):
    survey = ("flight.json", "survey.idx", "010909-014642.tld", "010909-014643.tld")
    eaarl = (*(f"survey/{name}" for name in survey), "ins.csv", "ops_a.json", "edge/slack_bytes.tld")
    for name in ("las/riegl.las", "las/riegl.wdp", *(f"eaarl/{name}" for name in eaarl)):
        copy(shared / name, Path("in", name))
    echoform(BATCH)
    made = {r["outputs"][0] for r in records("out").values()}
    assert made == {"las/riegl.las", "eaarl/survey/flight.las", "eaarl/edge/slack_bytes.csv"}
    for needed, job in (("las/riegl.wdp", "las/riegl.las"), ("eaarl/ins.csv", "eaarl/survey/flight.json")):
        os.utime(Path("in", needed), (1, 1))
        assert jobs_run(echoform, BATCH) == {job}


def test_settings_from_a_file_under_those_of_the_command_line(echoform):
    make_archive(echoform, 3)
    text = "[SAR]\r\nSize = 9x8\r\nrange_window = hann ; a comment\r\nproduct = db\r\n\r\n"
    text += "[lidar]\r\nformat = csv\r\nkeep-going = yes\r\n"
    Path("set.ini").write_text(text, "utf-16")
    echoform("batch in -o out --settings set.ini --product amplitude")
    done = records("out")
    assert done["day1/pass0.cphd"]["settings"] == ["--product=amplitude", "--range-window=hann", "--size=9x8"]
    assert Path("out/day2/pass0.csv").exists() and done["day2/pass0.bin"]["settings"] == ["--keep-going"]
    for text, cause in (
        ("[sar]\nsiez = 9x8", "line 2: [sar] siez"),
        ("[radar]\nz = 1", "the sections are"),
        ("[sar]\nz = high", "line 2"),
    ):
        Path("set.ini").write_text(text)
        assert cause in echoform("batch in -o out --settings set.ini", 2).stderr


def test_list_files_name_inputs_from_their_own_folder(echoform):
    make_archive(echoform, 5)
    Path("in/list.txt").write_text(
        '# today\r\nday0\r\n\r\n"day1/pass0.cphd"\r\nday2\\pass0.bin\r\nday9/gone.cphd\r\n', "utf-8-sig"
    )
    assert "gone.cphd" in echoform(["batch", "in/list.txt", *BATCH[2:]], 1).stderr
    assert with_status("out", "done") == {"day0/pass0.sardata", "day1/pass0.cphd", "day2/pass0.bin"}


def test_files_of_others_are_kept(echoform):
    make_archive(echoform, 2)
    copy(Path("seed0.bin"), Path("out/day0/pass0.tif"))
    for _ in range(2):
        assert "already exists" in echoform(BATCH, 1).stderr
    echoform([*BATCH, "--overwrite"])
    before = outputs("out")
    copy(Path("seed1.sardata"), Path("other/day0/pass0.sardata"))
    assert "was made from" in echoform(["batch", "other", *BATCH[2:]], 1).stderr
    assert outputs("out") == before and "0 done, 0 failed, 2 up to date" in echoform(BATCH).stderr


def test_no_output_lands_on_an_input_or_a_foreign_header(echoform, shared):
    for name in ("riegl.las", "riegl.wdp"):
        copy(shared / "las" / name, Path("in/out", name))
    copy(shared / "bs/v1_1.bs", Path("in/riegl.bs"))
    echoform("batch in/riegl.bs in/out/riegl.las -o in/out --overwrite")
    assert Path("in/out/riegl.las").read_bytes() == (shared / "las/riegl.las").read_bytes()

    make_archive(echoform, 0)
    copy(Path("seed0.cphd"), Path("two/a.cphd"))
    words = ["batch", "two", "-o", "two", *SAR_OPTIONS]
    echoform(words)
    Path("two/a.hdr").write_text("mine")
    assert "a.hdr: already exists" in echoform([*words, "--sar-format", "img"], 1).stderr
    Path("two/a.hdr").unlink()
    for kind in ("img", "tif", "img"):
        echoform([*words, "--sar-format", kind])


def test_a_capture_hides_nothing_that_lies_in_its_folder(echoform):
    make_archive(echoform, 0)
    copy(Path("seed0.sardata"), Path("in/plain"))
    copy(Path("seed0.cphd"), Path("in/plain/deep/a.cphd"))
    echoform(BATCH)
    assert with_status("out", "done") == {"plain", "plain/deep/a.cphd"}


def test_every_gpu_gets_jobs(echoform):
    program = Path(echoform.path).parent / "tests/echoform-simulated-gpu"
    if not program.exists():
        pytest.skip("the simulated GPU is not built")
    make_archive(echoform, 24)
    subprocess.run([program, *BATCH], env={**os.environ, "ECHOFORM_SIMULATED_DEVICES": "2"}, check=True)
    assert len({record["device"] for record in records("out").values()}) == 2
    echoform(["batch", "in", "-o", "cpu", *SAR_OPTIONS])
    for path in Path("cpu").rglob("*.tif"):
        assert ser_db(tifffile.imread("out" / path.relative_to("cpu")), tifffile.imread(path)) >= 50


def test_a_full_disk_loses_nothing_finished(echoform):
    make_archive(echoform, 6)
    echoform(["batch", "in", "-o", "calm", *SAR_OPTIONS])
    for limit in (0, 2500):
        limited = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))  # noqa: B023, E731
        assert "cannot be written" in echoform(BATCH, 1, preexec_fn=limited).stderr
        assert outputs("out").items() <= outputs("calm").items()
    echoform(BATCH)
    assert outputs("out") == outputs("calm")


def test_ctrl_c_stops_cleanly_and_two_runs_share_the_rest(echoform):
    make_archive(echoform, 200)
    with start(echoform, BATCH) as process:
        wait_for_records(process, "out", 10)
        process.send_signal(signal.SIGINT)
        assert "is kept" in process.stderr.read()
    assert process.returncode == -signal.SIGINT and [p.name for p in Path("out").rglob(".*")] == [
        ".echoform-batch"
    ]
    left = len(with_status("out", "pending"))
    assert 0 < left < 195 and len(outputs("out")) == 2 * (200 - left)
    both = [start(echoform, BATCH) for _ in range(2)]
    assert sum(int(process.communicate()[1].split()[1]) for process in both) == left
    assert [process.returncode for process in both] == [0, 0] and len(with_status("out", "done")) == 200


@pytest.mark.parametrize("first", [0, 1])
def test_shards_by_hand(echoform, first):
    make_archive(echoform, 7)
    echoform([*BATCH, "--shard", f"{first}/3"])
    assert "still to do" in echoform([*BATCH, "--join"], 1).stderr
    for shard in (first + 1, first + 2):
        echoform([*BATCH, "--shard", f"{shard}/3"])
    assert len(with_status("out", "done")) == 7

    image = "sar seed0.cphd --size 50x150 --looks 2 -o"
    echoform(f"{image} whole.tif")
    echoform(f"{image} split.tif --shard {first + 2}/5 --z 501")  # of other settings, and so never joined
    for shard in range(first, first + 5):
        echoform(f"{image} split.tif --shard {shard}/5")
    assert (
        Path("split.tif").read_bytes() == Path("whole.tif").read_bytes()
        and not Path("split.tif.parts").exists()
    )


def test_a_split_image_minds_a_foreign_header_before_any_work(echoform):
    make_archive(echoform, 0)
    Path("split.hdr").write_text("mine")
    assert (
        "split.hdr: already exists"
        in echoform("sar seed0.cphd --size 9x70 -o split.img --shard 0/2", 1).stderr
    )
    assert not Path("split.img.parts").exists()


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def test_names_stay_text(echoform):
    make_archive(echoform, 0)
    names = ['<script>alert("x")', "=SUM(A1)", "javascript:a#b?c%41", "it's\nnew, $(line)", "caf\udce9"]
    for name in names:
        copy(Path("seed0.cphd"), Path("in", name + ".cphd"))
    Path("in/<b>bad.cphd").write_text("CPHD/<i>")
    words = ["batch", "in", "-o", "out", "--size", "600x30"]
    echoform(words, 1)
    page = Page("out/index.html")
    assert not page.tags & {"script", "b", "i"} and all(
        name in page.text for name in [*names[:4], "<b>bad", "<i>"]
    )
    assert all(Path("out", os.fsdecode(urllib.parse.unquote_to_bytes(link))).is_file() for link in page.links)
    assert sum(link.endswith(".jpg") for link in page.links) == 5
    with open("out/batch.csv", newline="") as file:
        assert {"'=SUM(A1).cphd", names[3] + ".cphd"} <= {row["name"] for row in csv.DictReader(file)}
    assert jobs_run(echoform, words, 1) == {"<b>bad.cphd"}
