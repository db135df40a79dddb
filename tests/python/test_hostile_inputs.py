"""Bombs, names that lead out of a folder, and rasters that name a server. The server is this test's own."""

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
