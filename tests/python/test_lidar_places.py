"""Points lie where their output says: on a map, and at heights in the datum that it names."""

import json
import shutil
import struct
import subprocess
from pathlib import Path

import laspy
import numpy as np
import pyproj
import pytest
import tifffile

GRANULE = "gedi/GEDI01_B_2019108080338_O01964_T05337_02_003_01_sub.h5"
QUICK = "--detector peak --pulse-width 6"  # no test here depends on the detector
EGM96_GRID = Path("/usr/share/proj/egm96_15.gtx")


@pytest.fixture
def geoid_m():
    """EGM96 above the ellipsoid, straight from its grid."""
    if not EGM96_GRID.exists():
        pytest.skip(f"{EGM96_GRID} is absent")
    south, west, rise, step, rows, columns = struct.unpack_from(">4d2i", EGM96_GRID.read_bytes())
    grid = np.fromfile(EGM96_GRID, ">f4", offset=40).reshape(rows, columns)

    def at(longitude, latitude):
        row, up = np.divmod((latitude - south) / rise, 1)
        column, east = np.divmod((longitude - west) / step, 1)
        corners = [(i, j) for i in (0, 1) for j in (0, 1)]
        return sum(
            grid[row.astype(int) + i, (column.astype(int) + j) % columns]
            * abs(1 - i - up)
            * abs(1 - j - east)
            for i, j in corners
        )

    return at


def places(echoform, arguments):
    report = echoform.report(f"lidar {arguments} {QUICK} -o out.csv")
    return np.loadtxt("out.csv", delimiter=",", skiprows=1, usecols=(0, 1, 2), unpack=True), report


def raster_facts(path):
    return json.loads(subprocess.check_output(["gdalinfo", "-json", path]))


def with_crs(source, crs, shift=(0, 0, 0)):
    """A copy of a LAS file with waveforms, as in.las, in another coordinate system or none."""
    las = laspy.read(source)
    las.header.vlrs = [record for record in las.header.vlrs if record.user_id != "LASF_Projection"]
    if crs:
        las.header.vlrs.append(laspy.vlrs.known.WktCoordinateSystemVlr(pyproj.CRS(crs).to_wkt("WKT1_GDAL")))
    las.write("in.las")
    shutil.copyfile(source.with_suffix(".wdp"), "in.wdp")
    data = bytearray(Path("in.las").read_bytes())
    offsets_and_bounds = np.frombuffer(data, "<f8", 9, 155)
    offsets_and_bounds += np.r_[shift, np.repeat(shift, 2)]
    Path("in.las").write_bytes(data)


@pytest.mark.parametrize(
    ("name", "assumed"),
    [
        (GRANULE, False),
        ("pulsewaves/lvis_example1.pls", False),
        ("pulsewaves/optech_example1.pls", False),
        ("dirsig/v2_raw.bin", False),
        ("eaarl/survey/flight.json", True),
        ("scanners/cases/flags.las", True),
        ("las/riegl.las", True),
        ("reports-lidar/riegl_trees.pls", False),
    ],
)
def test_ellipsoidal_heights_go_to_egm96(echoform, shared, geoid_m, name, assumed):
    (x, y, ellipsoidal_m), _ = places(echoform, f"{shared / name} --crs EPSG:4326")
    found, report = places(echoform, f"{shared / name} --crs EPSG:9707")
    assert found[:2] == pytest.approx(np.array([x, y]), abs=1e-8)
    assert found[2] == pytest.approx(ellipsoidal_m - geoid_m(x, y), abs=2e-3)
    assert any("names no vertical datum" in line for line in report["assumptions"]) == assumed
    assert not any("with heights above the ellipsoid" in line for line in report["assumptions"])


