"""Usage: compare_with_laspy.py POINTS.las POINTS.csv EPSG. Fails unless laspy reads the same points."""

import json
import sys

import laspy
import numpy as np

las = laspy.read(sys.argv[1])
csv = np.genfromtxt(sys.argv[2], delimiter=",", names=True)
header = las.header

assert (str(header.version), header.point_format.id) == ("1.4", 6)
assert header.global_encoding.wkt
assert header.parse_crs().to_epsg() == int(sys.argv[3])
assert header.point_count == len(las.points) == len(csv) > 0
assert list(header.number_of_points_by_return) == list(np.bincount(las.return_number, minlength=16)[1:])
for axis, name in enumerate("xyz"):
    values = np.asarray(las[name])
    np.testing.assert_allclose(values, csv[name], rtol=0, atol=0.6 * header.scales[axis])
    np.testing.assert_allclose(
        [header.mins[axis], header.maxs[axis]], [values.min(), values.max()], rtol=1e-15
    )
for name in ("return_number", "number_of_returns", "gps_time", "time_ns"):
    np.testing.assert_allclose(np.asarray(las[name]), csv[name], rtol=0, atol=1e-4)
for name, column in (("amplitude", "amplitude"), ("width", "width_ns"), ("energy", "energy")):
    np.testing.assert_allclose(las[name], csv[column], rtol=1e-3)
np.testing.assert_allclose(las.intensity, csv["energy"], atol=0.51)
assert json.loads(las.evlrs[0].record_data)["detector"] == "gaussian"
