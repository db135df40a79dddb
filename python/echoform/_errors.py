"""The library's failures and warnings, in Python's terms."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from . import _native


class Error(Exception):
    """Bad input or a failed run. The message names the file, the place and the cause."""


class UsageError(Error, ValueError):
    """An argument that makes no sense. The message names it."""


class EchoformWarning(UserWarning):
    """One of the warnings in a report."""


def as_keywords(message: str) -> str:
    """Gives the options in a message the names that they have here."""
    return re.sub(r"(?<![^\s(])--([a-z][a-z-]*)", lambda found: found[1].replace("-", "_"), message)


@contextmanager
def translated() -> Iterator[None]:
    try:
        yield
    except _native.Failure as failure:
        message, of_usage = failure.args
        raise (UsageError if of_usage else Error)(as_keywords(message.decode(errors="replace"))) from None


def warn_of(report: dict[str, Any]) -> None:
    """The warnings point at the caller of the function that calls this."""
    for line in report["warnings"] + report.get("damage", []):
        warnings.warn(as_keywords(line), EchoformWarning, stacklevel=3)