def test_every_output_holds_the_converted_heights(echoform, shared, geoid_m):
    job = f"{shared / GRANULE} --crs EPSG:9707"
    heights_m = places(echoform, job)[0][2]
    echoform(f"lidar {job} {QUICK} -o cloud.las")
    las = laspy.read("cloud.las")
    assert np.array(las.z) == pytest.approx(heights_m, abs=1e-3) and las.header.parse_crs().to_epsg() == 9707
    echoform(f"lidar {job} {QUICK} -o surface.tif")
    assert np.nanmax(tifffile.imread("surface.tif")[0]) == pytest.approx(heights_m.max(), abs=1e-3)
    assert "EGM96" in raster_facts("surface.tif")["coordinateSystem"]["wkt"]


def test_heights_on_a_geoid_go_to_the_ellipsoid_or_stay(echoform, shared, geoid_m):
    with_crs(shared / "scanners/cases/flags.las", "EPSG:32632+5773")
    stored_m = places(echoform, "in.las")[0][2]
    for crs in ("EPSG:4326", "EPSG:9707"):
        assert places(echoform, f"in.las --crs {crs}")[0][2] == pytest.approx(stored_m, abs=1e-3)
    (x, y, z), _ = places(echoform, "in.las --crs EPSG:4979")
    assert z == pytest.approx(stored_m + geoid_m(x, y), abs=2e-3)


def test_feet_become_metres_before_the_geoid_is_taken_off(echoform, shared, geoid_m):
    with_crs(shared / "scanners/cases/feet.las", "EPSG:2232")
    stored_ft = places(echoform, "in.las")[0][2]
    (x, y, z), _ = places(echoform, "in.las --crs EPSG:9707")
    assert z == pytest.approx(stored_ft * 1200 / 3937 - geoid_m(x, y), abs=2e-3)


def test_a_vertical_system_that_is_only_a_unit_names_no_datum(echoform, shared, geoid_m):
    unit = 'VERT_CS["unknown",VERT_DATUM["unknown",2005],UNIT["foot",0.3048],AXIS["Up",UP]]'
    zone = pyproj.CRS(32632).to_wkt("WKT1_GDAL")
    with_crs(shared / "scanners/cases/flags.las", f'COMPD_CS["with a unit",{zone},{unit}]')
    stored_ft = places(echoform, "in.las")[0][2]
    (x, y, z), _ = places(echoform, "in.las --crs EPSG:9707")
    assert z == pytest.approx(0.3048 * stored_ft - geoid_m(x, y), abs=2e-3)


def test_angles_that_are_said_to_be_in_metres(echoform, shared):
    east_m, north_m, _ = places(echoform, shared / "las/riegl.las")[0]
    wanted = pyproj.Transformer.from_crs(32633, 4326, always_xy=True).transform(east_m, north_m)
    found, report = places(echoform, f"{shared}/las/riegl.las --crs EPSG:4326")
    assert found[:2] == pytest.approx(np.array(wanted), abs=1e-8)
    assert "taken as degrees" in " ".join(report["assumptions"])


def test_a_datum_that_is_kept_needs_no_grid(echoform, shared):
    with_crs(shared / "scanners/cases/flags.las", "EPSG:32632+3855")
    stored_m = places(echoform, "in.las")[0][2]
    assert places(echoform, "in.las --crs EPSG:9518")[0][2] == pytest.approx(stored_m, abs=1e-3)


@pytest.fixture
def no_grids(tmp_path, monkeypatch):
    """PROJ with its database alone."""
    (tmp_path / "proj").mkdir()
    (tmp_path / "proj/proj.db").symlink_to(EGM96_GRID.with_name("proj.db"))
    for name in ("PROJ_DATA", "PROJ_USER_WRITABLE_DIRECTORY"):
        monkeypatch.setenv(name, str(tmp_path / "proj"))


@pytest.mark.parametrize(
    ("name", "crs", "cause"),
    [
        ("dirsig/v2_raw.bin", 9518, "us_nga_egm08_25.tif"),
        ("dirsig/v2_raw.bin", 6349, "us_noaa_g20"),
        (GRANULE, 9518, "us_nga_egm08_25.tif"),
        (GRANULE, 9707, "us_nga_egm96_15.tif"),
        (GRANULE, 7405, "no way between the two vertical datums"),
        ("pulsewaves/optech_example1.pls", 9518, "us_nga_egm08_25.tif"),
        ("scanners/cases/flags.las", 9518, "us_nga_egm08_25.tif"),
    ],
)
def test_heights_that_cannot_be_converted_are_refused(echoform, shared, no_grids, name, crs, cause):
    said = echoform(f"lidar {shared / name} --crs EPSG:{crs} {QUICK} -o out.las --keep-going", 1).stderr
    assert cause in said and name in said and not list(Path().glob("out*"))


