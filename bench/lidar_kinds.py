"""Seeded simulations of many lidar instruments over many kinds of target, with their truth.

The detector's constants were chosen on seed 1. The tests and the published figures use other seeds.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import fftconvolve

Floats = NDArray[np.float64]
Random = np.random.Generator

FWHM_PER_SIGMA = 2.35482
FINE = 8  # steps in a sample
PULSE_FAMILIES = ("gaussian", "skewed", "tail", "long tail", "shoulder", "ring", "undershoot")


@dataclass
class Target:
    """Places and lengths are in pulse widths, and `size` is the peak in deviations of a sample's noise."""

    at: float
    size: float
    spread: float = 0  # rms, as on a slope
    depth: float = 0  # of a crown, which is many leaves from `at` on


@dataclass
class Scan:
    samples: Floats  # a waveform in each row, 1 ns apart
    truth: list[list[tuple[float, float, bool]]]  # where each target may be found, and whether it is a crown
    fwhm: float
    photons: bool


def pulse_of(family: str, random: Random) -> Callable[[Floats, float], Floats]:
    """A pulse about 1 wide. Its second argument scales what follows the main lobe, which differs by shot."""
    lag, share, length = random.uniform(2.2, 3.2), random.uniform(0.03, 0.07), random.uniform(0.4, 0.9)

    def lobe(t: Floats) -> Floats:
        return np.asarray(np.exp(-0.5 * (FWHM_PER_SIGMA * t) ** 2))

    def decay(t: Floats, constant: float) -> Floats:
        return np.asarray(np.exp(-np.maximum(t, 0) / constant) / (1 + np.exp(-8 * np.maximum(t - 0.3, -9))))

    def gamma(t: Floats) -> Floats:
        x = np.maximum(t / 0.59 + 1, 0)
        return np.asarray(x**2 * np.exp(2 - 2 * x))

    families: dict[str, Callable[[Floats, float], Floats]] = {
        "gaussian": lambda t, more: lobe(t),
        "skewed": lambda t, more: gamma(t),
        "tail": lambda t, more: lobe(t) + 0.5 * more * decay(t, length),
        "long tail": lambda t, more: lobe(t) + 2 * share * more * decay(t, 6 * length),
        "shoulder": lambda t, more: lobe(t) + 3 * share * more * lobe((t - lag / 2) / 1.2),
        "ring": lambda t, more: lobe(t) + share * more * (lobe(t - lag) + 0.4 * decay(t, 4)),
        "undershoot": lambda t, more: lobe(t) - share * more * decay(t - 1, 3),
    }
    return families[family]


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def hard(random: Random) -> Target:
    return Target(0, log_uniform(random, 15, 300))


def pair(random: Random) -> list[Target]:
    first = hard(random)
    return [first, Target(random.uniform(1.3, 6), max(first.size * log_uniform(random, 0.25, 4), 15))]


def weak_last(random: Random) -> list[Target]:
    row = [
        Target(2.2 * i + random.uniform(0, 0.6), random.uniform(30, 150))
        for i in range(random.integers(1, 4))
    ]
    return [*row, Target(row[-1].at + random.uniform(3, 9), random.uniform(5, 12))]


def slope(random: Random) -> list[Target]:
    return [Target(0, log_uniform(random, 15, 200), random.uniform(0.2, 1.5))]


def slope_behind_roof(random: Random) -> list[Target]:
    size = random.uniform(80, 250)
    return [Target(0, size), Target(random.uniform(2.4, 4), size * random.uniform(0.3, 0.8), 0.5)]


def forest(random: Random) -> list[Target]:
    depth = random.uniform(2, 9)
    ground = Target(depth + random.uniform(1.5, 4), log_uniform(random, 6, 80), random.uniform(0, 0.4))
    return [Target(0, log_uniform(random, 10, 80), depth=depth), ground]


def dense_forest(random: Random) -> list[Target]:
    """The crown comes down to the ground, which may make no peak of its own."""
    depth, size = random.uniform(4, 12), log_uniform(random, 10, 60)
    ground = Target(
        depth + random.uniform(0.3, 1.2), size * log_uniform(random, 0.3, 1.5), random.uniform(0, 0.4)
    )
    return [Target(0, size, depth=depth), ground]


def faint(random: Random) -> list[Target]:
    return [Target(0, random.uniform(2, 8))] if random.random() < 0.7 else []


@dataclass
class Kind:
    scene: Callable[[Random], list[Target]]
    background: str = "level"  # or "drift", "photons", "pile-up"


