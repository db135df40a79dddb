import itertools
import subprocess
from pathlib import Path

import numpy as np
import pyproj
import pytest
import sarkit.cphd as skcphd
import sarkit.verification
import tifffile
from cphd_files import UTM, Collection, read_image, ser_db, to_earth

PLAIN = "sar in.cphd --range-window rect --azimuth-window rect --overwrite"


def pixels_and_places(crs=UTM, height=500):
    pixels, x, y = read_image("in.tif")
    return pixels, to_earth(crs, x, y, height(x, y) if callable(height) else height)


@pytest.mark.parametrize(
    ("sample_format", "sign", "domain"),
    [("CF8", -1, "FX"), ("CI4", 1, "FX"), ("CI2", -1, "FX"), ("CF8", 1, "TOA"), ("CI4", -1, "TOA")],
)
def test_two_channels_with_shuffled_parameters(echoform, sample_format, sign, domain):
    collection = Collection(echoform, sample_format, sign, domain)
    collection.write("in.cphd")
    for options, channel, least_db in (
        ("", "HH", 50),
        ("--channel VV --accuracy high", "VV", 80),
        ("--channel 1", "HH", 50),
    ):
        echoform(f"{PLAIN} {options}")
        pixels, points = pixels_and_places()
        assert ser_db(pixels, sum(collection.terms(points, channel))) >= least_db
    assert "only 'VV, HH'" in echoform(f"{PLAIN} --channel HV", 1).stderr


@pytest.mark.parametrize("domain", ["FX", "TOA"])
def test_a_target_lands_in_its_place_with_no_options(echoform, domain):
    collection = Collection(echoform, domain=domain, vectors=80)
    x0, y0 = pyproj.Transformer.from_crs(4326, UTM, always_xy=True).transform(7, 46)
    collection.put_target(to_earth(UTM, x0 + 4.1, y0 - 2.7, 500))
    collection.write("in.cphd")
    settings = echoform.report("sar in.cphd")["settings"]
    pixels, x, y = read_image("in.tif")
    peak = np.unravel_index(abs(pixels).argmax(), pixels.shape)
    assert max(abs(x[peak] - x0 - 4.1), abs(y[peak] - y0 + 2.7)) <= 0.55 * settings["spacing"][0]
    assert x.min() <= x0 - 9 and x.max() >= x0 + 9 and 0.2 < settings["spacing"][0] < 0.45
    assert settings["range_window"] == settings["azimuth_window"] == "taylor:4:35"
    with tifffile.TiffFile("in.tif") as file:
        assert file.geotiff_metadata["ProjectedCSTypeGeoKey"] == UTM


@pytest.mark.parametrize("crs", [4326, 3857, 3035, 3413])
def test_pixels_lie_on_any_map(echoform, crs):
    collection = Collection(echoform)
    collection.write("in.cphd")
    echoform(f"{PLAIN} --crs EPSG:{crs} --z 503 --spacing 0.7 --accuracy high")
    pixels, points = pixels_and_places(crs, 503)
    assert 25 <= min(pixels.shape) <= max(pixels.shape) <= 50
    assert ser_db(pixels, sum(collection.terms(points))) >= 80


def test_bad_vectors_are_skipped_and_counted(echoform):
    collection = Collection(echoform)
    collection.pvps["HH"]["SIGNAL"][[0, 7]] = 0
    collection.pvps["HH"]["TxPos"][3, 1] = np.nan
    collection.pvps["HH"]["SCSS"][9] = 0
    collection.signals["HH"][12, 5] = np.inf
    collection.signals["HH"][23] = 0
    collection.write("in.cphd")
    for option, first, last, skipped in (("", 0, 23, 6), ("--pulses 2:11", 2, 11, 3)):
        report = echoform.report(f"sar in.cphd --range-window hann --azimuth-window hann {option}")
        assert (report["pulses"], report["pulses_skipped"]) == (last + 1 - first, skipped)
        pixels, points = pixels_and_places()
        with np.errstate(invalid="ignore"):
            terms = list(collection.terms(points, window=lambda n: np.hanning(n + 1)[:-1]))
        weights = np.hanning(last + 2 - first)
        good = set(range(first, last + 1)) - {0, 3, 7, 9, 12}
        assert ser_db(pixels, sum(weights[i - first] * terms[i] for i in good)) >= 50
    assert "no pulse 24" in echoform(f"{PLAIN} --pulses 3:24", 1).stderr


