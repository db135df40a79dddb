"""Reads the large.nitf of sicd_test.cpp, in which a pixel is its row plus i times its column."""

import subprocess

import numpy as np
import sarkit.verification
from sarpy.io.complex.sicd import SICDReader

with open("large.nitf", "rb") as file:
    checks = sarkit.verification.SicdConsistency.from_file(file)
    checks.check()
details = [detail for check in checks.failures().values() for detail in check["details"]]
errors = [detail["details"] for detail in details if not detail["passed"] and detail["severity"] == "Error"]
assert not errors, errors

reader = SICDReader("large.nitf")
assert [header.NROWS for header in reader.nitf_details.img_headers] == [31249, 8751]
for row in (0, 31248, 39998):
    assert np.array_equal(reader[row : row + 2, :], np.arange(row, row + 2)[:, None] + 1j * np.arange(40000))
by_gdal = subprocess.check_output("gdallocationinfo -valonly NITF_IM:1:large.nitf 7 0".split(), text=True)
assert by_gdal.split() in (["31249+7i"], ["31249", "7"]), by_gdal  # by its version
