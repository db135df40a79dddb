"""What the Python package says of itself is so."""

import re
import runpy
from pathlib import Path

import pytest

ef = pytest.importorskip("echoform")
ROOT = Path(__file__).parents[2]


def test_the_example_finds_its_brightest_point(echoform, capsys):
    runpy.run_path(str(ROOT / "examples/point_targets.py"))
    assert "1.00 at 3.00, 2.00" in capsys.readouterr().out
    assert Path("point_targets.png").stat().st_size > 10_000


def test_the_lines_of_the_readme_run(echoform):
    echoform("simulate sar --scene satellite --pulses 100 --samples 100 -o scene.cphd")
    echoform("simulate lidar -o village.bin --pulses 4")
    (lines,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    names = {}
    exec(lines, names)
    assert names["image"].pixels.ndim == 2 and Path("scene.tif").exists() and len(names["heights"]) > 100


@pytest.mark.parametrize("job", ["sar", "lidar", "sonar", "surface"])
def test_the_types_have_every_option_and_choice(job):
    typed = getattr(ef._options, f"{job.title()}Options").__annotations__
    options = {name[2:].replace("-", "_"): takes for name, takes in ef._native.options(job)}
    if job == "sonar":
        del options["product"]  # an argument of its own, as it decides what is returned
    assert typed.keys() == options.keys()
    for keyword, takes in options.items():
        assert (typed[keyword] is bool) == (takes == "")
        if re.fullmatch(r"[a-z|]+", takes):
            assert re.findall(r"'(\w+)'", str(typed[keyword])) == takes.split("|")
