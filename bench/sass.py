"""Compiles CUDA kernels with nvcc, and reads their machine code."""

import functools
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from measuring import ROOT

Span = tuple[int, int]  # the first and the last instruction


@dataclass(frozen=True)
class Instruction:
    opcode: str
    conditional: bool
    target: str  # of a branch

    @property
    def is_double(self) -> bool:
        return bool(re.match(r"D(ADD|MUL|FMA|SETP|MNMX|MMA)|.*\.F64|MUFU.*64H", self.opcode))


@dataclass
class Kernel:
    code: list[Instruction] = field(default_factory=list)
    labels: dict[str, int] = field(default_factory=dict)
    registers: int = 0
    stack_bytes: int = 0  # where spills go

    def places(self, opcode: str) -> list[int]:
        return [at for at, instruction in enumerate(self.code) if instruction.opcode.startswith(opcode)]

    def count(self, opcode: str, span: Span) -> int:
        return sum(span[0] <= at <= span[1] for at in self.places(opcode))

    def doubles(self, span: Span) -> int:
        return sum(instruction.is_double for instruction in self.code[span[0] : span[1] + 1])

    @property
    def end(self) -> int:
        """Only rare subroutines follow."""
        return self.places("EXIT")[-1]

    def loops(self, opcode: str) -> list[Span]:
        """Those that hold such an instruction, shortest first."""
        ends = {
            self.labels[i.target]: at
            for at, i in enumerate(self.code[: self.end])
            if i.target and self.labels[i.target] <= at
        }
        return sorted((span for span in ends.items() if self.count(opcode, span)), key=lambda s: s[1] - s[0])

    def ways(
        self, loop: Span, opcodes: list[str], pick: Callable[..., list[int]] = min
    ) -> dict[tuple[int, ...], list[int]]:
        """For each count of the opcodes, the shortest way round a loop, or with `max` the longest."""
        first, last = loop
        arriving: dict[int, dict[tuple[int, ...], list[int]]] = {first: {(0,) * len(opcodes): []}}
        for at in range(first, last + 1):
            instruction = self.code[at]
            target = self.labels.get(instruction.target, -1)
            following = [at + 1] if not instruction.target or instruction.conditional else []
            if instruction.target and (target == first or at == last):
                following = [*following, last + 1]
            elif at < target <= last:
                following.append(target)
            for counts, way in arriving.pop(at, {}).items():
                now = tuple(
                    n + instruction.opcode.startswith(o) for n, o in zip(counts, opcodes, strict=True)
                )
                for step in following:
                    known = arriving.setdefault(step, {})
                    known[now] = pick(known.get(now, [*way, at]), [*way, at], key=len)
        return arriving[last + 1]

    def longest(self, span: Span) -> int:
        """With each loop taken once."""
        return len(self.ways(span, [], max)[()])


def find_disassembler() -> str:
    if found := shutil.which("nvdisasm"):
        return found
    folder = ROOT / "build/nvdisasm"
    if not list(folder.rglob("bin/nvdisasm")):
        print("Installing NVIDIA's disassembler from PyPI into", folder, file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "-q", "nvidia-cuda-nvdisasm==13.2.86"], check=True)
    return str(next(folder.rglob("bin/nvdisasm")))


def short_name(mangled: str) -> str:
    """Such as backproject_point<2,1>."""
    found = re.search(r"\d([a-z][a-z_]*)_kernel(I(?:L.*?\dE)+E)?", mangled)
    if not found:
        raise ValueError(f"not a kernel's name: {mangled}")
    arguments = re.findall(r"L.*?(\d+)E(?=[LE])", found[2] or "")
    return found[1] + (f"<{','.join(arguments)}>" if arguments else "")


def run_tool(*command: object) -> str:
    done = subprocess.run([str(word) for word in command], check=False, capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(f"{command[0]} failed:\n{done.stderr}")
    return done.stdout + done.stderr


@functools.cache
def ptx_of(sources: tuple[Path, ...], architecture: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        joined, ptx = Path(folder, "all.cu"), Path(folder, "all.ptx")
        joined.write_text("".join(f'#include "{path}"\n' for path in sources))
        flags = ["-std=c++20", "-O3", "--expt-relaxed-constexpr", f"-I{ROOT}", f"-I{ROOT / 'include'}"]
        run_tool("nvcc", *flags, f"-arch=compute_{architecture}", "-ptx", joined, "-o", ptx)
        return ptx.read_text()


def compile_kernels(architecture: int) -> dict[str, Kernel]:
    """As cmake/cuda.cmake does for a package. Thrust's are left out, and the histogram beside them."""
    sources = [path for path in sorted(ROOT.glob("kernels/**/*.cu")) if "thrust" not in path.read_text()]
    own = tuple(path for path in sources if re.fullmatch("(deep|flat|point)_kernel", path.stem))
    shared = tuple(path for path in sources if path not in own)
    return assemble(ptx_of(own, architecture), architecture) | assemble(ptx_of(shared, 75), architecture)


def assemble(ptx: str, architecture: int) -> dict[str, Kernel]:
    with tempfile.TemporaryDirectory() as folder:
        source, cubin = Path(folder, "all.ptx"), Path(folder, "all.cubin")
        source.write_text(ptx)
        log = run_tool("ptxas", "-v", f"-arch=sm_{architecture}", source, "-o", cubin)
        listing = run_tool(find_disassembler(), "-c", cubin)
    kernels: dict[str, Kernel] = {}
    kernel = Kernel()
    for line in listing.splitlines():
        if section := re.match(r"\.text\.(\S+):", line):
            usage = log[log.index(f"Function properties for {section[1]}") :]
            kernel = kernels[short_name(section[1])] = Kernel()
            kernel.stack_bytes = int(re.findall(r"(\d+) bytes stack frame", usage)[0])
            kernel.registers = int(re.findall(r"Used (\d+) registers", usage)[0])
        elif label := re.match(r"(\.L\w+):", line):
            kernel.labels[label[1]] = len(kernel.code)
        elif found := re.match(r"\s+/\*[0-9a-f]+\*/\s+(@\S+\s+)?([A-Z][\w.]*)(.*);", line):
            target = re.search(r"\.L\w+", found[3]) if found[2].startswith("BRA") else None
            conditional = bool(found[1] or re.search(r"U?[PR]\d", found[3]))
            kernel.code.append(Instruction(found[2], conditional, target[0] if target else ""))
    return kernels
