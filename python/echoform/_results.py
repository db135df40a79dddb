"""What the jobs give back."""

from __future__ import annotations

import json
import pathlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _laz, _native
from ._errors import translated
from ._options import Path, SurfaceOptions, encode_path, named


class Loan:
    """Keeps the library's values alive for as long as an array looks at them."""

    def __init__(self, lent: _native.Lent, writable: bool) -> None:
        self.owner, address, count, self.kind = lent
        self.__array_interface__ = {
            "version": 3,
            "shape": (count,),
            "typestr": np.dtype(self.kind).str,
            "data": (address, not writable),
        }


def view(lent: _native.Lent, writable: bool = False) -> NDArray[Any]:
    return np.asarray(Loan(lent, writable)) if lent[2] else np.empty(0, lent[3])


def centres(grid: _native.Grid) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    columns, rows, x_first, y_first, x_spacing, y_spacing = grid
    return x_first + np.arange(columns, dtype=np.float64) * x_spacing, y_first - np.arange(
        rows, dtype=np.float64
    ) * y_spacing


@dataclass(frozen=True, eq=False)
class Image:
    """A radar image.

    pixels: rows x columns, north first. complex64, or for an amplitude or dB product read-only float32.
    x, y: the centres of the columns and of the rows.
    crs: "EPSG:N", "local" or "range".
    report: as `--report` writes it.
    """

    pixels: NDArray[Any] = field(repr=False)
    x: NDArray[np.float64] = field(repr=False)
    y: NDArray[np.float64] = field(repr=False)
    crs: str
    report: dict[str, Any] = field(repr=False)
    _held: object = field(repr=False)

    def save(self, path: Path, *, overwrite: bool = False) -> list[pathlib.Path]:
        """Writes .tif or .img, or after crs="range" a SICD as .nitf, and a picture. Returns the files."""
        with translated():
            return list(
                map(pathlib.Path, _native.save_image(self._held, encode_path("path", path), overwrite, False))
            )

    def save_corrections(self, path: Path, *, overwrite: bool = False) -> None:
        """Writes what autofocus applied, as a CSV file for `corrections=`."""
        with translated():
            _native.save_image(self._held, encode_path("path", path), overwrite, True)


@dataclass(frozen=True, eq=False)
class PointCloud:
    """A lidar's returns or canopy heights, or a sonar's soundings.

    crs: of the columns: "EPSG:N", "local", or WKT for a system with no code.
    report: as `--report` writes it.
    """

    crs: str
    report: dict[str, Any] = field(repr=False)
    _held: object = field(repr=False)

    def __len__(self) -> int:
        return int(self.report["points"])

    @cached_property
    def points(self) -> dict[str, NDArray[Any]]:
        """The columns of the command's CSV file, by their names. They are read-only."""
        return {
            name: np.array(words)[view(lent)] if words else view(lent)
            for name, lent, words in _native.columns(self._held)
        }

    def save(
        self, path: Path, *, overwrite: bool = False, **surface: Unpack[SurfaceOptions]
    ) -> list[pathlib.Path]:
        """Writes .las, .laz or .csv, or a surface as .tif or .img, and a picture. Returns the files."""
        options = named("surface", surface)

        def write(to: bytes, overwrite: bool) -> list[pathlib.Path]:
            with translated():
                return list(
                    map(
                        pathlib.Path,
                        _native.save_points(
                            self._held, to, options, overwrite, to.lower().endswith((b".las", b".csv"))
                        ),
                    )
                )

        encoded = encode_path("path", path)
        return (
            _laz.save(encoded, overwrite, write)
            if encoded.lower().endswith(b".laz")
            else write(encoded, overwrite)
        )

    def grid(self, **surface: Unpack[SurfaceOptions]) -> Surface:
        """The surface that `save` would write to a .tif."""
        with translated():
            bands, grid, crs, text = _native.grid_points(self._held, named("surface", surface))
        x, y = centres(grid)
        arrays = {name: view(lent).reshape(len(y), len(x)) for name, lent in bands}
        chosen = {key: json.loads(text)[key] for key in ("settings", "assumptions")}
        return Surface(arrays, x, y, crs, self.report | chosen, self, surface)


@dataclass(frozen=True, eq=False)
class Surface:
    """Points on a grid.

    bands: read-only float32 rows x columns, north first, with NaN for no data. For lidar they are "height",
        "intensity" and "count"; for sonar, "depth" or "intensity", and "count".
    x, y: the centres of the columns and of the rows.
    cloud: the points that it was made of.
    """

    bands: dict[str, NDArray[np.float32]] = field(repr=False)
    x: NDArray[np.float64] = field(repr=False)
    y: NDArray[np.float64] = field(repr=False)
    crs: str
    report: dict[str, Any] = field(repr=False)
    cloud: PointCloud = field(repr=False)
    _options: SurfaceOptions = field(repr=False)

    def save(self, path: Path, *, overwrite: bool = False) -> list[pathlib.Path]:
        """Writes .tif or .img, and a picture. Returns the files."""
        return self.cloud.save(path, overwrite=overwrite, **self._options)
