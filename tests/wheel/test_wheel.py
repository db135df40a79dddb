"""What only an installed wheel can show. scripts/check-wheel runs it."""

import os
import re
import subprocess
import sys
from importlib.metadata import distribution

import pytest

OTHERS = "import rasterio, pyproj, h5py"
JOB = """
image = echoform.form_image("in.cphd", dem="dem.vrt", geoid="egm96", crs=3035)
image.save("out.tif")
assert image.report["pixels_off_terrain"] == 0 and abs(image.pixels).max() > 0
"""
USE_OTHERS = """
with rasterio.open("out.tif") as file:
    assert file.crs.to_epsg() == 3035 and (file.read(1) == image.pixels).all()
assert pyproj.Transformer.from_crs(4326, 32632).transform(46, 9)[0] == 500000
with h5py.File("other.h5", "w") as file:
    file["values"] = [1, 2]
try:
    echoform.info("other.h5")
except echoform.Error as error:
    assert "other.h5" in str(error)
"""


def run(code, **settings):
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | settings
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.fixture(autouse=True)
def scene(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = "simulate sar --scene satellite --pulses 100 --samples 100 -o in.cphd".split()
    subprocess.run([os.environ["ECHOFORM_PROGRAM"], *words], check=True)
    (tmp_path / "dem.asc").write_text(
        "ncols 2\nnrows 2\nxllcorner 6\nyllcorner 45\ncellsize 1\n450 450\n450 450\n"
    )
    (tmp_path / "dem.vrt").write_text(
        '<VRTDataset rasterXSize="2" rasterYSize="2"><SRS>EPSG:4326</SRS>'
        "<GeoTransform>6,1,0,47,0,-1</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource><SourceFilename relativeToVRT="1">dem.asc'
        "</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )


@pytest.mark.parametrize("imports", [f"{OTHERS}, echoform", f"import echoform; {OTHERS}"])
def test_it_shares_a_process_with_other_copies_of_its_libraries(imports):
    run(imports + JOB + USE_OTHERS)


def test_it_needs_none_of_the_systems_libraries_or_data():
    maps = run(
        f"import echoform{JOB}print(open('/proc/self/maps').read())", PROJ_DATA="/absent", PROJ_LIB="/absent"
    )
    theirs = {path for path in re.findall(r"/\S+", maps) if not path.startswith(sys.prefix)}
    assert "echoform.libs/libgdal" in maps
    assert not [path for path in theirs if re.search("gdal|proj|hdf5|tiff|fftw|gomp|hwy|sqlite|curl", path)]


def test_it_carries_the_licences():
    names = {file.name for file in distribution("echoform").files if "licenses" in file.parts}
    assert {"GPL-2", "libfftw3-single3.txt", "proj-data.txt"} <= names
    assert any(name.startswith("libgdal") for name in names)
