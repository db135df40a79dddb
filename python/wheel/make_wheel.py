"""Builds one self-contained manylinux wheel. Usage: make_wheel.py BUILD_FOLDER OUTPUT_FOLDER"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from stand_ins import make_stand_ins, output_of

PROJ_DATA = Path("/usr/share/proj")
# Their code is in ours.
HEADER_PACKAGES = ["libcli11-dev", "nlohmann-json3-dev"]
CUDA_NOTICE = """The library holds NVIDIA's CUDA runtime, under the CUDA Toolkit's licence
(https://docs.nvidia.com/cuda/eula/), and code from Thrust, CUB and libcu++, under the Apache License 2.0
and the BSD 3-clause licence (https://github.com/NVIDIA/cccl/blob/main/LICENSE).
"""
# Where NVIDIA's installers and packages keep those texts.
CUDA_LICENCES = [
    "EULA.txt",
    "LICENSE",
    "*/nvidia_cuda_runtime*/**/License.txt",
    "*/nvidia_cuda_cccl*/**/License.txt",
]


def run(*words: object, **settings: str) -> None:
    tools = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    subprocess.run([sys.executable, "-m", *map(str, words)], check=True, env=os.environ | tools | settings)


def package_of(file: Path) -> str:
    return output_of("dpkg-query", "--search", f"*/{file.resolve().name}").split(":")[0]


def add_licences(libraries: list[Path], folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    packages = sorted({*map(package_of, libraries), "proj-data", *HEADER_PACKAGES})
    for package in packages:
        shutil.copy(f"/usr/share/doc/{package}/copyright", folder / f"{package}.txt")
    shutil.copytree("/usr/share/common-licenses", folder / "common-licenses")  # to which those refer
    toolkit = Path(shutil.which("nvcc") or "/usr/local/cuda/bin/nvcc").parents[1]
    for i, text in enumerate(text for pattern in CUDA_LICENCES for text in toolkit.glob(pattern)):
        shutil.copy(text, folder / f"nvidia-{i + 1}.txt")
    sources = output_of(
        "dpkg-query", "--show", "-f", "${Package}: ${source:Package} ${source:Version}\n", *packages
    )
    (folder / "README.txt").write_text(
        f"{CUDA_NOTICE}\nAll else is from these Debian packages and their sources:\n\n{sources}"
    )


def main(build: Path, output: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        run(
            "pip",
            "wheel",
            "-q",
            "--no-deps",
            "--no-build-isolation",
            f"--config-settings=build-dir={build}",
            "-w",
            scratch,
            ".",
        )
        run("wheel", "unpack", "-d", scratch / "tree", *scratch.glob("*.whl"))
        (tree,) = (scratch / "tree").iterdir()
        data = tree / "echoform/echoform-proj-data"
        data.mkdir()
        shutil.copy(PROJ_DATA / "proj.db", data)
        shutil.copy(PROJ_DATA / "egm96_15.gtx", data)
        libraries = make_stand_ins(tree / "echoform/libechoform_whole.so", scratch / "stand-ins")
        add_licences(libraries, next(tree.glob("*.dist-info")) / "licenses")
        run("wheel", "pack", "-d", scratch / "tree", tree)
        for older in output.glob("echoform-*.whl"):
            older.unlink()
        run(
            "auditwheel",
            "repair",
            "-z",
            9,
            "-w",
            output,
            *scratch.glob("tree/*.whl"),
            AUDITWHEEL_LD_LIBRARY_PATH=str(scratch / "stand-ins"),
            LD_LIBRARY_PATH=str(scratch / "stand-ins"),
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute(), Path(sys.argv[2]))
