"""CPHD files written by sarkit, and their images by the definition, in NumPy and PROJ."""

import copy
import itertools

import lxml.etree
import numpy as np
import pyproj
import sarkit.cphd as skcphd
import tifffile

C = 299792458.0
UTM = 32632  # of the simulated scenes


def read_image(path):
    """The pixels, and the x and y of each one's centre."""
    with tifffile.TiffFile(path) as file:
        page = file.pages[0]
        dx, dy, _ = page.tags["ModelPixelScaleTag"].value
        x0, y0 = page.tags["ModelTiepointTag"].value[3:5]
        pixels = page.asarray()
    rows, columns = np.indices(pixels.shape)
    return pixels, x0 + (columns + 0.5) * dx, y0 - (rows + 0.5) * dy


def peak_place(path):
    pixels, x, y = read_image(path)
    return x.flat[abs(pixels).argmax()], y.flat[abs(pixels).argmax()]


def ser_db(image, exact):
    return 10 * np.log10(np.sum(abs(exact) ** 2) / np.sum(abs(image - exact) ** 2))


def to_earth(crs, x, y, height):
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    to_centre = pyproj.Transformer.from_crs(4979, 4978, always_xy=True)
    return np.stack(to_centre.transform(lon, lat, height + 0 * x), axis=-1)


def delay_s(pvp, points):
    def path(p):
        return np.linalg.norm(p - pvp["TxPos"], axis=-1) + np.linalg.norm(p - pvp["RcvPos"], axis=-1)

    return (path(points) - path(pvp["SRPPos"])) / C


