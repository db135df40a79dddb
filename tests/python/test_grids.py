"""--spacing east by north, and --like, against grids that GDAL wrote and the places of known targets."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pyproj
import pytest
import sarkit.cphd as skcphd
from cphd_files import peak_place, read_image, ser_db

TARGET_M = (3, -2)  # east and north of the scene's middle


def gdal_info(path):
    return json.loads(subprocess.check_output(["gdalinfo", "-json", path]))


def make_raster(path, size, corners=None, crs=None):
    """The corners are the outer ones: west, north, east, south."""
    words = ["gdal_create", "-q", "-of", "ENVI" if path.endswith(".img") else "GTiff", "-outsize", *size]
    words += ["-a_ullr", *corners] if corners else []
    subprocess.run([*map(str, words), *(["-a_srs", crs] if crs else []), "-burn", "1", path], check=True)


def assert_same_grid(found, wanted):
    found, wanted = gdal_info(found), gdal_info(wanted)
    assert found["size"] == wanted["size"]
    assert found["geoTransform"] == pytest.approx(wanted["geoTransform"], rel=1e-14, abs=1e-14)


@pytest.fixture
def scene(echoform):
    echoform(
        "simulate sar --scene orbit --pulses 64 --samples 64 --target {},{} -o in.cphd".format(*TARGET_M)
    )


@pytest.fixture
def place(scene):
    """The target's longitude and latitude, from the file's reference point."""
    with open("in.cphd", "rb") as file, skcphd.Reader(file) as reader:
        point = reader.metadata.xmltree.find("{*}SceneCoordinates/{*}IARP/{*}LLH")
    latitude, longitude = (float(point.findtext("{*}" + name)) for name in ("Lat", "Lon"))
    azimuth_deg = np.degrees(np.arctan2(*TARGET_M))
    return pyproj.Geod(ellps="WGS84").fwd(longitude, latitude, azimuth_deg, np.hypot(*TARGET_M))[:2]


def test_two_spacings_are_east_by_north(echoform, scene):
    command = "sar in.cphd --crs local --region=-6,-5,6,5"
    assert echoform.report(f"{command} --spacing 0.25x0.5")["settings"]["spacing"] == [0.25, 0.5]
    info = gdal_info("in.tif")
    assert (info["size"], info["geoTransform"]) == ([49, 21], [-6.125, 0.25, 0, 5.25, 0, -0.5])
    assert peak_place("in.tif") == TARGET_M
    echoform(f"{command} --spacing 0.25 -o square.tif")
    assert ser_db(read_image("in.tif")[0], read_image("square.tif")[0][::2]) > 50
    for bad in ("5x", "x5", "5x0", "5x-1", "1x2x3", "5xnan"):
        assert "--spacing" in echoform(f"sar in.cphd --spacing {bad}", 2).stderr


@pytest.mark.parametrize(
    ("name", "crs", "code", "step"),
    [
        ("other.tif", "EPSG:32633", 32633, 0.2),
        ("other.img", "EPSG:32633", 32633, 0.2),
        ("other.tif", "EPSG:32632+5773", 32632, 0.2),
        ("other.tif", "EPSG:4326", 4326, 2e-6),
    ],
)
def test_the_image_takes_the_crs_and_grid_of_another(echoform, place, name, crs, code, step):
    x, y = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(*place)
    # The target is at the centre of column 10 and row 20.
    make_raster(name, (50, 30), (x - 10.5 * step, y + 30.75 * step, x + 39.5 * step, y - 14.25 * step), crs)
    settings = echoform.report(f"sar in.cphd --like {name}")["settings"]
    assert (settings["like"], settings["crs"]) == (name, f"EPSG:{code}")
    assert_same_grid("in.tif", name)
    assert gdal_info("in.tif")["stac"]["proj:epsg"] == code
    assert np.unravel_index(abs(read_image("in.tif")[0]).argmax(), (30, 50)) == (20, 10)


@pytest.mark.parametrize("name", ["first.tif", "first.img"])
@pytest.mark.parametrize("crs", ["local", "range"])
def test_an_image_on_no_map_is_formed_again(echoform, scene, crs, name):
    for output in {name, "first.tif"}:
        echoform(f"sar in.cphd --crs {crs} --region=-6,-5,6,5 --size 30x20 --overwrite -o {output}")
    assert echoform.report(f"sar in.cphd --like {name}")["settings"]["crs"] == crs
    assert ser_db(read_image("in.tif")[0], read_image("first.tif")[0]) > 80


def test_shards_and_batches_follow_the_raster(echoform, scene):
    make_raster("other.tif", (20, 100), (-5, 10, 5, -10))
    echoform("sar in.cphd --like other.tif -o whole.tif")
    for shard in ("1/2", "2/2"):
        echoform(f"sar in.cphd --like other.tif --shard {shard} -o split.tif")
    assert ser_db(read_image("split.tif")[0], read_image("whole.tif")[0]) > 50

    Path("batch.ini").write_text("[sar]\nspacing = 2x4\n")
    batch = "batch in.cphd -o maps --settings batch.ini"
    echoform(batch)
    assert gdal_info("maps/in.tif")["geoTransform"][1::4] == [2, -4]
    for size in ((20, 100), (7, 9)):  # a changed raster makes the image stale
        make_raster("other.tif", size, (-5, 10, 5, -10))
        assert "1 done" in echoform(f"{batch} --like other.tif").stderr
        assert_same_grid("maps/in.tif", "other.tif")
    assert "1 up to date" in echoform(f"{batch} --like other.tif").stderr


def test_a_raster_that_gives_no_grid_is_refused_by_name(echoform, scene):
    make_raster("bare.tif", (4, 4))
    make_raster("mirrored.tif", (4, 4), (0, 0, 4, 4))
    make_raster("wide.tif", (1_000_001, 1), (0, 1, 4, 0))
    make_raster("own.tif", (4, 4), (0, 4, 4, 0), "+proj=tmerc +lon_0=7.3 +datum=WGS84")
    make_raster("utm.tif", (4, 4), (0, 4, 4, 0), "EPSG:32632")
    for words, cause in {
        "absent.tif": "",
        "bare.tif": "no map info",
        "mirrored.tif": "north up",
        "wide.tif": "limit",
        "own.tif": "no EPSG code",
        "utm.tif --crs EPSG:32633": "is in EPSG:32632",
    }.items():
        message = echoform(f"sar in.cphd --like {words}", 1).stderr
        assert f"{words.split()[0]}: " in message and cause in message
    for more in ("--size 5x5", "--spacing 1", "--region 0,0,1,1"):
        assert "whole grid" in echoform(f"sar in.cphd --like utm.tif {more}", 2).stderr


def test_the_raster_is_an_input_and_so_is_never_replaced(echoform, scene):
    make_raster("other.tif", (20, 20), (-5, 5, 5, -5))
    before = Path("other.tif").read_bytes()
    echoform("sar in.cphd --like other.tif -o other.tif --overwrite", 1)
    assert Path("other.tif").read_bytes() == before
