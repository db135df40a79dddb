"""NumPy's part of fft_units.py. Usage: large_scenes.py fft | hills OUT.img | stripmap IN.cphd OUT.cphd"""

import sys
import time
from pathlib import Path

import numpy as np
import sarkit.cphd
import scipy.fft


def time_fft() -> None:
    values = np.ones((8192, 8192), np.complex64)
    seconds = []
    for _ in range(6):
        start = time.perf_counter()
        scipy.fft.fft2(values, workers=-1)
        seconds.append(time.perf_counter() - start)
    print(min(seconds))  # the hardest unit to meet


def write_hills(name: str) -> None:
    """150 m from valley to top, with 3 m rms of roughness in cells of 10 m, under the satellite scene."""
    y, x = np.mgrid[:500, :500] * 10.0
    heights = 500 + 75 * np.sin(x / 300) * np.cos(y / 400) + np.random.default_rng(1).normal(0, 3, x.shape)
    heights.astype("<f4").tofile(name)
    Path(name).with_suffix(".hdr").write_text(
        "ENVI\nsamples = 500\nlines = 500\nbands = 1\ndata type = 4\n"
        "map info = {UTM, 1, 1, 342600, 5098500, 10, 10, 32, North, WGS-84}\n"
    )


def write_stripmap(spotlight: str, name: str) -> None:
    """Each pixel gets 60% of the pulses, from the first at one side of the scene to the last at the other."""
    with open(spotlight, "rb") as file, sarkit.cphd.Reader(file) as reader:
        xml = reader.metadata.xmltree
        signal, vectors = reader.read_channel("HH")
    root = sarkit.cphd.ElementWrapper(xml.getroot())
    root["CollectionID"]["RadarMode"]["ModeType"] = "STRIPMAP"
    centre, dwell = root["Dwell"]["CODTime"][0], root["Dwell"]["DwellTime"][0]
    whole_s, width_m = dwell["DwellTimePoly"][0, 0], 2 * root["SceneCoordinates"]["ImageArea"]["X2Y2"][0]
    dwell["DwellTimePoly"] = [[0.6 * whole_s]]
    centre["CODTimePoly"] = [[centre["CODTimePoly"][0, 0]], [0.4 * whole_s / width_m]]
    with open(name, "wb") as output, sarkit.cphd.Writer(output, sarkit.cphd.Metadata(xmltree=xml)) as writer:
        writer.write_signal("HH", signal)
        writer.write_pvp("HH", vectors)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["fft"]:
            time_fft()
        case ["hills", target]:
            write_hills(target)
        case ["stripmap", source, target]:
            write_stripmap(source, target)
        case _:
            raise SystemExit(__doc__)
