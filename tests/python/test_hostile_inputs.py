"""Bombs, limits, names that lead out of a folder, and rasters that name a server: this test's own."""

import io
import os
import resource
import shutil
import socket
import subprocess
import tarfile
import threading
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
import tifffile

SCENE = "simulate sar --scene airborne --pulses 4 --samples 1200 -o in.sardata"


def under_a_gigabyte():
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))


def zeros_deflated(mebibytes):
    """A stream that starts afresh at each mebibyte, so that one piece can be repeated."""
    packer = zlib.compressobj(9, wbits=-15)
    return (packer.compress(bytes(1 << 20)) + packer.flush(zlib.Z_FULL_FLUSH)) * mebibytes + packer.flush()


@pytest.mark.parametrize("member", ["params.cfg", "range_comp.bin"])
def test_a_zip_bomb_is_refused_unread(echoform, member):
    echoform(SCENE)
    with zipfile.ZipFile("in.zip", "w") as archive:
        for path in Path("in.sardata").iterdir():
            archive.writestr(path.name, zeros_deflated(128) if path.name == member else path.read_bytes())
        bomb = archive.getinfo(member)
        bomb.compress_type, bomb.file_size = zipfile.ZIP_DEFLATED, 128 << 20
        archive.fp.seek(bomb.header_offset)
        archive.fp.write(bomb.FileHeader())
    message = echoform("sar in.zip", 1, preexec_fn=under_a_gigabyte).stderr
    assert member in message and "times the size of its archive" in message


def test_a_gzip_bomb_is_refused_early(echoform):
    entry = tarfile.TarInfo("params.cfg")
    entry.size = 8000 << 20
    packer = zlib.compressobj(wbits=31)
    Path("in.tgz").write_bytes(
        packer.compress(entry.tobuf()) + packer.flush(zlib.Z_FULL_FLUSH) + zeros_deflated(8000)
    )
    assert "times the size of its archive" in echoform("sar in.tgz", 1, preexec_fn=under_a_gigabyte).stderr


def test_a_zlib_bomb_in_a_lidar_pulse_is_refused(echoform):
    echoform("simulate lidar --pixels 4x4 --pulses 1 -o in.bin")
    data = Path("in.bin").read_bytes()
    start = next(
        i for i in range(len(data)) if data[i] == 0x78 and (len(data) - i).to_bytes(8, "little") in data
    )
    bomb = b"\x78\x9c" + zeros_deflated(8000)
    header = data[:start].replace((len(data) - start).to_bytes(8, "little"), len(bomb).to_bytes(8, "little"))
    Path("in.bin").write_bytes(header + bomb)
    assert "holds more than" in echoform("lidar in.bin --threads 1", 1, preexec_fn=under_a_gigabyte).stderr


@pytest.mark.parametrize("kind", ["zip", "tar", "tgz"])
@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ([f"notes/{i}" for i in range(400)] + ["a/" * 31 + "b" * 200], None),
        ([str(i) for i in range(5000)], "over 5000 files and folders"),
        ([f"{i}/" + "a/" * 20 + "b" for i in range(300)], "over 5000 files and folders"),
        (["a/" * 33 + "b"], "over 32 levels of folders"),
        (["a" * 4097], "over 4096 bytes in a name"),
    ],
    ids=["within", "files", "implied folders", "depth", "name"],
)
def test_limits_on_the_entries_of_an_archive(echoform, kind, names, cause):
    echoform(SCENE)
    members = {path.name: path.read_bytes() for path in Path("in.sardata").iterdir()} | dict.fromkeys(
        names, b""
    )
    if kind == "zip":
        with zipfile.ZipFile("in.zip", "w") as archive:
            for name, data in members.items():
                archive.writestr(name, data)
    else:
        with tarfile.open(
            f"in.{kind}", "w:gz" if kind == "tgz" else "w", format=tarfile.GNU_FORMAT
        ) as archive:
            for name, data in members.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(data)
                archive.addfile(entry, io.BytesIO(data))
    done = echoform(f"info in.{kind}", 1 if cause else 0, preexec_fn=under_a_gigabyte)
    assert f"in.{kind}: has {cause}" in done.stderr if cause else "1200" in done.stdout


