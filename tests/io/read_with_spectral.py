"""Fails unless Spectral Python reads the files that Envi.GdalAndSpectralPythonReadWhatIsWritten made."""

import numpy as np
from spectral import envi

for name in ("b.bsq", "c.bil", "d.bip"):
    image = envi.open(name[0] + ".hdr", name)
    assert image.metadata["interleave"] == name[2:]
    assert image.open_memmap().tolist() == [[[1, 20, 600], [2, 10, 500]]]
    assert image.bands.centers == [1, 2, 3]
    assert image.metadata["map info"][:9] == ["UTM", "1", "1", "500000", "4000000", "2", "4", "33", "South"]

radar = envi.open("sar.hdr", "sar.img").open_memmap()
assert (radar.shape, radar.dtype) == ((7, 9, 1), np.complex64)
surface = envi.open("dsm.hdr", "dsm.img")
assert surface.metadata["band names"] == ["height", "intensity", "count"]
assert surface.open_memmap()[:, :, 2].sum() == 2
np.testing.assert_allclose(envi.open("cube.hdr", "cube.img").open_memmap().sum(axis=2), [[500, 500]])
