#!/usr/bin/env python3
"""Reads the compiled series kernels: the instructions of their inner loops, their spills and their occupancy.

This measures no speed. It needs nvcc, and fetches NVIDIA's disassembler from PyPI if there is none on PATH.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MAX_INSTRUCTIONS = 30  # of the flat kernel
MIN_OCCUPANCY = 0.5

# For each multiprocessor: resident threads, and bytes of shared memory. All have 65536 registers.
LIMITS = {75: (1024, 64 << 10), 86: (1536, 100 << 10), 90: (2048, 228 << 10), 120: (1536, 100 << 10)}
SHARED_RESERVED_BYTES = 1024  # for each block, from sm_80 on

# Compiled with the kernel, so that its launch shape is read from the code and not repeated here.
PROBE = f"""#include "{ROOT}/kernels/sar/direct/cuda/flat_kernel.cu"
#include "{ROOT}/kernels/sar/direct/cuda/point_kernel.cu"
using namespace echoform::cuda;
extern "C" __global__ void launch_shape(int* out) {{
  asm volatile("// shape %0 %1" ::"n"(tile_threads), "n"(int(sizeof(SeriesShared))));
}}
"""


@dataclass(frozen=True)
class Instruction:
    opcode: str
    conditional: bool
    target: str  # of a branch


@dataclass(frozen=True)
class Kernel:
    code: list[Instruction]
    labels: dict[str, int]

    def loops(self) -> list[tuple[int, int]]:
        """The first and last instruction of each loop that takes sines, shortest first."""
        spans = [(self.labels[i.target], at) for at, i in enumerate(self.code) if i.target]
        return sorted((s for s in spans if sines(self.code[s[0] : s[1]])), key=lambda s: s[1] - s[0])

    def paths(self, at: int, last: int) -> list[list[Instruction]]:
        """Every way from here to the loop's closing branch."""
        run: list[Instruction] = []
        while at < last:
            instruction = self.code[at]
            run.append(instruction)
            at += 1
            if not instruction.target:
                continue
            target = self.labels[instruction.target]
            ways = self.paths(target, last) if at <= target <= last else []
            return [run + way for way in ways + (self.paths(at, last) if instruction.conditional else [])]
        return [[*run, self.code[last]]]


def sines(code: list[Instruction]) -> int:
    """There is one for each pixel-pulse."""
    return sum(i.opcode.startswith("MUFU.SIN") for i in code)


def is_double(instruction: Instruction) -> bool:
    return bool(re.match(r"D(ADD|MUL|FMA|SETP|MNMX|MMA)|.*\.F64|MUFU.*64H", instruction.opcode))


def parse_kernels(listing: str) -> dict[str, Kernel]:
    kernels: dict[str, Kernel] = {}
    kernel = Kernel([], {})
    for line in listing.splitlines():
        if section := re.match(r"\.text\.(\S+):", line):
            kernel = kernels.setdefault(section[1], Kernel([], {}))
        elif label := re.match(r"(\.L\w+):", line):
            kernel.labels[label[1]] = len(kernel.code)
        elif found := re.match(r"\s+/\*[0-9a-f]+\*/\s+(@\S+\s+)?([A-Z][\w.]*)(.*);", line):
            target = re.search(r"\.L\w+", found[3]) if found[2].startswith("BRA") else None
            conditional = bool(found[1] or re.search(r"U?P\d", found[3]))
            kernel.code.append(Instruction(found[2], conditional, target[0] if target else ""))
    return kernels


def find_disassembler() -> str:
    if found := shutil.which("nvdisasm"):
        return found
    folder = ROOT / "build/nvdisasm"
    if not list(folder.rglob("bin/nvdisasm")):
        print("Installing NVIDIA's disassembler from PyPI into", folder, file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "-q", "nvidia-cuda-nvdisasm==13.2.86"], check=True)
    return str(next(folder.rglob("bin/nvdisasm")))


def occupancy(architecture: int, registers: int, threads: int, shared_bytes: int) -> float:
    most_threads, most_shared_bytes = LIMITS[architecture]
    granted_registers = -(-registers // 8) * 8
    block_bytes = -(-shared_bytes // 256) * 256 + (SHARED_RESERVED_BYTES if architecture >= 80 else 0)
    blocks = min(
        most_threads // threads, 65536 // granted_registers // threads, most_shared_bytes // block_bytes
    )
    return blocks * threads / most_threads


def inspect(architecture: int, disassembler: str, folder: Path) -> bool:
    probe, cubin = folder / "probe.cu", folder / "probe.cubin"
    probe.write_text(PROBE)
    flags = [
        "-std=c++20",
        "-O3",
        "--expt-relaxed-constexpr",
        f"-I{ROOT}",
        f"-I{ROOT / 'include'}",
    ]
    log = subprocess.run(
        ["nvcc", *flags, f"-arch=sm_{architecture}", "-cubin", "-Xptxas=-v", "--keep", probe, "-o", cubin],
        cwd=folder, check=True, capture_output=True, text=True,
    ).stderr  # fmt: skip
    threads, shared_bytes = map(
        int, re.findall(r"// shape (\d+) (\d+)", (folder / "probe.ptx").read_text())[0]
    )
    kernels = parse_kernels(subprocess.check_output([disassembler, "-c", cubin], text=True))
    pattern = r"backproject_(flat|point)_kernelILi(\d)E(Lb1)?"
    series = {("dwell" if m[3] else m[1], m[2]): name for name in kernels if (m := re.search(pattern, name))}

    passed = {kind for kind, _ in series} == {"flat", "point", "dwell"}
    for (kind, terms), name in sorted(series.items()):
        usage = log[log.index(f"Function properties for {name}") :]
        spilled = sum(map(int, re.findall(r"(\d+) bytes spill stores, (\d+) bytes spill loads", usage)[0]))
        registers = int(re.findall(r"Used (\d+) registers", usage)[0])
        kernel = kernels[name]
        first, last = kernel.loops()[0]
        doubles = sum(map(is_double, kernel.code[first : last + 1]))
        if doubles:  # their subroutines would also make the paths too many to follow
            print(f"sm_{architecture}, {terms} terms: {doubles} double-precision instructions in the loop")
            return False
        paths = kernel.paths(first, last)
        pixels = max(map(sines, paths))
        # Through all of a thread's pixels, the short way is a tile inside the beam and the long way an edge.
        lengths = [len(path) / pixels for path in paths if sines(path) == pixels]
        share = occupancy(architecture, registers, threads, shared_bytes)
        if kind == "flat":
            passed &= min(lengths) <= MAX_INSTRUCTIONS and spilled == 0 and share >= MIN_OCCUPANCY
        print(
            f"| sm_{architecture} | {kind} | {terms} | {min(lengths):.1f} | {max(lengths):.1f} | {doubles} "
            f"| {spilled} | {registers} | {share:.0%} |"
        )
    return passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "architectures", nargs="*", type=int, default=[86, 90, 120], help=f"of {list(LIMITS)}"
    )
    architectures = parser.parse_args().architectures
    if not set(architectures) <= set(LIMITS):
        parser.error(f"the limits are known only for {list(LIMITS)}")
    if not shutil.which("nvcc"):
        parser.error("nvcc is not on PATH")
    disassembler = find_disassembler()
    print(
        "| Target | Kernel | Terms | Instructions | On an edge | Doubles | Spills | Registers | Occupancy |"
    )
    print("|---|---|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        results = [inspect(architecture, disassembler, Path(folder)) for architecture in architectures]
    if not all(results):
        sys.exit("The kernel is beyond its limits.")


if __name__ == "__main__":
    main()
