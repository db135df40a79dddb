"""Tests that use the program as a user would, beside independent tools. CTest sets the two variables."""

import json
import os
import subprocess
from pathlib import Path

import pytest

PROGRAM = os.environ["ECHOFORM_PROGRAM"]


class Program:
    path = PROGRAM

    def __call__(self, command, status=0, **options):
        words = command.split() if isinstance(command, str) else list(map(str, command))
        done = subprocess.run([PROGRAM, *words], capture_output=True, text=True, errors="replace", **options)
        assert done.returncode == status, done.stderr
        return done

    def report(self, command):
        self(f"{command} --report report.json --overwrite")
        return json.loads(Path("report.json").read_text())


@pytest.fixture
def echoform(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Program()


@pytest.fixture
def shared():
    folder = Path(os.environ["ECHOFORM_SHARED_DATA"])
    if not folder.exists():
        pytest.skip(f"{folder} is absent")
    return folder
