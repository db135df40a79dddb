"""Echoes in arrays. Their shapes are checked here, and their values by the library."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import UsageError
from ._options import crs_name


def as_numbers(name: str, values: ArrayLike, kinds: str = "iuf") -> NDArray[Any]:
    if np.ma.is_masked(values):  # type: ignore[no-untyped-call,unused-ignore]
        raise UsageError(f"{name} has masked values: fill them first")
    try:
        array = np.asarray(values)
    except ValueError as fault:
        raise UsageError(f"{name} is not an array: {fault}") from None
    if array.dtype.kind not in kinds:
        raise UsageError(
            f"{name} must hold {'complex' if kinds == 'c' else 'real'} numbers, not {array.dtype}"
        )
    return array


def packed(name: str, values: ArrayLike | None, *shapes: tuple[int, ...]) -> bytes:
    if values is None:
        return b""
    array = as_numbers(name, values)
    if array.shape not in shapes:
        raise UsageError(f"{name} must have the shape {' or '.join(map(str, shapes))}, not {array.shape}")
    return array.astype(np.float64, copy=False).tobytes()


def in_place(array: NDArray[Any], *types: type[np.generic]) -> NDArray[Any]:
    """A copy, as the first of the types, only where it has none of them."""
    return array if array.dtype in types else array.astype(types[0])


@dataclass(frozen=True, eq=False)
class PhaseHistory:
    """Radar echoes, in which a target at range r gives exp(-4 pi i f (r - reference) / c).

    echoes: pulses x frequencies, complex. They are read where they lie, in any order or stride.
    positions_m: pulses x 3, of the antenna, with z up. The image has the same axes.
    frequencies_hz: evenly spaced; one row for all pulses, or pulses x frequencies.
    reference_range_m: one for each pulse, or one for all. None is 0.
    receiver_positions_m: for a second antenna. r is then the mean of the two ranges.
    speed_m_per_s: c.
    """

    echoes: ArrayLike
    positions_m: ArrayLike
    frequencies_hz: ArrayLike
    reference_range_m: ArrayLike | None = None
    _: KW_ONLY
    receiver_positions_m: ArrayLike | None = None
    speed_m_per_s: float = 299792458.0

    def __post_init__(self) -> None:
        self._fields(convert=False)

    def _fields(self, convert: bool = True) -> tuple[Any, ...]:
        echoes = as_numbers("echoes", self.echoes, "c")
        if echoes.ndim != 2:
            raise UsageError(f"echoes must be pulses x frequencies, not of the shape {echoes.shape}")
        pulses, frequencies = echoes.shape
        return (
            in_place(echoes, np.complex64, np.complex128) if convert else echoes,
            packed("positions_m", self.positions_m, (pulses, 3)),
            packed("frequencies_hz", self.frequencies_hz, (frequencies,), echoes.shape),
            packed("reference_range_m", self.reference_range_m, (pulses,), ()),
            packed("receiver_positions_m", self.receiver_positions_m, (pulses, 3), (3,)),
            self.speed_m_per_s,
        )


@dataclass(frozen=True, eq=False)
class Waveforms:
    """Lidar waveforms with their rays. All but `samples` have a row for each waveform, or one for all.

    samples: waveforms x samples. Give their `sample_interval` and `sample_unit` to `find_returns`.
    origins_m: where the pulse is at time 0. None puts waveform i at (i, 0, 0).
    directions: of the rays, of any length. None is straight down.
    first_time_ns: of the first sample, there and back. None is 0.
    gps_time_s: adjusted standard GPS time, which is passed on.
    crs: of the origins, a map in metres.
    """

    samples: ArrayLike
    origins_m: ArrayLike | None = None
    directions: ArrayLike | None = None
    _: KW_ONLY
    first_time_ns: ArrayLike | None = None
    gps_time_s: ArrayLike | None = None
    crs: str | int = "local"

    def __post_init__(self) -> None:
        self._fields(convert=False)

    def _fields(self, convert: bool = True) -> tuple[Any, ...]:
        samples = np.atleast_2d(as_numbers("samples", self.samples))
        if samples.ndim != 2:
            raise UsageError(f"samples must be waveforms x samples, not of the shape {samples.shape}")
        count = len(samples)
        types = np.float32, np.float64, np.uint8, np.uint16, np.int16, np.int32
        return (
            in_place(samples, *types) if convert else samples,
            packed("origins_m", self.origins_m, (count, 3), (3,)),
            packed("directions", self.directions, (count, 3), (3,)),
            packed("first_time_ns", self.first_time_ns, (count,), ()),
            packed("gps_time_s", self.gps_time_s, (count,), ()),
            crs_name(self.crs),
        )
