"""PulseWaves, GEDI and the habits of LAS files, against the figures that come with the shared data."""

import json
import shutil
import subprocess
from pathlib import Path

import h5py
import laspy
import numpy as np
import pytest

GRANULE = "gedi/GEDI01_B_2019108080338_O01964_T05337_02_003_01_sub.h5"


def points(echoform, arguments):
    report = echoform.report(f"lidar {arguments} -o out.las --overwrite")
    return laspy.read("out.las"), report


def crs_of(las):
    return next(record.string for record in las.vlrs if record.record_id == 2112)


@pytest.mark.parametrize(
    ("name", "segments", "total", "place"),
    [
        ("riegl", 2392, 2478232, (548364.235, 5389933.818, 360.881)),
        ("las13fwf_example1", 1000, 4130450, (-234933.652, 5800843.407, 265.033)),
        ("lvis_example1", 1000, 7350556, (300.7132385 - 360, 83.1642683, 20.720)),
        ("optech_example1", 998, 3510445, (4373387.676, 893636.691, 4540743.730)),
        ("geolas_example1", 1000, 31259031, (54306985.357, 6141108.622, 423.767)),
    ],
)
def test_pulsewaves_gives_the_sums_and_places_of_another_reader(
    echoform, shared, name, segments, total, place
):
    info = json.loads(echoform(f"info {shared}/pulsewaves/{name}.pls --json").stdout)
    assert (info["waveforms"], info["sample_sum"]) == (segments, total)
    assert info["first_peak"] == pytest.approx(place, abs=1e-3)
    las, report = points(echoform, f"{shared}/pulsewaves/{name}.pls")
    assert len(las) > 0.6 * segments and report["pulse_shapes"] == info["pulse_shapes"]


def test_earth_centred_places_can_go_on_a_map(echoform, shared):
    path = f"{shared}/pulsewaves/optech_example1.pls"
    place = " ".join(map(str, points(echoform, path)[0].xyz[0]))
    wanted = subprocess.check_output(
        ["gdaltransform", "-s_srs", "EPSG:4978", "-t_srs", "EPSG:4979"], input=place, text=True
    )
    assert points(echoform, f"{path} --crs EPSG:4326")[0].xyz[0] == pytest.approx(
        np.array(wanted.split(), float), abs=3e-3
    )


def test_compressed_files_are_refused_with_advice(echoform, shared):
    assert "laszip" in echoform(f"lidar {shared}/scanners/leica_forest.laz", 1).stderr
    shutil.copy(shared / "scanners/leica_forest.las", "a.las")
    shutil.copy(shared / "pulsewaves/riegl.pls", "b.pls")
    for name in ("a.wdz", "b.wvz", "c.plz"):
        Path(name).write_bytes(b"packed")
    for name, tool in (
        ("a.las", "laszip"),
        ("a.wdz", "laszip"),
        ("b.pls", "pulsezip"),
        ("c.plz", "pulsezip"),
    ):
        for command in ("lidar", "info"):
            assert tool in echoform(f"{command} {name}", 1).stderr


def test_a_cut_waves_file_loses_only_its_last_pulses(echoform, shared):
    shutil.copy(shared / "pulsewaves/las13fwf_example1.pls", "in.pls")
    Path("in.wvs").write_bytes(
        (shared / "pulsewaves/las13fwf_example1.wvs").read_bytes()[: 60 + 256 * 900 + 9]
    )
    assert "in.wvs: pulse 900, byte 230460" in echoform("lidar in.pls", 1).stderr
    assert points(echoform, "in.pls --keep-going")[1]["lost_pulses"] == 100


def test_gedi_points_carry_their_shots_and_bad_shots_are_left_out(echoform, shared):
    shutil.copyfile(shared / GRANULE, "in.h5")
    with h5py.File("in.h5", "r+") as file:
        shots = {
            int(n): int(name[4:], 2) for name in file if "BEAM" in name for n in file[name]["shot_number"]
        }
        beam = file["BEAM0101"]
        beam["stale_return_flag"][0] = beam["geolocation/degrade"][1] = 1
        beam["rx_sample_start_index"][2] = 10**9
        bad = [int(n) for n in beam["shot_number"][:3]]
        first_s = beam["delta_time"][3] + beam["ancillary/master_time_epoch"][0] - 1e9
    assert f"BEAM0101, shot {bad[2]}" in echoform("lidar in.h5", 1).stderr
    las, report = points(echoform, "in.h5 --keep-going")
    assert dict(zip(las.shot_number.tolist(), las.beam.tolist(), strict=True)) == {
        shot: beam for shot, beam in shots.items() if shot not in bad
    }
    assert las.gps_time[las.beam == 5][0] == pytest.approx(first_s, abs=1e-3)
    assert report["lost_pulses"] == 1 and len(report["warnings"]) == 2

    with h5py.File("in.h5", "r+") as file:
        del file["BEAM0001/geolocation/latitude_bin0"]
    assert "BEAM0001/geolocation/latitude_bin0: is missing" in echoform("lidar in.h5 --overwrite", 1).stderr
    Path("cut.h5").write_bytes((shared / GRANULE).read_bytes()[:100000])
    assert echoform("lidar cut.h5", 1).stderr.count("\n") == 1


