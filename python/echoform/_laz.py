"""LAZ, by way of LAS: laspy and lazrs pack and unpack the points."""

import json
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import Error

CHUNK_POINTS = 1 << 19
WDP_HEADER_BYTES = 60


def point_to_plain_packets(reader: Any, wdp: Path) -> Callable[[Any], None] | None:
    """Points that were packed with their waveforms give places in the .wdz. Unpacking that lays the packets
    end to end in the same order, so their places in the .wdp follow. This mends the header, and returns what
    mends points.
    """
    records = {vlr.record_id - 99: vlr.parsed_record for vlr in reader.header.vlrs.get("WaveformPacketVlr")}
    if not any(record.waveform_compression_type == 1 for record in records.values()):
        return None
    packet_bytes = np.zeros(256, np.uint64)
    for index, record in records.items():
        record.waveform_compression_type = 0
        packet_bytes[index] = record.number_of_samples * -(-record.bits_per_sample // 8)
    offsets, kinds = [np.empty(0, np.uint64)], [np.empty(0, np.uint8)]
    for points in reader.chunk_iterator(CHUNK_POINTS):
        used = points.wavepacket_index > 0
        offsets.append(points.wavepacket_offset[used])
        kinds.append(points.wavepacket_index[used])
    reader.seek(0)
    packed, first = np.unique(np.concatenate(offsets), return_index=True)
    plain = np.cumsum(np.insert(packet_bytes[np.concatenate(kinds)[first]], 0, WDP_HEADER_BYTES))
    if plain[-1] != wdp.stat().st_size:
        raise ValueError(f"they point into a .wdz that unpacks to {plain[-1]} bytes, which {wdp} has not")

    def mend(points: Any) -> None:
        points.wavepacket_offset = plain[np.searchsorted(packed, points.wavepacket_offset)]
        points.wavepacket_size = packet_bytes[points.wavepacket_index]

    return mend


def copy_points(source: Path, target: Path, name: Path, wdp: Path | None = None) -> None:
    """Packs or unpacks, as the target's name says. Errors give `name`."""
    try:
        import laspy
        import lazrs
    except ImportError:
        raise Error(f"{name}: LAZ needs laspy and lazrs: pip install 'echoform[laz]'") from None
    try:
        with laspy.open(source) as reader:
            mend = point_to_plain_packets(reader, wdp) if wdp else None
            with laspy.open(target, "w", header=reader.header) as writer:
                for points in reader.chunk_iterator(CHUNK_POINTS):
                    if mend:
                        mend(points)
                    writer.write_points(points)
                if (count := writer.header.point_count) != reader.header.point_count:
                    raise ValueError(f"it holds {count} of {reader.header.point_count} points")
                if reader.evlrs:
                    writer.write_evlrs(reader.evlrs)
    except (laspy.LaspyException, lazrs.LazrsError, ValueError, OSError) as fault:
        raise Error(
            f"{name}: its points cannot be {'packed' if target.suffix == '.laz' else 'unpacked'}: {fault}"
        ) from None


def is_packed(path: Path) -> bool:
    try:
        with open(path, "rb") as file:
            head = file.read(105)
    except OSError:  # the library has the words for that
        return False
    return len(head) == 105 and head.startswith(b"LASF") and head[104] >= 128


def unpack(path: Path, folder: Path) -> Path:
    packets = [name for name in (path.with_suffix(".wdp"), path.with_suffix(".WDP")) if name.exists()]
    if not packets:
        advice = (
            ", as 'laszip -i FILE.laz -olas -waveforms' makes it of a .wdz"
            * path.with_suffix(".wdz").exists()
        )
        raise Error(f"{path}: its waveforms must be in {path.with_suffix('.wdp')}{advice}")
    (folder / "unpacked.wdp").symlink_to(packets[0].absolute())
    copy_points(path, folder / "unpacked.las", path, packets[0])
    return folder / "unpacked.las"


@contextmanager
def unpacked(paths: list[bytes]) -> Iterator[tuple[list[bytes], Callable[[str], str]]]:
    """The paths with a LAS file for each LAZ, and what gives those their own names back in JSON."""
    names: dict[str, str] = {}

    def renamed(text: str, spelling: Callable[[str], str] = lambda name: json.dumps(name)[1:-1]) -> str:
        for temporary, name in names.items():
            text = text.replace(temporary, spelling(name))
        return text

    with ExitStack() as stack:
        plain = []
        for encoded in paths:
            path = Path(os.fsdecode(encoded))
            if is_packed(path):
                las = unpack(path, Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="echoform-"))))
                names |= {str(las): str(path), str(las.with_suffix(".wdp")): str(path.with_suffix(".wdp"))}
                encoded = bytes(las)
            plain.append(encoded)
        try:
            yield plain, renamed
        except Error as error:
            raise type(error)(renamed(str(error), str)) from None


def save(encoded: bytes, overwrite: bool, write_las: Callable[[bytes, bool], object]) -> list[Path]:
    """The file and its picture appear whole or not at all."""
    path = Path(os.fsdecode(encoded))
    outputs = [path, path.with_suffix(".png")]
    for output in outputs:
        if not overwrite and os.path.lexists(output):
            raise Error(f"{output}: exists; overwrite=True replaces it")
    if path.exists() and path.with_suffix(".wdp").exists():
        raise Error(f"{path}: has waveforms beside it, so it is an input, and is never replaced")
    try:
        with tempfile.TemporaryDirectory(prefix=".echoform-", dir=path.parent) as folder:
            las = Path(folder, "points.las")
            write_las(bytes(las), False)
            copy_points(las, las.with_suffix(".laz"), path)
            las.with_suffix(".png").replace(outputs[1])
            las.with_suffix(".laz").replace(path)
    except OSError as fault:
        raise Error(f"{path}: cannot be written: {fault.strerror}") from None
    return outputs
