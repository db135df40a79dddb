"""A program aborts when it meets a library whose structs are not those that it was compiled with."""

import json
import re
import shutil

import public_structs
import pytest
from public_structs import RECORD, ROOT, changed, layouts_of

ADVICE = (
    "If this soname was released, raise the minor version in CMakeLists.txt. "
    "Then run python3 tests/python/public_structs.py"
)


@pytest.fixture
def tree(tmp_path):
    shutil.copytree(ROOT / "include", tmp_path / "include")
    shutil.copy(ROOT / "CMakeLists.txt", tmp_path)
    (tmp_path / "tests").mkdir()
    return tmp_path


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_the_public_structs_are_those_recorded_for_this_soname():
    assert public_structs.broken_releases(ROOT) == []
    assert public_structs.record_of(ROOT) == json.loads((ROOT / RECORD).read_text()), ADVICE


def test_it_finds_every_member_that_a_compiler_has_accepted():
    layouts = layouts_of(ROOT)
    text = "".join(path.read_text() for path in ROOT.glob("tests/released/*/example/public_names.cpp"))
    structs = re.findall(r"sizeof\((\w+)\{(\..*)\}\)", text)
    assert len(structs) > 30
    for name, members in structs:
        wanted = re.findall(r"\.(\w+) =", members)
        declared = re.sub("<.*>", "", "\n".join(layouts[f"echoform::{name}"][1:]))
        found = re.findall(r"(\w+)(?:,|$)", declared, re.MULTILINE)
        assert found[: len(wanted)] == wanted, name


@pytest.mark.parametrize(
    ("header", "old", "new", "name"),
    [
        # This one fits in padding, so that no size would show it.
        ("run", "bool overwrite = false;", "bool overwrite = false, resume = true;", "RunOptions"),
        ("run", "progress;", "progress;\n  std::function<int(int)> more{};", "RunOptions"),
        ("run", "std::function<void(double)>", "std::function<void(float)>", "RunOptions"),
        ("run", "automatic, cpu, cuda", "automatic, cuda, cpu", "Backend"),
        ("run", "enum class Backend", "enum class Backend : char", "Backend"),
        ("geometry", "double x = 0;\n  double y = 0;", "double y = 0;\n  double x = 0;", "Vec3d"),
        ("geometry", "struct Region", "struct alignas(32) Region", "Region"),
        ("geometry", "struct Grid", "struct Grid : Region", "Grid"),
        ("geometry", "const = default;", "const = default;\n  void (*hook)(int);", "GeodeticPoint"),
        ("geometry", "y_first}; }", "y_first}; }\n  int bands;", "Grid"),
        ("pulses", "  virtual void read(", "  virtual void rewind() {}\n  virtual void read(", "PulseSource"),
        ("results", "std::shared_ptr<Held> held_;", "std::unique_ptr<Held> held_;", "FormedImage"),
        ("run", "struct RunOptions {", "struct RunOptions {\n  struct { int a; } inner;", "RunOptions"),
        ("run", "bool overwrite = false;", "bool overwrite\n    = true;  // struct { ;", None),
        ("geometry", "struct Grid {", "struct Grid {\n  int area() const { return 1; }", None),
        ("geometry", "struct Grid {", "struct Cell { int a; };\nstruct Grid {", None),
    ],
)
def test_it_tells_a_change_of_layout_from_other_edits(tree, header, old, new, name):
    edit(tree / f"include/echoform/{header}.hpp", old, new)
    assert changed(layouts_of(ROOT), layouts_of(tree)) == ([f"echoform::{name}"] if name else [])


def test_the_record_of_a_released_soname_cannot_be_refreshed(tree):
    public_structs.refresh(tree)
    (tree / "tests/released/latest").mkdir(parents=True)
    shutil.copy(tree / RECORD, tree / "tests/released/latest")
    edit(tree / "include/echoform/geometry.hpp", "struct Grid {", "struct Grid {\n  int bands;")
    with pytest.raises(SystemExit, match="echoform::Grid changed since release latest"):
        public_structs.refresh(tree)
    edit(tree / "CMakeLists.txt", "project(echoform VERSION ", "project(echoform VERSION 1")
    public_structs.refresh(tree)
    assert "int bands" in json.loads((tree / RECORD).read_text())["layouts"]["echoform::Grid"]
