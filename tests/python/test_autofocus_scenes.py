"""Autofocus on scenes with no lone points, against the error that was put in."""

import re
from pathlib import Path

import numpy as np
import pytest
from test_autofocus import expect_recovery, form

PULSES, SAMPLES = 512, 384
WAVELENGTH_M = 299792458 / 9.6e9


def error_rad(kind, count, seed):
    along, random = np.linspace(-1, 1, count), np.random.default_rng(seed)
    if kind == "walk":
        walk = without_line(random.normal(size=count).cumsum())
        return 3 * walk / walk.std()
    if kind == "cubic":
        return 15 * along**3 + 2 * np.sin(np.pi * random.uniform(3, 6) * along + seed)
    return float(kind) * along**2


def without_line(values):
    along = np.linspace(-1, 1, len(values))
    return values - np.polyval(np.polyfit(along, values, 1), along)


def write_capture(name, lines, path_m, range_m, region, beam_deg=180):
    Path(name).mkdir(exist_ok=True)
    lines.astype(np.complex64).tofile(f"{name}/range_comp.bin")
    axes = "\n".join(f"{axis} = {','.join(map(str, path_m[:, i]))}" for i, axis in enumerate("xyz"))
    Path(f"{name}/params.cfg").write_text(
        "[general]\ndata_is_range_compressed = true\n[params]\ncenter_frequency = 9.6e9\nbandwidth = 6e8\n"
        f"adc_frequency = 6e8\nsignal_speed = 299792458\ngbp_image_z = 0\nazimuth_count = {len(lines)}\n"
        f"sensor_range_delay = {range_m - lines.shape[1] / 2 * 299792458 / 1.2e9}\n[fpath]\n{axes}\n"
    )
    return f"{name} --region={region} --spacing 0.2 --beam-limit {beam_deg}"


def echoes(places_m, amplitudes, path_m, range_m, samples, beam_rad=np.pi):
    """Each scatterer's echo goes to the nearest of 16 steps in a sample, and is then filtered."""
    lines = np.zeros((len(path_m), samples), complex)
    frequencies = np.fft.fftfreq(samples, 1 / samples).astype(int)
    for line, antenna in zip(lines, path_m, strict=True):
        x, y = places_m[0] - antenna[0], places_m[1] - antenna[1]
        distance = np.sqrt(x * x + y * y + antenna[2] ** 2)
        step = np.rint(16 * ((distance - range_m) / (299792458 / 1.2e9) + samples / 2)).astype(int)
        seen = (step >= 0) & (step < 16 * samples) & (abs(x) < np.tan(min(beam_rad, 1.5)) * y)
        terms = amplitudes[seen] * np.exp(
            2j * np.pi * (2 * distance[seen] / WAVELENGTH_M % 1).astype(np.float32)
        )
        fine = np.bincount(step[seen], terms.real, 16 * samples) + 1j * np.bincount(
            step[seen], terms.imag, 16 * samples
        )
        line[:] = np.fft.ifft(np.fft.fft(fine)[frequencies])
    return lines


def straight_path(length_m, pulses, range_m):
    return np.c_[
        np.linspace(-0.5, 0.5, pulses) * length_m, np.full((pulses, 2), [-0.8 * range_m, 0.6 * range_m])
    ]


def fields(seed, contrast_db, half_m=(50, 45), count=120_000):
    """Speckle whose mean power differs from field to field."""
    random = np.random.default_rng(seed)
    places = random.uniform(-1, 1, (2, count)) * np.array(half_m)[:, None]
    centres = random.uniform(-1, 1, (40, 2, 1)) * np.array(half_m)[:, None]
    field = np.argmin([np.hypot(*(places - centre)) for centre in centres], axis=0)
    level = 10 ** (random.uniform(-contrast_db, 0, 40) / 20)
    return places, level[field] * (random.normal(size=count) + 1j * random.normal(size=count))


def with_noise(lines, share, seed):
    noise = np.random.default_rng(seed).normal(size=(*lines.shape, 2)) @ [1, 1j]
    return lines + noise * share * lines.std() / 2**0.5


