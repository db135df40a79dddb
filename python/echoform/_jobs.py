"""The jobs: each is a command, with its result in memory."""

import json
import os
from collections.abc import Callable, Iterable
from typing import Any, Literal, Unpack, overload

import numpy as np
from numpy.typing import NDArray

from . import _laz, _native
from ._arrays import PhaseHistory, Waveforms
from ._errors import translated, warn_of
from ._options import LidarOptions, Path, SarOptions, SonarOptions, encode_path, named
from ._results import Image, PointCloud, Surface, centres, view

Paths = Path | Iterable[Path]
Progress = Callable[[float], object] | None


def encode_paths(source: Any) -> list[bytes]:
    several = isinstance(source, Iterable) and not isinstance(source, str | bytes | os.PathLike)
    return [encode_path("source", path) for path in (source if several else [source])]


def ended(text: str, progress: Progress) -> dict[str, Any]:
    if progress is not None:
        progress(1.0)
    report: dict[str, Any] = json.loads(text)
    return report


def form_image(
    source: Path | PhaseHistory, *, progress: Progress = None, **options: Unpack[SarOptions]
) -> Image:
    """Forms a radar image from a CPHD file, a SARDATA folder or archive, or a `PhaseHistory`.

    The keywords are the options of `echoform sar`, such as region=(x0, y0, x1, y1), size=(columns, rows),
    spacing=0.1, dem="terrain.tif" or autofocus=True. `progress` is called with the share done, from 0 to 1.
    """
    given: _native.Source = (
        source._fields() if isinstance(source, PhaseHistory) else [encode_path("source", source)]
    )
    with translated():
        held, lent, grid, text = _native.form_image(given, named("sar", options), progress)
    report = ended(text, progress)
    warn_of(report)
    x, y = centres(grid)
    pixels = view(lent, writable=report["settings"]["product"] == "complex").reshape(len(y), len(x))
    return Image(pixels, x, y, report["settings"]["crs"], report, held)


def find_returns(
    source: Paths | Waveforms | NDArray[Any],
    *,
    progress: Progress = None,
    **options: Unpack[LidarOptions],
) -> PointCloud:
    """Finds the returns in lidar files or folders, in `Waveforms`, or in an array of waveforms x samples.

    The keywords are the options of `echoform lidar`. region, spacing and height are kept for the result's
    `grid` and `save`. A .laz needs the extra `echoform[laz]`, and its waveforms in a .wdp.

    With product="canopy" the result has a row for each waveform, with ground, top and rh0 to rh100.
    They are NaN where there is no return.
    """
    if isinstance(source, np.ndarray) and source.dtype.kind not in "OSU":
        source = Waveforms(source)
    chosen = named("lidar", options)
    if isinstance(source, Waveforms):
        with translated():
            held, crs, text = _native.find_returns(source._fields(), chosen, progress)
    else:
        with _laz.unpacked(encode_paths(source)) as (paths, renamed), translated():
            held, crs, text = _native.find_returns(paths, chosen, progress)
            text = renamed(text)
    report = ended(text, progress)
    warn_of(report)
    return PointCloud(crs, report, held)


@overload
def map_sonar(
    source: Paths,
    *,
    product: Literal["soundings"] = ...,
    progress: Progress = ...,
    **options: Unpack[SonarOptions],
) -> PointCloud: ...
@overload
def map_sonar(
    source: Paths,
    *,
    product: Literal["bathymetry", "sidescan"],
    progress: Progress = ...,
    **options: Unpack[SonarOptions],
) -> Surface: ...
def map_sonar(
    source: Paths, *, product: str = "soundings", progress: Progress = None, **options: Unpack[SonarOptions]
) -> PointCloud | Surface:
    """Reads HMRG BS files or folders, with the options of `echoform sonar`.

    It gives a `PointCloud` of soundings, or for product="bathymetry" or "sidescan" a `Surface`.
    The soundings' columns are in degrees; `crs` is that of a surface or a saved LAS file.
    """
    chosen = named("sonar", {"product": product, **options})
    with translated():
        held, crs, text = _native.read_pings(encode_paths(source), chosen, progress)
    report = ended(text, progress)
    warn_of(report)
    cloud = PointCloud(crs, report, held)
    return cloud if report["settings"]["product"] == "soundings" else cloud.grid()


def info(path: Path) -> dict[str, Any]:
    """What an input holds, and what would be assumed, as `echoform info --json` gives it."""
    with _laz.unpacked([encode_path("path", path)]) as (paths, renamed), translated():
        return ended(renamed(_native.info(paths[0])), None)