@pytest.mark.parametrize(
    ("name", "limit_bytes", "command"),
    [
        ("in.sardata/params.cfg", 256 << 20, "info in.sardata"),
        ("a.hdr", 64 << 20, "info a.img"),
        ("a.ini", 1 << 20, "batch in.sardata -o out --settings a.ini"),
        ("a.csv", (1 << 20) + 4 * 512, "sar in.sardata --corrections a.csv"),
    ],
)
def test_text_beyond_its_size_is_refused_unread(echoform, name, limit_bytes, command):
    echoform(SCENE)
    Path("a.img").write_bytes(b"1")
    Path(name).write_text("ENVI\n")
    os.truncate(name, 8 << 30)
    message = echoform(command, 1, preexec_fn=under_a_gigabyte).stderr
    assert name in message and str(limit_bytes) in message


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text + "\n" * 32_000_001, "over 32000000 lines"),
        (lambda text: text + "".join(f"key{i} = 1\n" for i in range(10_001)), "over 10000 keys"),
        (lambda text: text.replace("\nx = ", "\nx = " + "0, " * 1_000_000), "far more than the 4 values"),
        (lambda text: text.replace("azimuth_count = 4", "azimuth_count = 10000001"), "10000000"),
    ],
    ids=["lines", "keys", "values", "pulses"],
)
def test_limits_on_counts_in_text(echoform, change, cause):
    echoform(SCENE)
    params = Path("in.sardata/params.cfg")
    params.write_text(change(params.read_text()))
    message = echoform("info in.sardata", 1, preexec_fn=under_a_gigabyte).stderr
    assert "params.cfg" in message and cause in message


def test_members_cannot_lead_out_of_their_archive(echoform):
    echoform(SCENE)
    Path("inner").mkdir()
    params = Path("in.sardata/params.cfg").read_bytes()
    for name, link in (
        ("../in.sardata/range_comp.bin", ""),
        ("range_comp.bin", os.path.abspath("in.sardata/range_comp.bin")),
    ):
        with tarfile.open("inner/in.tar", "w") as archive:
            entry = tarfile.TarInfo("params.cfg")
            entry.size = len(params)
            archive.addfile(entry, io.BytesIO(params))
            entry = tarfile.TarInfo(name)
            entry.type, entry.linkname = (tarfile.SYMTYPE if link else tarfile.REGTYPE), link
            archive.addfile(entry)
        assert "range_comp.bin" in echoform("sar inner/in.tar --size 4x4", 1).stderr
    assert sorted(os.listdir()) == ["in.sardata", "inner"]


@pytest.fixture
def server():
    calls = []
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def serve():
            while True:
                try:
                    caller, _ = listener.accept()
                except OSError:
                    return
                calls.append(1)
                caller.close()

        threading.Thread(target=serve, daemon=True).start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}", calls
        listener.shutdown(socket.SHUT_RDWR)


@pytest.mark.parametrize("source", ["/vsicurl/{}/a.tif", "/vsicurl_streaming/{}/a.tif", "{}/a.tif"])
def test_no_raster_leads_gdal_to_the_network(echoform, server, source, monkeypatch):
    if not shutil.which("gdal_translate"):
        pytest.skip("GDAL's programs are not installed")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    url, calls = server
    source = source.format(url)
    Path("dem.vrt").write_text(
        '<VRTDataset rasterXSize="9" rasterYSize="9"><GeoTransform>-450,100,0,450,0,-100</GeoTransform>'
        f'<VRTRasterBand dataType="Float32" band="1"><SimpleSource><SourceFilename>{source}</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    item = f'<GDALMetadata><Item name="OVERVIEW_FILE" domain="OVERVIEWS">{source}</Item></GDALMetadata>'
    tifffile.imwrite("wide.tif", np.ones((4, 9000), np.uint8), extratags=[(42112, "s", 0, item, True)])
    echoform(SCENE)
    assert "dem.vrt" in echoform("sar in.sardata --size 4x4 --dem dem.vrt", 1).stderr
    echoform("convert wide.tif -o wide.png")
    echoform("info wide.tif")
    assert not calls

    for name in ("dem.vrt", "wide.tif"):  # GDAL on its own does call
        calls.clear()
        subprocess.run(["gdal_translate", "-outsize", "3", "1", name, "copy.tif"], capture_output=True)
        assert calls