@pytest.mark.parametrize("planar", [True, False])
def test_in_a_stripmap_each_pixel_has_its_own_dwell(echoform, planar):
    collection = Collection(echoform, vectors=60)
    collection.set("CollectionID/RadarMode/ModeType", "STRIPMAP")
    whole_s = float(collection.find("Dwell/DwellTime/DwellTimePoly/Coef").text)
    collection.set("Dwell/DwellTime/DwellTimePoly/Coef", whole_s / 2)
    collection.add("Dwell/CODTime/CODTimePoly", f'<Coef exponent1="1" exponent2="0">{whole_s / 30}</Coef>')
    collection.add(
        "Dwell/DwellTime/DwellTimePoly", f'<Coef exponent1="0" exponent2="1">{whole_s / 200}</Coef>'
    )
    if not planar:
        collection.find("SceneCoordinates/ReferenceSurface").clear()
        axes = "<uIAXLL><Lat>9e-8</Lat><Lon>1.8e-7</Lon></uIAXLL>"
        axes += "<uIAYLL><Lat>1.3e-7</Lat><Lon>-1.3e-7</Lon></uIAYLL>"
        collection.add("SceneCoordinates/ReferenceSurface", f"<HAE>{axes}</HAE>")
    collection.write("in.cphd")
    echoform("sar in.cphd --range-window rect --azimuth-window hann")
    pixels, points = pixels_and_places()
    area = skcphd.ecf_to_iac(collection.xml, points)
    centre = float(collection.find("Dwell/CODTime/CODTimePoly/Coef").text) + whole_s / 30 * area[..., 0]
    times = skcphd.compute_t_ref_from_pvps(collection.pvps["HH"])[:, None, None]
    half = whole_s * (1 / 2 + area[..., 1] / 200) / 2
    used = abs(times - centre) <= half
    weights = used * np.sin(np.pi * (used.cumsum(axis=0) - 1) / used.sum(axis=0)) ** 2
    clear = (abs(abs(times - centre) - half) > 3e-6 * whole_s).all(axis=0)  # of ties
    assert clear.mean() > 0.99 and used.sum(axis=0).max() < 40
    assert ser_db(pixels[clear], np.sum(weights * list(collection.terms(points)), axis=0)[clear]) >= 50


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"CPHD/1.1.0", b"CPHD/0.3.0", "version '0.3.0' is not supported"),
        (
            b"<NumSupportArrays>0</NumSupportArrays><",
            b"<SignalCompressionID/>                <",
            "compressed signal arrays",
        ),
        (b"<NumVectors>24", b"<NumVectors>99", "do not fit"),
        (b">FX<", b">XY<", "DomainType: 'XY' is not FX or TOA"),
        (b"</Global>", b"</Glabol>", "the XML is damaged"),
        (b"<SC0><Offset>25", b"<SC0><Offset>26", "overlaps"),
        (b"PVP_BLOCK_SIZE := 5", b"PVP_BLOCK_SIZE := x", "PVP_BLOCK_SIZE"),
    ],
)
def test_what_cannot_be_formed_is_refused_by_name(echoform, old, new, cause):
    echoform("simulate sar --scene orbit --pulses 24 --samples 32 -o in.cphd")
    Path("in.cphd").write_bytes(Path("in.cphd").read_bytes().replace(old, new))
    message = echoform("sar in.cphd", 1).stderr
    assert "in.cphd" in message and cause in message and not Path("in.tif").exists()


def test_our_own_files_pass_the_checks_of_sarkit(echoform):
    echoform("simulate sar --scene orbit --pulses 40 --samples 32 -o in.cphd")
    with open("in.cphd", "rb") as file:
        checks = sarkit.verification.CphdConsistency.from_file(file, thorough=True)
        checks.check()
    assert set(checks.failures()) == {"check_image_grid_exists"}  # only recommended


def write_slope(hole=False):
    """A plane in latitude and longitude, as an ASCII grid of 41 x 41 cells about the scene."""
    lat, lon = np.meshgrid(46 + 1e-5 * np.arange(20, -21, -1), 7 + 1e-5 * np.arange(-20, 21), indexing="ij")
    heights = 450 + 25000 * (lat - 46) + 12500 * (lon - 7)
    if hole:
        heights[19:22, 19:22] = -9999
    header = "ncols 41\nnrows 41\nxllcenter 6.9998\nyllcenter 45.9998\ncellsize 0.00001\nNODATA_value -9999"
    np.savetxt("dem.asc", heights, fmt="%.4f", header=header, comments="")
    Path("dem.prj").write_text(pyproj.CRS(4326).to_wkt("WKT1_ESRI"))


