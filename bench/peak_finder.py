"""The plain peak finder that the lidar detector must match: a Gaussian filter, then SciPy's find_peaks."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

Floats = NDArray[np.float64]

DEVIATIONS = 5
END_SAMPLES = 100


def plain_peaks(samples: Floats, sigma: float) -> Floats:
    """The places, in samples, of the smoothed peaks that stand DEVIATIONS above the record's ends.

    `sigma` is the pulse's own, which the finder is told. An end that holds a return is left out.
    """
    smooth = gaussian_filter1d(samples, sigma, mode="nearest")
    length = min(max(len(samples) // 8, 4), END_SAMPLES)
    quieter, other = sorted((samples[:length], samples[-length:]), key=lambda end: float(end.std()))
    ends = quieter if other.std() > 3 * quieter.std() > 0 else np.r_[quieter, other]
    tops = find_peaks(smooth, height=ends.mean() + DEVIATIONS * ends.std())[0]
    left, top, right = smooth[tops - 1], smooth[tops], smooth[tops + 1]
    return np.asarray(tops + 0.5 * (left - right) / np.minimum(left - 2 * top + right, -1e-30))
