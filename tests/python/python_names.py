"""The public names of the Python package, as test_package_released.py holds it to them.

Usage: python_names.py > FOLDER/python_names.json, with the release's own package installed.
"""

import dataclasses
import inspect
import json
import typing
from collections.abc import Callable
from types import ModuleType
from typing import Any


def choices(hint: Any) -> list[Any]:
    if typing.get_origin(hint) is typing.Literal:
        return list(typing.get_args(hint))
    return [choice for part in typing.get_args(hint) for choice in choices(part)]


def arguments(function: Callable[..., Any]) -> list[str]:
    """A fact for each way to give an argument: by its place, by its name, with a choice, or not at all."""
    facts = []
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if parameter.kind is parameter.VAR_KEYWORD:
            (keywords,) = typing.get_args(typing.get_type_hints(function)[name])
            for keyword, hint in typing.get_type_hints(keywords).items():
                facts += [keyword, *(f"{keyword}={choice}" for choice in choices(hint))]
        elif name != "self":
            facts.append(name)
            if parameter.kind is not parameter.KEYWORD_ONLY:
                facts.append(f"{name} at {place}")
            if parameter.default is not parameter.empty:
                facts.append(f"{name} optional")
    return facts


def public_names(package: ModuleType) -> dict[str, list[str]]:
    """Each name, with what a function takes or a class derives from."""
    names: dict[str, list[str]] = {"__version__": []} if hasattr(package, "__version__") else {}
    for name in package.__all__:
        value = getattr(package, name)
        if not inspect.isclass(value):
            names[name] = arguments(value) if callable(value) else []
            continue
        names[name] = [base.__name__ for base in value.__mro__[1:-1]]
        fields = (
            [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        )
        if fields and not any(field.startswith("_") for field in fields):  # others are made only by the jobs
            names[name] += arguments(value)
        for member in [*fields, *dir(value)]:
            if member == "__len__" or not (member.startswith("_") or hasattr(Exception, member)):
                method = getattr(value, member, None)
                names[f"{name}.{member}"] = arguments(method) if inspect.isfunction(method) else []
    return names


if __name__ == "__main__":
    import echoform

    lines = (f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in public_names(echoform).items())
    print("{\n" + ",\n".join(lines) + "\n}")
