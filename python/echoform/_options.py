"""Keywords, which the library takes as the text of the command line."""

import difflib
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np

from . import _native
from ._errors import UsageError

Path = str | os.PathLike[str]
Region = Sequence[float]


class RunOptions(TypedDict, total=False):
    backend: Literal["auto", "cuda", "cpu"] | None
    device: int | Sequence[int] | None
    cpu_target: str | None
    memory: int | str | None
    threads: int | None


class SarOptions(RunOptions, total=False):
    region: Region | None
    size: tuple[int, int] | None
    spacing: float | tuple[float, float] | None
    like: Path | None
    z: float | None
    dem: Path | None
    geoid_offset: float | None
    geoid: Path | None
    baseband: bool
    normalise: bool
    pulses: tuple[int | None, int | None] | None
    channel: str | int | None
    phase_sign: Literal[-1, 1] | None
    troposphere: Literal["auto", "keep", "remove", "model"] | None
    gate: Literal["file", "none"] | None
    resolution: float | None
    sub_apertures: int | Literal["all"] | None
    product: Literal["complex", "amplitude", "db"] | None
    looks: int | tuple[int, int] | None
    autofocus: bool
    corrections: Path | None
    beam_limit: float | None
    range_window: str | None
    azimuth_window: str | None
    accuracy: Literal["standard", "high", "reference"] | None
    method: Literal["auto", "direct", "factorised"] | None
    mask: Path | None
    crs: str | int | None


class SurfaceOptions(TypedDict, total=False):
    region: Region | None
    spacing: float | None
    height: Literal["max", "min", "mean"] | None


class LidarOptions(RunOptions, SurfaceOptions, total=False):
    crs: str | int | None
    product: Literal["points", "canopy"] | None
    detector: Literal["gaussian", "peak", "centroid", "cfd", "geiger"] | None
    returns: Literal["all", "first", "last"] | None
    false_alarm_rate: float | None
    threshold: float | None
    pulse_shape: Path | None
    reverse_rays: bool
    pulse_width: float | None
    ringing: float | None
    fraction: float | None
    efficiency: float | None
    dark_rate: float | None
    dead_time: float | None
    seed: int | None
    sample_timing: Literal["centre", "start", "inclusive"] | None
    pulse_duration: Literal["auto", "fwhm", "sigma", "two-sigma"] | None
    refractive_index: float | None
    lens_distortion: Literal["ignore", "focal", "mm"] | None
    trajectory: Path | None
    calibration: Path | None
    clock_offset: float | None
    water: bool
    water_index: float | None
    sample_interval: float | None
    sample_unit: Literal["photons", "counts"] | None
    mask: Path | None
    keep_going: bool


class SonarOptions(RunOptions, SurfaceOptions, total=False):
    crs: str | int | None
    keep_going: bool


def encode_path(name: str, path: Any) -> bytes:
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"{name} must be a path, not {type(path).__name__}")
    encoded = os.fsencode(path)
    if b"\0" in encoded:
        raise UsageError(f"{name} holds a NUL")
    return encoded


def crs_name(crs: object) -> str:
    return f"EPSG:{crs}" if isinstance(crs, int | np.integer) else str(crs)


def as_text(keyword: str, takes: str, value: Any) -> Any:
    if keyword == "crs":
        return crs_name(value)
    if takes.startswith(("RASTER", "FILE")) or isinstance(value, str | bytes | os.PathLike):
        return value
    if np.ndim(value) == 0:
        # A float32 prints in fewer digits than its value has.
        return str(float(value) if isinstance(value, np.floating) else value)
    mark = "x" if takes.endswith(("NXxNY", "DXxDY")) else ":" if takes == "FIRST:LAST" else ","
    return mark.join("" if part is None else as_text(keyword, "", part) for part in value)


def named(job: str, keywords: Mapping[str, object]) -> list[tuple[str, bytes]]:
    known = {name[2:].replace("-", "_"): (name, takes) for name, takes in _native.options(job)}
    options = []
    for keyword, value in keywords.items():
        if keyword not in known:
            hint = "".join(
                f": did you mean '{near}'?" for near in difflib.get_close_matches(keyword, known, 1)
            )
            raise TypeError(f"unexpected keyword argument '{keyword}'{hint}")
        name, takes = known[keyword]
        if value is None:
            continue
        if takes:
            options.append((name, encode_path(keyword, as_text(keyword, takes, value))))
        elif value not in (True, False):
            raise TypeError(f"{keyword} must be True or False")
        elif value:
            options.append((name, b""))
    return options
