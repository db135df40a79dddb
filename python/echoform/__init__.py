"""Raw echoes into maps: radar images, lidar returns and sonar grids.

    image = echoform.form_image("scene.cphd", size=(101, 101))
    points = echoform.find_returns("scan.las").points

Keywords are the options of the commands, as in `echoform sar --help`, with `_` for `-`.
"""

from . import _native
from ._arrays import PhaseHistory, Waveforms
from ._errors import EchoformWarning, Error, UsageError
from ._jobs import find_returns, form_image, info, map_sonar
from ._results import Image, PointCloud, Surface

__version__ = _native.version()
__all__ = [
    "EchoformWarning",
    "Error",
    "Image",
    "PhaseHistory",
    "PointCloud",
    "Surface",
    "UsageError",
    "Waveforms",
    "find_returns",
    "form_image",
    "info",
    "map_sonar",
]