def test_a_mask_needs_no_geoid(echoform, shared, no_grids):
    subprocess.run(
        "gdal_create -outsize 2 2 -burn 1 -a_srs EPSG:9518 -a_ullr -180 90 180 -90 mask.tif".split()
    )
    whole = places(echoform, f"{shared}/pulsewaves/lvis_example1.pls")[0]
    assert np.array_equal(
        places(echoform, f"{shared}/pulsewaves/lvis_example1.pls --mask mask.tif")[0], whole
    )


def test_depths_count_from_the_geoid(echoform, shared, geoid_m):
    clouds = {}
    for crs in (4326, 9518, 4979):
        report = echoform.report(f"sonar {shared}/bs/survey_xz.bs --crs EPSG:{crs} -o {crs}.las")
        assert any("no tide" in line for line in report["warnings"]) == (crs != 4326)
        clouds[crs] = laspy.read(f"{crs}.las").xyz.T
    x, y, z = clouds[4326]
    assert np.array_equal(clouds[9518][2], z)
    assert clouds[4979][2] == pytest.approx(z + geoid_m(x, y), abs=2e-3)


def expect_surface_of(earth_m, surface, crs):
    x, y, z = pyproj.Transformer.from_crs(4978, pyproj.CRS(crs).to_3d()).transform(*earth_m)
    facts = raster_facts(surface)
    assert pyproj.CRS(facts["coordinateSystem"]["wkt"]).to_epsg() == crs
    middle = [(x.min() + x.max()) / 2, (y.min() + y.max()) / 2]
    assert facts["cornerCoordinates"]["center"] == pytest.approx(middle, abs=facts["geoTransform"][1])
    assert np.nanmax(tifffile.imread(surface)[0]) == pytest.approx(z.max(), abs=2e-3)


def test_a_surface_of_earth_centred_places_is_on_a_map(echoform, shared):
    path = shared / "pulsewaves/optech_example1.pls"
    report = echoform.report(f"lidar {path} {QUICK} -o surface.tif")
    assert report["settings"]["crs"] == "EPSG:32632" and "EPSG:32632" in " ".join(report["assumptions"])
    expect_surface_of(places(echoform, path)[0], "surface.tif", 32632)
    assert "--crs" in echoform(f"lidar {path} -o local.tif --crs local", 2).stderr


@pytest.mark.parametrize("crs", ["EPSG:4978", None])
def test_so_is_that_of_a_las_file(echoform, shared, crs):
    source = shared / "scanners/cases/flags.las"
    sydney_m = pyproj.Transformer.from_crs(4979, 4978).transform(-33.9, 151.2, 60)
    with_crs(source, crs, np.round(sydney_m - laspy.read(source).header.mins))
    echoform(f"lidar in.las {QUICK} -o surface.tif")
    expect_surface_of(places(echoform, "in.las")[0], "surface.tif", 32756)


def test_so_is_that_of_points_in_python(echoform, shared):
    ef = pytest.importorskip("echoform")
    cloud = ef.find_returns(shared / "pulsewaves/optech_example1.pls")
    assert (cloud.crs, cloud.grid().crs) == ("EPSG:4978", "EPSG:32632")
    cloud.save("surface.tif")
    expect_surface_of([cloud.points[axis] for axis in "xyz"], "surface.tif", 32632)


def test_a_segment_may_start_before_its_anchor(echoform, shared):
    (_, _, z), _ = places(echoform, shared / "reports-interfaces/before_anchor.pls")
    assert z == pytest.approx([100.0] * 20, abs=0.02)
