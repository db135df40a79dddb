"""Plots say what they show, in lettering that can be read, and their lines agree with their axes."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

SVG = "{http://www.w3.org/2000/svg}"
PEAKS = ((40, 300), (90, 120))  # the sample, and the counts above the background
BACKGROUND, STEP_NS = 20, 0.5


def write_cube(name="cube", first_ns=0, samples=160):
    k = np.arange(samples)
    counts = BACKGROUND + sum(size * np.exp(-0.5 * ((k - at) / 3) ** 2) for at, size in PEAKS)
    np.rint(counts).astype("<i2").tofile(f"{name}.img")
    times = ", ".join(map(str, first_ns + STEP_NS * k))
    Path(f"{name}.hdr").write_text(
        f"ENVI\nsamples = 1\nlines = 1\nbands = {samples}\ndata type = 2\n"
        f"wavelength units = ns\nwavelength = {{{times}}}\n"
    )


def plot_svg(echoform, name="cube"):
    echoform(["lidar", f"{name}.img", "--plot", 0, "--pulse-width", 3.5, "-o", "plot.svg"])
    return ElementTree.parse("plot.svg").getroot()


def points_of(line):
    return np.array([pair.split(",") for pair in line.get("points").split()], float)


def ticks_of(svg, anchor):
    """The numbers with that anchor: along the time axis they are centred, and beside the other they end."""
    texts = [text for text in svg.iter(f"{SVG}text") if text.get("text-anchor") == anchor]
    return [text for text in texts if text.text[-1].isdigit()]


@pytest.mark.parametrize(("first_ns", "samples"), [(0, 160), (3_335_640, 160), (0, 20_000)])
def test_the_samples_lie_where_the_axes_say(echoform, first_ns, samples):
    write_cube(first_ns=first_ns, samples=samples)
    svg = plot_svg(echoform)
    across, up = ticks_of(svg, "middle"), ticks_of(svg, "end")
    times_ns, places = np.array([(tick.text, tick.get("x")) for tick in across], float).T
    assert np.all(np.diff(places) > [0.6 * 15 * len(tick.text) for tick in across[1:]])  # none overlap
    lines = [points_of(line) for line in svg.iter(f"{SVG}polyline")]
    rules = [line[0, 1] for line in lines if len(line) == 2 and line[0, 1] == line[1, 1]][: len(up)]
    drawn = next(line for line in lines if len(line) > 3)
    x, y = drawn[drawn[:, 1].argmin()]
    at, size = PEAKS[0]
    assert x == pytest.approx(np.interp(first_ns + STEP_NS * at, times_ns, places), abs=1)
    assert y == pytest.approx(np.interp(BACKGROUND + size, [float(tick.text) for tick in up], rules), abs=1)
    assert len(drawn) < 4000


def test_an_svg_has_titles_units_and_a_legend_as_text(echoform):
    name = "a<b&\u00e9\x01"
    write_cube(name)
    words = {text.text for text in plot_svg(echoform, name).iter(f"{SVG}text")}
    assert {"waveform 0 of a<b&\u00e9 .img", "time (ns)", "amplitude (counts)", "samples"} <= words
    assert {f"return at {STEP_NS * at:.1f} ns" for at, _ in PEAKS} <= words


def test_a_name_that_is_not_utf_8_leaves_the_svg_valid(echoform):
    name = "caf\udce9"
    write_cube(name)
    assert "waveform 0 of caf\ufffd.img" in {
        text.text for text in plot_svg(echoform, name).iter(f"{SVG}text")
    }


def test_the_png_shows_what_the_svg_does(echoform):
    write_cube()
    svg = plot_svg(echoform)
    echoform("lidar cube.img --plot 0 --pulse-width 3.5")
    shade = imread("cube.0.png").mean(axis=2)
    assert shade.shape == (int(svg.get("height")), int(svg.get("width")))
    for line in svg.iter(f"{SVG}polyline"):
        columns, rows = points_of(line).astype(int).T
        assert np.all(shade[rows, columns] < 0.95)
    for tick in ticks_of(svg, "end"):
        x, y = int(float(tick.get("x"))), int(float(tick.get("y")))
        assert 12 <= np.sum(shade[y - 18 : y + 6, x - 10 : x + 2].min(axis=1) < 0.5) <= 15
    assert np.all(shade[[0, -1]] == 1) and np.all(shade[:, [0, -1]] == 1)  # nothing is cut off
    assert ".png or .svg" in echoform("lidar cube.img --plot 0 -o plot.pdf", 2).stderr


def test_every_character_has_a_shape_of_its_own(echoform):
    letters = [chr(code) for code in range(33, 127) if chr(code) not in ',{}";'] + ["\u00b5", "\u4e2d"]
    shapes = set()
    for first in range(0, len(letters), 16):
        names = letters[first : first + 16]
        np.zeros((len(names), 2), "<f4").tofile("library.sli")
        Path("library.hdr").write_text(
            f"ENVI\nsamples = 2\nlines = {len(names)}\nbands = 1\ndata type = 4\n"
            f"file type = ENVI Spectral Library\nspectra names = {{{', '.join(names)}}}\n"
        )
        echoform("convert library.sli -o library.png --overwrite")
        picture = imread("library.png")
        coloured = np.ptp(picture, axis=2) > 0.3
        keys_end = np.flatnonzero(coloured.any(axis=0))[-1]
        middles = np.flatnonzero(coloured[:, keys_end - 5])[1::3]
        for middle in middles:
            dark = picture[middle - 11 : middle + 12, keys_end + 4 :, 0] < 0.6
            shapes.add(np.argwhere(dark).tobytes())
    assert len(shapes) == len(letters) and b"" not in shapes