class Collection:
    """Starts from a simulated file's XML and path. Everything that matters to the image is then replaced."""

    def __init__(self, echoform, sample_format="CF8", sign=-1, domain="FX", vectors=24, samples=63):
        echoform(
            f"simulate sar --scene orbit --pulses {vectors} --samples {samples} -o seed.cphd --overwrite"
        )
        with open("seed.cphd", "rb") as file, skcphd.Reader(file) as reader:
            self.xml = reader.metadata.xmltree
            seed = reader.read_pvps("HH")
        self.sign, self.domain, self.samples = sign, domain, samples
        self.random = np.random.default_rng(5)
        for path, value in {
            "Global/SGN": sign,
            "Global/DomainType": domain,
            "Data/SignalArrayFormat": sample_format,
        }.items():
            self.set(path, value)
        for corner, axis in itertools.product(("X1Y1", "X2Y2"), "XY"):
            self.set(f"SceneCoordinates/ImageArea/{corner}/{axis}", -9 if corner == "X1Y1" else 9)
        for corner, area in zip(
            self.find("SceneCoordinates/ImageAreaCornerPoints"),
            ((-9, -9), (-9, 9), (9, 9), (9, -9)),
            strict=True,
        ):
            corner[0].text, corner[1].text = map(str, skcphd.iac_to_llh(self.xml, area)[:2])
        self.shuffle_parameters()
        self.add_second_channel(vectors, int(sample_format[2]))
        self.pvps = {name: self.make_parameters(seed) for name in ("HH", "VV")}
        self.signals = {name: self.make_noise(sample_format, vectors) for name in ("HH", "VV")}

    def find(self, path):
        return self.xml.find("/".join("{*}" + name for name in path.split("/")))

    def set(self, path, value):
        self.find(path).text = str(value)

    def add(self, parent, text):
        namespace = lxml.etree.QName(self.xml.getroot()).namespace
        self.find(parent).extend(lxml.etree.fromstring(f'<x xmlns="{namespace}">{text}</x>'))

    def shuffle_parameters(self):
        for name, kind in (("AmpSF", "F8"), ("SIGNAL", "I8")):
            self.add("PVP", f"<{name}><Offset>0</Offset><Size>1</Size><Format>{kind}</Format></{name}>")
        fields, offset = list(self.find("PVP")), 0
        for i in self.random.permutation(len(fields)):
            fields[i].find("{*}Offset").text = str(offset)
            offset += int(fields[i].findtext("{*}Size"))
        self.set("Data/NumBytesPVP", 8 * offset)

    def add_second_channel(self, vectors, sample_bytes):
        """The one that was there becomes the second in the file, and stays the reference."""
        for path in ("Data/Channel", "Channel/Parameters"):
            other = copy.deepcopy(self.find(path))
            other.find("{*}Identifier").text = "VV"
            if path == "Data/Channel":
                self.set(f"{path}/SignalArrayByteOffset", vectors * self.samples * sample_bytes)
                self.set(f"{path}/PVPArrayByteOffset", vectors * int(self.find("Data/NumBytesPVP").text))
            self.find(path).addprevious(other)
        self.set("Data/NumCPHDChannels", 2)

    def make_parameters(self, seed):
        pvps = np.zeros(len(seed), skcphd.get_pvp_dtype(self.xml))
        for name in seed.dtype.names:
            pvps[name] = seed[name]
        wobble = self.random.uniform(-1, 1, len(seed))
        pvps["RcvPos"] += (20, -30, 10)
        pvps["SRPPos"] += wobble[:, None] * (1, 2, -1)
        pvps["AmpSF"], pvps["SIGNAL"] = 2 + wobble, 1
        for name in ("SC0", "FX1", "FX2"):
            pvps[name] += 3e6 * wobble
        pvps["SCSS"] *= 1 + 0.01 * wobble
        pvps["FX2"] = pvps["SC0"] + (self.samples - 1) * pvps["SCSS"]
        pvps["TOA1"], pvps["TOA2"] = -40e-9, 50e-9
        if self.domain == "TOA":
            pvps["SCSS"] = 1 / (1.25 * (pvps["FX2"] - pvps["FX1"]))
            pvps["SC0"] = (wobble - self.samples / 2) * pvps["SCSS"]
        return pvps

    def make_noise(self, sample_format, vectors):
        signal = np.zeros((vectors, self.samples), skcphd.binary_format_string_to_dtype(sample_format))
        limit = 128 if sample_format == "CI2" else 32768
        real, imag = self.random.integers(-limit, limit, (2, *signal.shape))
        if sample_format == "CF8":
            return (real + 1j * imag).astype(signal.dtype)
        signal["real"], signal["imag"] = real, imag
        return signal

    def put_target(self, point, air_s=0):
        """In place of the noise: an echo whose phase is SGN times frequency times delay, across the band."""
        for pvp, line in zip(self.pvps["HH"], self.signals["HH"], strict=True):
            axis = pvp["SC0"] + np.arange(self.samples) * pvp["SCSS"]
            delay = delay_s(pvp, point) + air_s
            if self.domain == "FX":
                line[:] = np.exp(2j * np.pi * self.sign * axis * delay)
            else:
                peak = np.exp(1j * np.pi * self.sign * (pvp["FX1"] + pvp["FX2"]) * delay)
                line[:] = peak * np.sinc((pvp["FX2"] - pvp["FX1"]) * (axis - delay))
            line /= pvp["AmpSF"]

    def write(self, path):
        with open(path, "wb") as file, skcphd.Writer(file, skcphd.Metadata(xmltree=self.xml)) as writer:
            for name in self.pvps:
                writer.write_signal(name, self.signals[name])
                writer.write_pvp(name, self.pvps[name])

    def terms(self, points, channel="HH", window=np.ones, delayed=False):
        """Each vector's share of each pixel."""
        n = np.arange(self.samples)
        for pvp, stored in zip(self.pvps[channel], self.signals[channel], strict=True):
            line = stored["real"] + 1j * stored["imag"] if stored.dtype.names else stored
            delay = delay_s(pvp, points) + delayed * pvp["TDTropoSRP"]
            if self.domain == "FX":
                hz = pvp["SC0"] + n * pvp["SCSS"]
                band = (hz >= pvp["FX1"] - pvp["SCSS"] / 2) & (hz <= pvp["FX2"] + pvp["SCSS"] / 2)
                turns = -self.sign * hz[band] * delay[..., None]
                term = np.exp(2j * np.pi * turns) @ (window(band.sum()) * line[band])
            else:
                turns = np.fft.fftfreq(self.samples) * ((delay - pvp["SC0"]) / pvp["SCSS"])[..., None]
                term = np.exp(2j * np.pi * turns) @ np.fft.fft(line) / self.samples
                term *= np.exp(-1j * np.pi * self.sign * (pvp["FX1"] + pvp["FX2"]) * delay)
            yield pvp["AmpSF"] * term * ((pvp["TOA1"] <= delay) & (delay <= pvp["TOA2"]))
