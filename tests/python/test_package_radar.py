"""The Python package's images, against the command's and against the sum in NumPy."""

import gc
import json
import os
import signal
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import tifffile

ef = pytest.importorskip("echoform")
C = 299792458.0
GRID = {"region": (-5, -4, 5, 4), "spacing": 0.25}


def history(pulses=60, frequencies=48, **changes):
    along = np.linspace(-1, 1, pulses)
    positions = np.column_stack([30 * along, -800 + np.sin(3 * along), 600 + 0 * along])
    hz, reference = np.linspace(9.4e9, 9.8e9, frequencies), np.linalg.norm(positions, axis=1)
    beyond = np.linalg.norm(positions - (2.5, -1.25, 0), axis=1) - reference
    echoes = np.exp(-4j * np.pi * np.outer(beyond, hz) / C)
    return {
        "echoes": echoes,
        "positions_m": positions,
        "frequencies_hz": hz,
        "reference_range_m": reference,
    } | changes


def exact(data, image):
    points = np.stack([*np.meshgrid(image.x, image.y), 0 * image.pixels.real], -1)
    total = 0
    for i, (line, antenna) in enumerate(zip(data["echoes"], data["positions_m"], strict=True)):
        path = sum(
            np.linalg.norm(points - p, axis=-1) for p in (antenna, data.get("receiver_positions_m", antenna))
        )
        path -= 0 if data["reference_range_m"] is None else 2 * data["reference_range_m"][i]
        hz = np.broadcast_to(data["frequencies_hz"], data["echoes"].shape)[i]
        total += np.exp(2j * np.pi * path[..., None] * hz / data.get("speed_m_per_s", C)) @ line
    return total


def test_a_point_lands_in_its_place(echoform):
    image = ef.form_image(ef.PhaseHistory(**history()), **GRID)
    row, column = np.unravel_index(abs(image.pixels).argmax(), image.pixels.shape)
    assert (image.x[column], image.y[row], image.crs) == (2.5, -1.25, "local")
    assert image.pixels[row, column] == pytest.approx(60 * 48, rel=0.003)
    whole = ef.form_image(ef.PhaseHistory(**history()), spacing=0.25)
    assert 2.5 < whole.x.max() < 9 and abs(whole.pixels).max() > 1500


def test_two_spacings_and_the_grid_of_a_saved_image(echoform):
    data = history(reference_range_m=None)  # so that nothing but the grid says where the scene is
    first = ef.form_image(ef.PhaseHistory(**data), region=(-5, -4, 5, 4), spacing=(0.25, 0.5))
    first.save("first.tif")
    second = ef.form_image(ef.PhaseHistory(**data), like=Path("first.tif"))
    for image in (first, second):
        assert np.array_equal(image.x, np.linspace(-5, 5, 41))
        assert np.array_equal(image.y, np.linspace(4, -4, 17))
        wanted = exact(data, image)
        assert np.linalg.norm(image.pixels - wanted) < 10 ** (-50 / 20) * np.linalg.norm(wanted)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"reference_range_m": None},
        {"frequencies_hz": np.linspace(9.8e9, 9.4e9, 48)},
        {"frequencies_hz": np.linspace(9.4e9, 9.8e9, 48) * np.linspace(1, 1.01, 60)[:, None]},
        {"receiver_positions_m": np.array([300.0, -200, 50])},
        {"frequencies_hz": np.linspace(98e3, 102e3, 48), "speed_m_per_s": 1500},
    ],
)
def test_the_image_is_the_sum(changes):
    data = history(echoes=np.random.default_rng(1).normal(size=(60, 48, 2)) @ [1, 1j], **changes)
    image = ef.form_image(ef.PhaseHistory(**data), accuracy="high", **GRID)
    assert np.linalg.norm(image.pixels - exact(data, image)) < 1e-4 * np.linalg.norm(image.pixels)


def test_any_order_stride_or_type_gives_the_same():
    data = history()
    echoes = data["echoes"].astype(np.complex64)
    plain = ef.form_image(ef.PhaseHistory(**data), **GRID).pixels
    unaligned = np.frombuffer(b"x" + echoes.tobytes(), np.complex64, offset=1).reshape(echoes.shape)
    for same in (
        echoes,
        np.asfortranarray(echoes),
        np.repeat(echoes, 2, axis=1)[:, ::2],
        echoes[::-1, ::-1].copy()[::-1, ::-1],
        echoes.astype(">c8"),
        echoes.astype(np.clongdouble),
        unaligned,
        echoes.tolist(),
    ):
        other = data | {"echoes": same, "positions_m": np.asfortranarray(data["positions_m"])}
        assert np.array_equal(ef.form_image(ef.PhaseHistory(**other), **GRID).pixels, plain)


def test_echoes_are_not_copied_and_pixels_outlive_their_image():
    data = history(1000, 1000)
    data["echoes"] = np.asfortranarray(data["echoes"])
    tracemalloc.start()
    pixels = ef.form_image(ef.PhaseHistory(**data), **GRID).pixels
    assert tracemalloc.get_traced_memory()[1] < data["echoes"].nbytes / 10
    tracemalloc.stop()
    gc.collect()
    ef.form_image(ef.PhaseHistory(**history()), **GRID)
    assert abs(pixels).max() == pytest.approx(1e6, rel=0.003)


