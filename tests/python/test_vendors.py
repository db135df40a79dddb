"""Vendors' habits: on the shared files, against their stated results, and on our own, against NumPy."""

import copy
import json
from pathlib import Path

import numpy as np
import pytest
from cphd_files import UTM, C, Collection, peak_place, read_image, ser_db, to_earth
from releases import metadata

PLAIN = "sar in.cphd --range-window rect --azimuth-window rect"


def error_m(echoform, path, place, options=""):
    x, y = place
    region = f"--region {x - 8},{y - 8},{x + 8},{y + 8} --spacing 0.04"
    report = echoform.report(f"sar {path} {region} -o zoom.tif {options}")
    return np.hypot(*np.subtract(peak_place("zoom.tif"), place)), report


@pytest.mark.parametrize(
    ("name", "place", "options", "undone_by"),
    [
        ("capella_sign", (404150.98, 3851544.63), "", "--phase-sign +1"),
        ("guard_band", (404172.84, 3851552.74), "", None),
        ("signal_flags", (404159.76, 3851548.06), "", None),
        ("troposphere", (656101.73, 992943.02), "", "--troposphere keep"),
        ("far_gate", (546197.55, 4182672.63), "--gate none", None),
    ],
)
def test_the_shared_targets_lie_in_their_places(echoform, shared, name, place, options, undone_by):
    path = shared / f"cphd/vendors/{name}.cphd"
    off_m, report = error_m(echoform, path, place, options)
    print(f"{name}: {off_m:.3f} m")
    assert off_m < 0.1
    if undone_by:
        (sentence,) = (line for line in report["assumptions"] if undone_by in line)
        assert sentence.replace("'", "") in metadata("zoom.tif")["echoform_assumptions"].replace(
            "&apos;", ""
        ).replace("'", "")
        assert error_m(echoform, path, place, undone_by)[0] > 1
    if name != "far_gate":
        report = echoform.report(f"sar {path} -o whole.tif")
        assert np.hypot(*np.subtract(peak_place("whole.tif"), place)) < report["settings"]["spacing"][0]


def test_the_shared_area_in_cells_gives_way_to_the_corners(echoform, shared):
    info = json.loads(echoform(f"info {shared}/cphd/vendors/capella_area.cphd --json").stdout)
    print(info["settings"]["region"])
    assert info["settings"]["region"] == pytest.approx([541951, 4172391, 550444, 4192955], abs=10)
    assert any("corner points" in line for line in info["assumptions"])


def test_the_window_spans_the_band_of_the_shared_file(echoform, shared):
    path = shared / "cphd/vendors/guard_band.cphd"
    assert echoform.report(f"sar {path}")["settings"]["spacing"] == [0.4, 0.4]
    error_m(echoform, path, (404172.84, 3851552.74))
    size = abs(read_image("zoom.tif")[0])
    around = np.max([np.roll(size, (i, j), (0, 1)) for i in (-1, 0, 1) for j in (-1, 0, 1)], axis=0)
    peaks = np.sort(size[size == around])
    print(f"sidelobes {20 * np.log10(peaks[-2] / peaks[-1]):.1f} dB")
    assert 20 * np.log10(peaks[-2] / peaks[-1]) < -33


def test_the_shared_flagged_vectors_leave_no_floor(echoform, shared):
    assert echoform.report(f"sar {shared}/cphd/vendors/signal_flags.cphd -o in.tif")["pulses_skipped"] == 8
    size = abs(read_image("in.tif")[0])
    print(f"floor {20 * np.log10(np.median(size) / size.max()):.1f} dB")
    assert 20 * np.log10(np.median(size) / size.max()) < -60


def assert_is_the_sum(terms):
    pixels, x, y = read_image("in.tif")
    assert ser_db(pixels, sum(terms(to_earth(UTM, x, y, 500)))) >= 50


@pytest.mark.parametrize(
    ("collector", "sign", "delayed"),
    [
        ("capella-14", -1, True),
        ("CAPELLA_C03", -1, True),
        ("CapellaSpace", -1, True),
        ("UMBRA 05", 1, True),
        ("sat:Umbra-10", 1, True),
        ("ICEYE-X12", 1, False),
        ("Penumbra", 1, False),
        ("", 1, False),
    ],
)
def test_habits_go_by_the_collector(echoform, collector, sign, delayed):
    collection = Collection(echoform, sign=1)
    collection.set("CollectionID/CollectorName", collector)
    collection.pvps["HH"]["TDTropoSRP"] = np.linspace(20e-9, 21e-9, 24)
    collection.write("in.cphd")
    report = echoform.report(PLAIN)
    assert (report["settings"]["phase_sign"], metadata("in.tif")["echoform_phase_sign"]) == (sign, str(sign))
    assert report["settings"]["troposphere"] == ("remove" if delayed else "keep")
    assert any("--troposphere model" in line for line in report["assumptions"]) == ("ICEYE" in collector)
    collection.sign = sign
    assert_is_the_sum(lambda points: collection.terms(points, delayed=delayed))
    collection.sign = 1
    echoform.report(f"{PLAIN} --phase-sign +1 --troposphere {'keep' if delayed else 'remove'}")
    assert_is_the_sum(lambda points: collection.terms(points, delayed=not delayed))


