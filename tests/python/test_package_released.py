"""What was written for a release's Python package still runs."""

import json
from pathlib import Path

import pytest
from python_names import public_names

ef = pytest.importorskip("echoform")
RECORDS = sorted((Path(__file__).parents[1] / "released").glob("*/python_names.json"))


def test_every_name_argument_and_choice_is_still_there():
    assert RECORDS
    now = public_names(ef)
    for record in RECORDS:
        for name, facts in json.loads(record.read_text()).items():
            assert name in now and not set(facts) - set(now[name]), f"{name}, of {record.parent.name}"


def test_the_package_has_the_version_of_the_program(echoform):
    assert echoform("--version").stdout == f"echoform {ef.__version__}\n"
