"""Empty stand-ins for the libraries that Debian's GDAL, PROJ and HDF5 link and echoform never calls.

They would be most of a wheel: codecs for video and PDF, database clients, TLS and ICU. A stand-in has the
names that the others look for, and each of its functions throws an error that says what is missing.
"""

import re
import subprocess
from pathlib import Path

USED = re.compile(
    r"lib(gdal|geotiff|proj|sqlite3|hdf5_serial|sz|aec|tiff|png16|jpeg|Lerc|jbig|webp|zstd|lzma|deflate|json-c|expat"
    r"|fftw3f?|gomp|hwy|fmt|inih|minizip|pugixml)\.so"
)
# Every manylinux system has these.
SYSTEM = re.compile(r"(lib(c|m|dl|rt|pthread|z|gcc_s|stdc\+\+)\.so|ld-linux)")


def output_of(*words: object) -> str:
    return subprocess.check_output(list(map(str, words)), text=True)


def needed_by(library: Path) -> list[str]:
    return re.findall(r"NEEDED\s+(\S+)", output_of("objdump", "-p", library))


def symbols(library: Path, which: str) -> list[list[str]]:
    """Each one's name with its version, its type, and where it is defined its address and size."""
    return [
        line.replace("@@", "@").split() for line in output_of("nm", "-D", "-P", which, library).splitlines()
    ]


def write_stand_in(name: str, real: Path, wanted: set[str], folder: Path) -> None:
    source = [
        "#include <stdexcept>",
        f'[[noreturn]] static void refuse() {{ throw std::runtime_error("this needs {name}, which the wheel '
        'leaves out: a build from source has it"); }',
    ]
    versions: dict[str, list[str]] = {}
    for i, (symbol, kind, *place) in enumerate(symbols(real, "--defined-only")):
        plain, _, version = symbol.partition("@")
        if symbol not in wanted and (plain not in wanted or plain in sum(versions.values(), [])):
            continue
        versions.setdefault(version, []).append(plain)
        if kind in "TWi":
            source.append(f'void f{i}() asm("{plain}"); void f{i}() {{ refuse(); }}')
        else:
            source.append(f'alignas(16) char d{i}[0x{place[1] if place[1:] else 8}] asm("{plain}");')
    (folder / "stand_in.cpp").write_text("\n".join(source))
    script = "".join(
        f"{version} {{ {'; '.join(names)}; }};\n" for version, names in versions.items() if version
    )
    (folder / "versions").write_text(script or "{ global: *; };")
    links = f"-Wl,-soname,{name},--version-script,{folder}/versions,-z,noseparate-code"
    output_of("g++", "-shared", "-fPIC", "-Os", "-s", folder / "stand_in.cpp", links, "-o", folder / name)


def make_stand_ins(library: Path, folder: Path) -> list[Path]:
    """For all that `library` would load. Returns the real libraries that remain."""
    paths = {name: Path(path) for name, path in re.findall(r"(\S+) => (/\S+)", output_of("ldd", library))}
    kept, unused = [library], set()
    for user in kept:
        for name in needed_by(user):
            if USED.match(name) and paths[name] not in kept:
                kept.append(paths[name])
            elif not USED.match(name) and not SYSTEM.match(name):
                if user == library:
                    raise SystemExit(f"echoform itself links {name}: add it to USED in {__file__}")
                unused.add(name)
    wanted = {symbol for user in kept for symbol, *_ in symbols(user, "--undefined-only")}
    # A template of the standard library that a stand-in defined could take the place of the real one.
    wanted -= {
        symbol
        for name, path in paths.items()
        if SYSTEM.match(name) or path in kept
        for symbol, *_ in symbols(path, "--defined-only")
    }
    folder.mkdir()
    for name in sorted(unused):
        write_stand_in(name, paths[name], wanted, folder)
    return kept[1:]