@pytest.mark.parametrize("domain", ["FX", "TOA"])
def test_the_model_of_the_air_puts_a_delayed_target_back(echoform, domain):
    collection = Collection(echoform, domain=domain, vectors=80)
    place = (345138.0, 5095992.0)
    # 954.6 hPa at 500 m, by the standard atmosphere's tables, and 50 degrees of elevation.
    collection.put_target(to_earth(UTM, *place, 500), 2 * 0.0022768 * 954.6 / np.sin(np.radians(50)) / C)
    collection.write("in.cphd")
    assert error_m(echoform, "in.cphd", place, "--troposphere model")[0] < 0.05
    off_m, report = error_m(echoform, "in.cphd", place, "--troposphere remove")
    assert off_m > 4 and "no tropospheric delay" in report["warnings"][0]


@pytest.mark.parametrize("varies", [False, True])
def test_each_vector_is_windowed_over_its_own_band(echoform, varies):
    collection = Collection(echoform)
    pvps = collection.pvps["HH"]
    pvps["FX1"] += pvps["SCSS"] * (7.4 + varies * np.arange(24) / 5)
    pvps["FX2"] = pvps["SC0"] + pvps["SCSS"] * 51.6
    collection.write("in.cphd")
    echoform("sar in.cphd --range-window hann --azimuth-window rect")
    assert_is_the_sum(lambda points: collection.terms(points, window=lambda n: np.hanning(n + 1)[:-1]))


def test_flags_other_than_one_are_used_only_if_there_is_nothing_else(echoform):
    collection = Collection(echoform)
    flags = collection.pvps["HH"]["SIGNAL"]
    for usual, skipped in ((1, {0, 5, 6}), (2, {0})):
        flags[:] = usual
        flags[[0, 5, 6]] = 0, 2, 3
        collection.write("in.cphd")
        report = echoform.report(PLAIN)
        assert report["pulses_skipped"] == len(skipped)
        assert any("no vector has SIGNAL 1" in line for line in report["warnings"]) == (usual == 2)
        assert_is_the_sum(
            lambda p, bad=skipped: (t for i, t in enumerate(collection.terms(p)) if i not in bad)
        )


@pytest.mark.parametrize("gate", [(5e-6, 9e-6), (3e-7, 6e-7), (5e-8, -4e-8), (0, 0), (np.nan, 1e-8)])
def test_a_gate_that_makes_no_sense_names_the_way_round(echoform, gate):
    collection = Collection(echoform)
    pvps = collection.pvps["HH"]
    pvps["TOA1"], pvps["TOA2"] = gate
    collection.write("in.cphd")
    assert "--gate none" in echoform(PLAIN, 1).stderr and "--gate none" in echoform("info in.cphd").stdout
    echoform(f"{PLAIN} --gate none")
    pvps["TOA1"], pvps["TOA2"] = -1, 1
    assert_is_the_sum(collection.terms)


def area_xml(corners, polygon=()):
    (x1, y1), (x2, y2) = corners
    vertices = "".join(
        f'<Vertex index="{i + 1}"><X>{x}</X><Y>{y}</Y></Vertex>' for i, (x, y) in enumerate(polygon)
    )
    vertices = f'<Polygon size="{len(polygon)}">{vertices}</Polygon>' if polygon else ""
    return f"<X1Y1><X>{x1}</X><Y>{y1}</Y></X1Y1><X2Y2><X>{x2}</X><Y>{y2}</Y></X2Y2>{vertices}"


WHOLE, IN_CELLS = ((-9, -9), (9, 9)), ((-45, -45), (45, 45))


@pytest.mark.parametrize(
    ("scene", "channel", "box"),
    [
        (area_xml(IN_CELLS), None, [-9, -9, 9, 9]),
        (area_xml(((-2, -2), (2, 2))), None, [-9, -9, 9, 9]),
        (area_xml(WHOLE, [(-3, -4), (0, 5), (6, -4)]), None, [-3, -4, 6, 5]),
        (area_xml(IN_CELLS, [(-15, -20), (0, 25), (30, -20)]), None, [-3, -4, 6, 5]),
        (area_xml(IN_CELLS), area_xml(((0, -45), (45, 10))), [0, -9, 9, 2]),
        (area_xml(WHOLE), area_xml(((-8, -8), (4, 8)), [(-2, -2), (-2, 2), (8, 0)]), [-2, -2, 4, 2]),
    ],
)
def test_corners_and_polygons_bound_the_default_region(echoform, scene, channel, box):
    collection = Collection(echoform)
    collection.find("SceneCoordinates/ImageArea").clear()
    collection.add("SceneCoordinates/ImageArea", scene)
    if channel:
        collection.add("Channel/Parameters", f"<ImageArea>{channel}</ImageArea>")
    collection.write("in.cphd")
    report = echoform.report("sar in.cphd --channel VV --crs local --spacing 0.1")
    assert report["settings"]["region"] == pytest.approx(box, abs=0.11)


def test_corners_that_make_no_sense_give_way_to_the_area(echoform):
    collection = Collection(echoform)
    corners = collection.find("SceneCoordinates/ImageAreaCornerPoints")
    corners[:] = [copy.deepcopy(corners[0]) for _ in range(4)]
    collection.write("in.cphd")
    report = echoform.report("sar in.cphd --crs local --spacing 0.1")
    assert report["settings"]["region"] == pytest.approx([-9, -9, 9, 9], abs=0.11)
    assert "enclose nothing" in report["warnings"][0]


def test_an_image_too_large_for_the_disk_is_refused_before_any_work(echoform):
    Collection(echoform).write("in.cphd")
    before = set(Path().iterdir())
    for more in ("", "--shard 1/4"):
        (message,) = echoform(f"sar in.cphd --size 1000000x1000000 {more}", 1).stderr.splitlines()
        assert "the disk has" in message and not list(Path().rglob("*.tif"))
    assert set(Path().iterdir()) - before <= {Path("in.tif.parts")}