def spoilt(name, place, value):
    values = history()[name].copy()
    values[place] = value
    return {name: values}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"echoes": np.ones(48, complex)}, "echoes must be pulses x frequencies"),
        ({"echoes": np.ones((60, 48))}, "echoes must hold complex"),
        ({"positions_m": np.ones((3, 60))}, r"positions_m must have the shape \(60, 3\)"),
        ({"positions_m": None}, "positions_m"),
        ({"frequencies_hz": np.linspace(9.4, 9.8, 48)}, "frequencies_hz .* not MHz or GHz"),
        ({"frequencies_hz": np.linspace(-2e8, 2e8, 48)}, "frequencies_hz .* carrier"),
        ({"frequencies_hz": np.geomspace(9e9, 10e9, 48)}, "frequencies_hz must be evenly spaced"),
        ({"positions_m": history()["positions_m"] / 1000}, "positions_m and reference_range_m"),
        ({"reference_range_m": np.ones(59)}, "reference_range_m must have the shape"),
        (spoilt("echoes", (7, 9), np.nan), r"echoes\[7, 9\] is NaN"),
        (spoilt("positions_m", (3, 1), np.inf), r"positions_m\[3\]"),
        (spoilt("frequencies_hz", 5, np.nan), r"frequencies_hz\[5\]"),
        (spoilt("reference_range_m", 2, np.nan), r"reference_range_m\[2\]"),
    ],
)
def test_a_wrong_array_is_named(changes, cause):
    with pytest.raises(ValueError, match=cause):
        ef.form_image(ef.PhaseHistory(**history(**changes)), **GRID)


def test_a_wrong_keyword_is_named(echoform):
    data = ef.PhaseHistory(**history())
    with pytest.raises(TypeError, match="did you mean 'spacing'"):
        ef.form_image(data, spaceing=1)
    for keywords in (
        {"range_window": "hann", "spacing": float("nan")},
        {"accuracy": "best"},
        {"region": (1, 2)},
    ):
        with pytest.raises(ef.UsageError, match=f"^{list(keywords)[-1]}"):
            ef.form_image(data, **keywords)
    with pytest.raises(ef.Error, match="absent.cphd"):
        ef.form_image("absent.cphd")
    with pytest.warns(ef.EchoformWarning, match=" resolution") as caught:
        ef.form_image(data, region=GRID["region"], spacing=2)
    assert caught[0].filename == __file__


def test_gotcha_is_the_image_of_the_command(echoform, shared):
    path = shared / "sardata/gotcha.sardata"
    report = echoform.report(f"sar {path} -o command.tif")
    image = ef.form_image(path)
    assert np.array_equal(image.pixels, tifffile.imread("command.tif")) and image.pixels.dtype == np.complex64
    assert image.report.keys() == report.keys() and image.report["settings"] == report["settings"]
    assert [image.x[0], image.y[-1], image.x[-1], image.y[0]] == pytest.approx(report["settings"]["region"])
    assert ef.info(path) == json.loads(echoform(f"info {path} --json").stdout)


@pytest.mark.parametrize(
    ("keywords", "options", "suffix"),
    [
        (
            {"size": (101, 90), "pulses": (None, 70), "crs": 4326},
            "--size 101x90 --pulses :70 --crs EPSG:4326",
            ".tif",
        ),
        ({"looks": (2, 3), "product": "db", "baseband": False}, "--looks 2x3 --product db", ".tif"),
        ({"resolution": 3, "sub_apertures": "all"}, "--resolution 3 --sub-apertures all", ".img"),
        ({"autofocus": True, "dem": None}, "--autofocus", ".img"),
    ],
)
@pytest.mark.filterwarnings("ignore::echoform.EchoformWarning")
def test_it_is_saved_as_the_command_saves_it(echoform, keywords, options, suffix):
    echoform("simulate sar --scene satellite --pulses 100 --samples 100 -o in.cphd")
    Path("command").mkdir()
    echoform(f"sar in.cphd -o command/out{suffix} {options}")
    image = ef.form_image("in.cphd", **keywords)
    for file in image.save(f"out{suffix}"):
        assert file.read_bytes() == Path("command", file).read_bytes()
    stored = tifffile.imread("out.tif") if suffix == ".tif" else np.fromfile("out.img", image.pixels.dtype)
    assert np.array_equal(stored.ravel(), image.pixels.ravel(), equal_nan=True)
    with pytest.raises(ef.Error, match="overwrite"):
        image.save(f"out{suffix}")
    assert image.save(f"out{suffix}", overwrite=True)[1] == Path("out.png")


def test_corrections_and_a_sicd_are_saved(echoform):
    echoform("simulate sar --scene satellite --pulses 100 --samples 100 --path-error 0.003 -o in.cphd")
    echoform("sar in.cphd -o command.nitf --autofocus --save-corrections command.csv")
    for baseband in (False, True):
        image = ef.form_image("in.cphd", crs="range", autofocus=True, baseband=baseband)
        image.save("out.nitf", overwrite=True)
        ours, theirs = (
            np.fromfile(name, ">c8", image.pixels.size, offset=929) for name in ("out.nitf", "command.nitf")
        )
        assert np.linalg.norm(ours - theirs) < 1e-5 * np.linalg.norm(theirs)
    image.save_corrections("out.csv")
    assert Path("out.csv").read_text() == Path("command.csv").read_text()
    with pytest.raises(ef.UsageError, match="crs range"):
        ef.form_image("in.cphd").save("other.nitf")


def test_progress_is_told_and_may_stop_the_run():
    data, shares = ef.PhaseHistory(**history()), []
    ef.form_image(data, progress=shares.append, **GRID)
    assert len(shares) > 1 and shares == sorted(shares) and shares[0] >= 0 and shares[-1] == 1
    with pytest.raises(ZeroDivisionError):
        ef.form_image(data, progress=lambda _: 1 / 0, **GRID)


def test_another_thread_runs_meanwhile_and_ctrl_c_stops_it():
    data = ef.PhaseHistory(**history(40_000, 16))
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):  # or it would take many minutes
        ef.form_image(data, region=(-2, -2, 2, 2), size=(4000, 4000), method="direct", accuracy="high")