def test_a_batch_finds_both_formats(echoform, shared):
    Path("in").mkdir()
    for name in (GRANULE, "pulsewaves/riegl.pls", "pulsewaves/riegl.wvs"):
        shutil.copy(shared / name, "in")
    h5py.File("in/other.h5", "w").close()
    echoform("batch in -o maps --pulse-shape gaussian")
    assert sorted(path.name[:5] for path in Path("maps").glob("*.las")) == ["GEDI0", "riegl"]


def test_heights_keep_to_their_coordinate_system(echoform, shared):
    cases = shared / "scanners/cases"
    assert points(echoform, f"{cases}/feet.las")[0].z[0] == pytest.approx(6985.2, abs=0.1)
    for arguments in ("feet.las --crs EPSG:32613", "feet_by_keys.las", "feet_by_keys.las --crs EPSG:32613"):
        las, report = points(echoform, f"{cases}/{arguments}")
        assert (
            las.z[0] == pytest.approx(2129.10, abs=0.02)
            and "foot" not in crs_of(las)
            and not report["warnings"]
        )


def test_twelve_bits_flags_and_wkt(echoform, shared):
    cases = shared / "scanners/cases"
    las = points(echoform, f"{cases}/twelve_bits.las")[0]
    assert np.array(las.z)[las.return_number == 1] == pytest.approx([95.5] * 20, abs=0.02)
    las = points(echoform, f"{cases}/flags.las")[0]
    assert las.header.file_source_id == 77 and np.all(las.scanner_channel == 2)
    assert all(np.all(flag == 1) for flag in (las.withheld, las.scan_direction_flag, las.edge_of_flight_line))
    assert crs_of(points(echoform, f"{cases}/wkt2.las")[0]).startswith(("PROJCS[", "COMPD_CS["))
    said = echoform(f"lidar {shared}/scanners/leica_forest.las").stderr
    assert all(line.startswith("echoform: ") for line in said.splitlines())


def test_wrong_rays_are_named(echoform, shared):
    cases = shared / "scanners/cases"
    las, report = points(echoform, f"{cases}/unit_rays.las --reverse-rays")  # they also have the other sign
    below_m = 30 * 0.14985 * np.cos(0.2)  # the first ray is tilted, and its return comes after 30 ns
    assert las.z[0] == pytest.approx(100 - below_m, abs=0.02) and "right length" in report["warnings"][-1]
    assert "--reverse-rays" in points(echoform, f"{cases}/upward_rays.las")[1]["warnings"][-1]
    las, report = points(echoform, f"{cases}/upward_rays.las --reverse-rays")
    assert list(las.z[:2]) == pytest.approx([100, 100 - 70 * 0.14985], abs=0.02)  # the second is 70 ns later
    assert not any("point up" in warning for warning in report["warnings"])


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("default_bands", "default bands"),
        ("repeated_key", "description"),
        ("short_wavelengths", "wavelength"),
        ("stray_line", "description"),
    ],
)
def test_a_flaw_that_the_pixels_do_not_need_is_a_warning(echoform, shared, name, field):
    path = shared / f"envi/lenient/{name}.img"
    (warning,) = json.loads(echoform(f"info {path} --json").stdout)["warnings"]
    assert field in warning and field in echoform(f"convert {path} -o out.png").stderr
    echoform(f"convert {path} -o out.img")
    assert Path("out.img").read_bytes() == path.read_bytes()


def test_a_waveform_is_plotted(echoform, shared):
    echoform(f"lidar {shared}/{GRANULE} --plot 19640119100108615 -o shot.png")
    echoform(f"lidar {shared}/las/riegl.las --plot 7")
    assert sorted(path.name for path in Path().iterdir()) == ["riegl.7.png", "shot.png"]
    assert "no waveform 9999" in echoform(f"lidar {shared}/las/riegl.las --plot 9999", 1).stderr
