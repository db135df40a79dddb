import os
import re
import shutil
import subprocess
from pathlib import Path

import public_structs
import pytest

BUILD = Path(os.environ["ECHOFORM_PROGRAM"]).parent


def run(*words):
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def prefix(echoform):
    if not (shutil.which("dpkg-shlibdeps") and shutil.which("file")):
        run("cmake", "--install", BUILD, "--prefix", "root/usr")
        return Path("root/usr").resolve()
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", ".")
    (package,) = Path().glob("*.deb")
    needs = set(re.findall(r"lib[a-z]+", run("dpkg-deb", "--field", package, "Depends")))
    assert {"libgdal", "libfftw", "libpugixml", "libinih", "libgomp"} <= needs
    assert not any(name.startswith("libcu") for name in needs)  # it must install with no GPU
    run("dpkg-deb", "--extract", package, "root")
    return Path("root/usr").resolve()


def test_the_program_the_library_and_completion_work_where_they_are_installed(prefix):
    program = prefix / "bin/echoform"
    assert re.fullmatch(r"echoform \d+\.\d+\.\d+\n", run(program, "--version"))
    run(
        program,
        "simulate",
        "sar",
        "--scene",
        "rail",
        "--pulses",
        "200",
        "--target",
        "0.3,-0.2",
        "-o",
        "in.sardata",
    )
    run(program, "sar", "in.sardata")
    assert Path("in.tif").stat().st_size > 8 * 1024 * 1024

    (library,) = prefix.glob("lib*/**/libechoform.so")
    assert f"soname: [{public_structs.soname(public_structs.ROOT)}]" in run("readelf", "--dynamic", library)

    released = sorted((Path(__file__).parent.parent / "released").glob("*/example"))
    assert released
    for i, example in enumerate([prefix / "share/doc/echoform/examples/form_image", *released]):
        run("cmake", "-S", example, "-B", f"example{i}", f"-DCMAKE_PREFIX_PATH={prefix}")
        run("cmake", "--build", f"example{i}")
        place = [float(word) for word in run(f"example{i}/form_image", "in.sardata").split()[2:]]
        assert place == pytest.approx([0.3, -0.2], abs=0.002)

    for line, offered in {
        "ba": "batch",
        "simulate l": "lidar",
        "sar x --auto": "--autofocus",
        "batch x --accuracy h": "high",
        "sar x": "",
    }.items():
        words = f"COMP_WORDS=(echoform {line}); COMP_CWORD={len(line.split())}"
        script = f'. "$0"; {words}; _echoform; echo "${{COMPREPLY[*]}}"'
        assert (
            run("bash", "-c", script, prefix / "share/bash-completion/completions/echoform").strip()
            == offered
        )
