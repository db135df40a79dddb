"""Straight flights past point targets, as CPHD files written by sarkit."""

import numpy as np
import sarkit.wgs84
from cphd_files import C, Collection, delay_s

ORIGIN = (46, 7, 500)
# East, north and amplitude. They are far enough out for their spectra to lie well off the centre's.
TARGETS = ((0, 0, 1), (47.3, 38.1, 2), (-44.2, 41.7, 0.5), (39.9, -46.4, 1.5), (-42.6, -35.8, 3))


def place(east, north, up=0):
    axes = [axis(ORIGIN) for axis in (sarkit.wgs84.east, sarkit.wgs84.north, sarkit.wgs84.up)]
    return (
        sarkit.wgs84.geodetic_to_cartesian(ORIGIN) + np.stack(np.broadcast_arrays(east, north, up), -1) @ axes
    )


def fly(echoform, left=True, squint_deg=0, sign=-1, stripmap=False):
    """A radar 9 km off, to the south-west of the scene."""
    vectors, samples = (900 if stripmap else 400), 301
    collection = Collection(echoform, sign=sign, vectors=vectors, samples=samples)
    pvp = collection.pvps["HH"]
    along = np.linspace(-0.5, 0.5, vectors) * (420 if stripmap else 210) * (1 if left else -1)
    along += 7000 * np.tan(np.radians(squint_deg))
    turn = np.radians(25)
    east, north = along * np.cos(turn) - 7000 * np.sin(turn), -along * np.sin(turn) - 7000 * np.cos(turn)
    pvp["TxPos"] = pvp["RcvPos"] = place(east, north, 5600)
    pvp["SRPPos"] = place(0, 0)
    pvp["TxTime"] = 3.25 + np.arange(vectors) / 300
    pvp["RcvTime"] = pvp["TxTime"] + 2 * np.linalg.norm(pvp["TxPos"] - pvp["SRPPos"], axis=1) / C
    pvp["SC0"] = pvp["FX1"] = 9.5e9
    pvp["SCSS"], pvp["FX2"] = 200e6 / (samples - 1), 9.7e9
    pvp["TOA1"], pvp["TOA2"], pvp["AmpSF"] = -0.6e-6, 0.6e-6, 1
    if stripmap:
        collection.set("CollectionID/RadarMode/ModeType", "STRIPMAP")
        collection.set("Dwell/CODTime/CODTimePoly/Coef", 4.75)
        collection.set("Dwell/DwellTime/DwellTimePoly/Coef", 1.4)
        heading = (pvp["TxPos"][-1] - pvp["TxPos"][0]) / 420 / 140
        for axis, powers in (
            ("uIAX", 'exponent1="1" exponent2="0"'),
            ("uIAY", 'exponent1="0" exponent2="1"'),
        ):
            unit = [
                float(part.text)
                for part in collection.find(f"SceneCoordinates/ReferenceSurface/Planar/{axis}")
            ]
            collection.add("Dwell/CODTime/CODTimePoly", f"<Coef {powers}>{heading @ unit}</Coef>")
    hz = 9.5e9 + np.arange(samples) * pvp["SCSS"][0]
    collection.signals["HH"][:] = sum(
        amplitude * np.exp(2j * np.pi * sign * delay_s(pvp, place(x, y))[:, None] * hz)
        for x, y, amplitude in TARGETS
    )
    collection.write("in.cphd")
    return collection


def around(pixels, row, column, half=16):
    return pixels[round(row) - half : round(row) + half, round(column) - half : round(column) + half]


def spectrum_centre(chip):
    """In cycles for each row and each column."""
    return np.angle([np.vdot(chip[:-1], chip[1:]), np.vdot(chip[:, :-1], chip[:, 1:])]) / (2 * np.pi)


def refine(chip, times=32):
    """The size of a chip between its pixels. Its spectrum may lie anywhere."""
    rows, columns = np.indices(chip.shape)
    down, across = spectrum_centre(chip)
    spectrum = np.fft.fftshift(np.fft.fft2(chip * np.exp(-2j * np.pi * (down * rows + across * columns))))
    return abs(np.fft.ifft2(spectrum, [times * side for side in chip.shape])) * times**2