KINDS = {
    "hard surfaces": Kind(lambda random: [hard(random)]),
    "faint surfaces": Kind(faint),
    "close pairs": Kind(pair),
    "weak last returns": Kind(weak_last),
    "slopes": Kind(slope),
    "slopes behind roofs": Kind(slope_behind_roof),
    "forests": Kind(forest),
    "dense forests": Kind(dense_forest),
    "drifting background": Kind(weak_last, "drift"),
    "photons, close pairs": Kind(pair, "photons"),
    "photons, forests": Kind(forest, "photons"),
    "photons, piled up": Kind(weak_last, "pile-up"),
}


def profile_of(targets: list[Target], start: float, t: Floats, random: Random) -> Floats:
    """What the targets send back of an instant's pulse, so scaled that each comes out at about its size."""
    step = t[1] - t[0]
    profile = np.zeros_like(t)
    for target in targets:
        x = t - start - target.at
        if target.depth > 0:
            leaves = random.exponential(1, len(t)) * (random.random(len(t)) < 8 * step)
            inside = (x >= 0) & (x <= target.depth)
            profile += (
                target.size / 8 * leaves * inside * np.exp(-random.uniform(0, 2) * x.clip(0) / target.depth)
            )
        else:
            bell = np.exp(-0.5 * (x / max(target.spread, step / 2)) ** 2)
            profile += target.size * np.hypot(1, FWHM_PER_SIGMA * target.spread) * bell / bell.sum()
    return profile


def drift_of(count: int, fwhm: float, style: int, random: Random) -> Floats:
    time = np.arange(count) / fwhm
    wave = np.sin(time / random.uniform(9, 25) + random.uniform(0, 7))
    shapes = (wave, random.choice([-2, 2]) * time / time[-1], 2 * np.exp(-3 * time / time[-1]))
    return np.asarray(random.uniform(2, 8) * shapes[style])


def simulate(kind_name: str, instrument: int, seed: int, count: int = 300) -> Scan:
    """A third of the waveforms are of hard surfaces, as any survey has some."""
    kind = KINDS[kind_name]
    random = np.random.default_rng([seed, list(KINDS).index(kind_name), instrument])
    photons = kind.background in ("photons", "pile-up")
    family = PULSE_FAMILIES[instrument % (5 if photons else len(PULSE_FAMILIES))]
    pulse = pulse_of(family, random)
    scale = log_uniform(random, 2.2, 14)
    length = int(scale * random.uniform(45, 90))
    colour, noise = random.choice([0, 0.4, 0.8]) * scale / FWHM_PER_SIGMA, log_uniform(random, 0.6, 6)
    shot_noise, jitter, unsteadiness = (
        random.choice([0, 0.02, 0.1]),
        random.choice([0, 0.1]),
        random.choice([0, 0.12]),
    )
    level, style = log_uniform(random, 0.3, 30), int(random.integers(3))

    step = 1 / (FINE * scale)
    t = np.arange(length * FINE) * step
    around = np.arange(-3, 30, step)
    usual = pulse(around, 1)
    top = int(usual.argmax())
    fwhm = np.count_nonzero(usual > usual[top] / 2) / FINE
    rows, truth = [], []
    for row in range(count):
        targets = kind.scene(random) if row % 3 else [hard(random)]
        start = random.uniform(1, 2) + length / scale / 8 * random.uniform(1, 2)
        shape = (
            pulse(around / (1 + 0.1 * jitter * random.normal()), 1 + jitter * random.normal()) / usual[top]
        )
        echo = fftconvolve(profile_of(targets, start, t, random), shape)[top : top + len(t) : FINE]
        if photons:
            mean = level + np.maximum(echo, 0) * np.sqrt(level + 4)
            if kind.background == "pile-up":  # only the first photon of each pulse counts
                rate = mean / (mean.sum() * random.uniform(0.7, 2))
                mean = mean * np.exp(rate - rate.cumsum())
            rows.append(random.poisson(mean).astype(float))
        else:
            grain = random.normal(0, 1, length + 100)
            grain = gaussian_filter1d(grain, colour) if colour else grain
            grain = grain[50:-50] / grain.std() * np.sqrt(1 + shot_noise * np.maximum(echo, 0))
            wander = gaussian_filter1d(random.normal(0, 1, length), 3 * scale, mode="wrap")
            grain *= np.exp(unsteadiness * wander / wander.std())
            drift = drift_of(length, scale, style, random) if kind.background == "drift" else 0
            rows.append(np.rint(200 + noise * (echo + grain + drift)))
        slack = [0.5 * fwhm + scale * target.spread for target in targets]
        truth.append(
            [
                (scale * (start + one.at) - more, scale * (start + one.at + one.depth) + more, one.depth > 0)
                for one, more in zip(targets, slack, strict=True)
            ]
        )
    return Scan(np.array(rows), truth, fwhm, photons)
