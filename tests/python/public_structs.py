"""The layout of the public types, which may change only with the soname.

Usage: public_structs.py, which refreshes tests/public_structs.json from the headers.

It reads the headers' text and runs no compiler, so no compiler or standard library can change its verdict.
"""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RECORD = Path("tests/public_structs.json")

Layouts = dict[str, list[str]]

TOKEN = re.compile(
    r"""//[^\n]*|/\*.*?\*/|\[\[.*?\]\]|\#[^\n]*|"(?:\\.|[^"\\])*"|\d[\w.']*|'(?:\\.|[^'\\])*'|\w+|::|\S""",
    re.S,
)
IGNORED = re.compile(r"//|/\*|\[\[(nodiscard|deprecated)|#\s*(include|pragma once)")
CLOSING = {"{": "}", "(": ")"}


def soname(root: Path) -> str:
    found = re.search(r"project\(echoform VERSION (\d+\.\d+)", (root / "CMakeLists.txt").read_text())
    assert found, "CMakeLists.txt gives no version"
    return f"libechoform.so.{found[1]}"


def as_text(tokens: list[str]) -> str:
    return re.sub(r" ?(::|[<(\[{]) ?| ([>)\]},*&])", lambda found: found[1] or found[2], " ".join(tokens))


def nested(tokens: Iterator[str], end: str = "") -> list[str | list]:
    """Each pair of braces or parentheses becomes its opening token, and then a list of what it holds."""
    items: list[str | list] = []
    for token in tokens:
        if token == end:
            break
        items += [token, nested(tokens, CLOSING[token])] if token in CLOSING else [token]
    return items


def flat(items: list) -> list[str]:
    tokens: list[str] = []
    for item in items:
        tokens += [item] if isinstance(item, str) else [*flat(item), CLOSING[tokens[-1]]]
    return tokens


def outside_templates(items: list) -> Iterator[tuple[int, str]]:
    """The tokens that lie in no brackets of any kind, with their places."""
    depth = 0
    for place, item in enumerate(items):
        if isinstance(item, str):
            depth -= item == ">" and depth > 0
            if depth == 0:
                yield place, item
            depth += item == "<"


def is_function(statement: list) -> bool:
    if "operator" in statement:
        return True
    for place, token in outside_templates(statement):
        if token in ("=", "{"):
            return False
        if token == "(" and statement[place - 1] not in ("alignas", "decltype"):
            return statement[place + 1][:1] != ["*"]  # which would be a pointer to one
    return False


def statements(items: list) -> Iterator[list]:
    statement: list = []
    for item in items:
        statement.append(item)
        has_body = statement[-2:-1] == ["{"] and ("namespace" in statement or is_function(statement))
        if item == ";" or has_body or str(item).startswith("#"):
            if statement != [";"]:
                yield statement[:-1] if item == ";" else statement
            statement = []
        elif statement in (["public", ":"], ["protected", ":"], ["private", ":"]):
            statement = []


def without_defaults(statement: list) -> list:
    """A default is compiled into the caller, and moves nothing."""
    kept: list = []
    marks = dict(outside_templates(statement))
    in_default = False
    for place, item in enumerate(statement):
        if marks.get(place) in ("=", "{", ","):
            in_default = item != ","
        if not in_default:
            kept.append(item)
    return kept


def read_scope(items: list, scope: str, in_type: bool, layouts: Layouts) -> None:
    for statement in statements(items):
        kinds = [
            token
            for _, token in outside_templates(statement)
            if token in ("struct", "class", "union", "enum")
        ]
        if "namespace" in statement[:2] and "{" in statement:
            name = as_text(statement[statement.index("namespace") + 1 : -2])
            read_scope(statement[-1], f"{scope}{name}::", False, layouts)
        elif is_function(statement) and statement[0] not in ("using", "typedef"):
            if "virtual" in statement:  # it has a place in the table of virtual functions
                layouts[scope[:-2]].append(as_text(flat(without_defaults(statement))))
        elif kinds and "{" in statement:
            body = statement.index("{")
            head = statement[:body]
            name = scope + head[head.index(":") - 1 if ":" in head else -1 - (head[-1] == "final")]
            layouts[name] = [as_text(flat(head))]
            if kinds[0] == "enum":
                layouts[name] += as_text(flat(statement[body + 1])).rstrip(",").split(", ")
            else:
                read_scope(statement[body + 1], name + "::", True, layouts)
            if in_type and statement[body + 2 :]:
                layouts[scope[:-2]].append(as_text([name, *flat(without_defaults(statement[body + 2 :]))]))
        elif in_type and not {"static", "using", "typedef", "friend"} & set(flat(statement[:1])):
            if not (kinds and len(statement) == 2):  # a declaration alone takes no room
                layouts[scope[:-2]].append(as_text(flat(without_defaults(statement))))
        elif "=" in statement:  # an alias or a constant, which may give a member its type or its length
            layouts[scope + statement[statement.index("=") - 1]] = [as_text(flat(statement))]
        elif statement[0] == "typedef" or statement[0].startswith("#"):
            layouts[as_text(flat(statement))] = []


def layouts_of(root: Path) -> Layouts:
    """Each type's head, then its data members and virtual functions, or its enumerators, in order."""
    layouts: Layouts = {}
    for header in sorted((root / "include/echoform").rglob("*.hpp")):
        tokens = (token for token in TOKEN.findall(header.read_text()) if not IGNORED.match(token))
        read_scope(nested(tokens), "", False, layouts)
    return dict(sorted(layouts.items()))


def changed(old: Layouts, new: Layouts) -> list[str]:
    """A new type breaks no program, and so is not among these."""
    return [name for name in old if new.get(name) != old[name]]


def broken_releases(root: Path) -> list[str]:
    """A sentence for each release that has this soname and other layouts."""
    faults = []
    for path in sorted((root / "tests/released").glob(f"*/{RECORD.name}")):
        release = json.loads(path.read_text())
        names = changed(release["layouts"], layouts_of(root))
        if release["soname"] == soname(root) and names:
            faults.append(
                f"{', '.join(names)} changed since release {path.parent.name}, which is also {soname(root)}: "
                "raise the minor version in CMakeLists.txt"
            )
    return faults


def record_of(root: Path) -> dict[str, object]:
    return {"soname": soname(root), "layouts": layouts_of(root)}


def refresh(root: Path) -> None:
    if faults := broken_releases(root):
        sys.exit("\n".join(faults))
    (root / RECORD).write_text(json.dumps(record_of(root), indent=1) + "\n")


if __name__ == "__main__":
    refresh(ROOT)