def phase_left_rad(echoform, arguments, error, path_m):
    report = form(echoform, f"{arguments} --autofocus --save-corrections found.csv")[1]
    found = np.loadtxt("found.csv", delimiter=",", skiprows=1)
    sight = path_m / np.linalg.norm(path_m, axis=1, keepdims=True)
    shift_rad = -4 * np.pi / WAVELENGTH_M * (found[:, 2:5] * sight).sum(1) if found.shape[1] > 2 else 0
    left = without_line(np.unwrap(found[:, 1] + shift_rad + error)).std()  # whole turns do nothing
    print(f"{left:.2f} rad left", report["warnings"])
    return left


@pytest.mark.parametrize("seed", [1, pytest.param(2, id="slow")])
def test_speckled_fields(echoform, seed):
    path_m = straight_path(180, PULSES, 3000)
    lines = with_noise(echoes(*fields(seed, 14), path_m, 3000, SAMPLES), 0.2, seed)
    for kind in ("10", "30", "cubic", "walk"):
        error = error_rad(kind, PULSES, seed)
        arguments = write_capture(
            "in.sardata", lines * np.exp(1j * error)[:, None], path_m, 3000, "-48,-42,48,42"
        )
        assert phase_left_rad(echoform, arguments, error, path_m) <= 0.5
    assert Path("image.corrections.png").stat().st_size > 1000


@pytest.mark.parametrize(
    ("seed", "kinds"),
    [
        (1, ["30", "walk"]),
        pytest.param(1, ["10", "cubic"], id="other-slow"),
        pytest.param(2, ["10", "30", "cubic", "walk"], id="slow"),
    ],
)
def test_the_airfield_with_smooth_errors(echoform, seed, kinds):
    echoform(f"simulate sar --seed {seed} --noise 0.05 -o in.sardata")
    axes = re.findall(r"^[xyz] = (.*)", Path("in.sardata/params.cfg").read_text(), re.MULTILINE)
    path_m = np.array([axis.split(",") for axis in axes], float).T
    lines = np.fromfile("in.sardata/range_comp.bin", np.complex64).reshape(len(path_m), -1)
    for kind in kinds:
        error = error_rad(kind, len(lines), seed)
        (lines * np.exp(1j * error)[:, None]).astype(np.complex64).tofile("in.sardata/range_comp.bin")
        assert phase_left_rad(echoform, "in.sardata", error, path_m) <= 0.5


@pytest.mark.parametrize("error", [pytest.param(0.004, id="slow"), 0.01])
def test_the_airfield_from_a_rough_path(echoform, error):
    echoform("simulate sar -o clean.sardata")
    echoform(f"simulate sar --path-error {error} -o in.sardata")
    windows = "--range-window taylor --azimuth-window taylor"
    expect_recovery(echoform, f"clean.sardata {windows}", f"in.sardata {windows}")


@pytest.mark.parametrize("kind", ["wander", "speed", "far wander"])
def test_a_stripmap(echoform, kind):
    path_m = straight_path(300, 1500, 2000)
    places, amplitudes = fields(3, 25, (110, 25), 40_000)
    amplitudes[::400] *= 30
    lines = with_noise(echoes(places, amplitudes, path_m, 2000, 256, 0.028), 0.05, 3)
    known_m = path_m * [1.01 if kind == "speed" else 1, 1, 1]
    if kind != "speed":
        along = np.linspace(0, 1, 1500)
        size_m = 0.01 if kind == "wander" else 0.15
        known_m[:, 1] += size_m * (np.sin(17 * along) + 0.2 * np.sin(41 * along + 1))
        known_m[:, 2] += size_m * np.cos(11 * along)
    grid = (2000, "-100,-22,100,22", 1.5)
    clean = write_capture("clean.sardata", lines, path_m, *grid)
    expect_recovery(echoform, clean, write_capture("in.sardata", lines, known_m, *grid))


@pytest.mark.parametrize("kind", ["noise", "speckle", "focused fields"])
def test_it_does_no_harm(echoform, kind):
    path_m = straight_path(90, 256, 3000)
    lines = echoes(*fields(5, 14 if "fields" in kind else 0, count=60_000), path_m, 3000, SAMPLES)
    lines = with_noise(lines, 1000 if kind == "noise" else 0.2, 5)
    arguments = write_capture("in.sardata", lines, path_m, 3000, "-40,-35,40,35")
    image, report = form(echoform, f"{arguments} --autofocus")
    assert np.array_equal(image, form(echoform, arguments)[0])
    assert "original image is kept" in report["warnings"][0]