@pytest.mark.parametrize("dem", ["dem.asc", "dem.tif", "dem.img", "dem.vrt"])
def test_terrain_in_another_crs_and_any_format(echoform, dem):
    collection = Collection(echoform)
    collection.write("in.cphd")
    write_slope()
    if dem != "dem.asc":
        driver = {"tif": "GTiff", "img": "ENVI", "vrt": "VRT"}[dem[-3:]]
        subprocess.run(["gdal_translate", "-q", "-of", driver, "dem.asc", dem], check=True)
    report = echoform.report(f"{PLAIN} --dem {dem} --geoid-offset 49.5 --accuracy high")

    def height(x, y):
        lon, lat = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform(x, y)
        return 499.5 + 25000 * (lat - 46) + 12500 * (lon - 7)

    pixels, points = pixels_and_places(height=height)
    assert ser_db(pixels, sum(collection.terms(points))) >= 80
    assert report["pixels_off_terrain"] == 0


def test_gaps_in_the_terrain_are_reported(echoform):
    Collection(echoform).write("in.cphd")
    write_slope(hole=True)
    assert "in holes" in echoform(f"{PLAIN} --dem dem.asc --quiet").stderr
    report = echoform.report(f"{PLAIN} --dem dem.asc --spacing 0.1")
    assert report["pixels_off_terrain"] == pytest.approx(3.33 * 2.32 / 0.01, rel=0.1)
    assert any("--geoid-offset" in line for line in report["warnings"])
    x0, y0, x1, y1 = report["settings"]["region"]
    assert "beyond the edge" in echoform(f"{PLAIN} --dem dem.asc --region {x0},{y0},{x1 + 30},{y1}").stderr
    assert "whole grid" in echoform(f"{PLAIN} --dem dem.asc --region {x0 + 90},{y0},{x1 + 90},{y1}", 1).stderr
    assert "not both" in echoform(f"{PLAIN} --dem dem.asc --z 3", 2).stderr


def test_products_and_looks(echoform):
    Collection(echoform).write("in.cphd")
    echoform(f"{PLAIN} --size 701x500")
    pixels, x, y = read_image("in.tif")
    padded = np.pad(abs(pixels.astype(complex)) ** 2, ((0, 4), (0, 1)), constant_values=np.nan)
    power = np.nanmean(padded.reshape(72, 7, 234, 3), axis=(1, 3))
    echoform(f"{PLAIN} --size 701x500 --looks 3x7 --memory 1M")
    amplitude, looked_x, looked_y = read_image("in.tif")
    assert ser_db(amplitude, np.sqrt(power)) >= 70
    assert (looked_x[0, 5], looked_y[4, 0]) == pytest.approx((x[0, 16], y[31, 0]), abs=1e-6)
    echoform(f"{PLAIN} --size 701x500 --looks 3x7 --product db")
    lit = power > 0
    assert np.allclose(read_image("in.tif")[0][lit], 10 * np.log10(power[lit]), atol=1e-4)
    assert np.isnan(read_image("in.tif")[0][~lit]).all()
    assert "averages power" in echoform(f"{PLAIN} --looks 2 --product complex", 2).stderr


def test_a_large_image_is_a_tiled_bigtiff_with_overviews(echoform):
    Collection(echoform, vectors=4).write("in.cphd")
    echoform(f"{PLAIN} --size 4200x4100 --memory 40M")
    with tifffile.TiffFile("in.tif") as file:
        assert file.is_bigtiff and file.pages[0].is_tiled and len(file.pages) == 5
        whole, half = file.pages[0].asarray(), file.pages[1].asarray()
    assert np.allclose(
        abs(half) ** 2, np.mean(abs(whole.reshape(2050, 2, 2100, 2)) ** 2, axis=(1, 3)), rtol=1e-3
    )
    echoform(f"{PLAIN} --size 4200x4100 -o plain.img")
    assert ser_db(whole, np.fromfile("plain.img", np.complex64).reshape(4100, 4200)) >= 70
    assert Path("in.png").read_bytes()[16:24] == (2100).to_bytes(4) + (2050).to_bytes(4)


def test_a_dry_run_prints_the_plan_and_writes_nothing(echoform):
    Collection(echoform).write("in.cphd")
    before = set(Path().iterdir())
    plan = echoform("sar in.cphd --size 50000x40000 --dry-run").stdout
    assert "50000 x 40000 pixels" in plan and "4.8e+10 pixel-pulses" in plan and "expected time" in plan
    assert set(Path().iterdir()) == before


def test_a_long_run_gives_its_notes_before_it_starts(echoform):
    echoform("simulate sar --scene orbit --pulses 600 --samples 800 -o in.cphd")
    words = "sar in.cphd --size 30000x30000 --looks 30 --memory 64M --backend cpu".split()
    with subprocess.Popen([echoform.path, *words], stderr=subprocess.PIPE, text=True) as process:
        before_the_plan = list(itertools.takewhile(lambda line: "grid: " not in line, process.stderr))
        process.terminate()
    assert any("note: " in line and "level" in line for line in before_the_plan)
    assert not Path("in.tif").exists()
    assert "averaged to 3 x 2 pixels" in echoform("sar in.cphd --size 9x8 --looks 4").stderr
