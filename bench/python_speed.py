"""Times the Python package beside the command, on the airborne scene. Run it where the wheel is installed."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import echoform


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main() -> None:
    program = Path(echoform.__file__).with_name("echoform")
    with tempfile.TemporaryDirectory() as folder:
        scene = f"{folder}/scene.sardata"
        subprocess.run(
            [program, "simulate", "sar", "--scene", "airborne", "--noise", "1", "-qo", scene], check=True
        )
        ways: dict[str, Callable[[], object]] = {
            "import": lambda: subprocess.run([sys.executable, "-c", "import echoform"], check=True),
            "command": lambda: subprocess.run(
                [program, "sar", scene, "--overwrite", "-qo", f"{folder}/a.tif"], check=True
            ),
            "call": lambda: echoform.form_image(scene),
            "call and save": lambda: echoform.form_image(scene).save(f"{folder}/b.tif", overwrite=True),
        }
        rounds = [[seconds(work) for work in ways.values()] for _ in range(5)]
        for name, times in zip(ways, zip(*rounds, strict=True), strict=True):
            print(f"{name}: {statistics.median(times):.2f} s")
        print(f"self-check: {echoform.form_image(scene).report['check']['ser_db']:.0f} dB")


if __name__ == "__main__":
    main()
