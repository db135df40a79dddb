"""Starts the package's program. It lies outside the package, so that NumPy is not imported first."""

import os
import signal
import sys


def main() -> None:
    program = os.path.join(os.path.dirname(__file__), "echoform", "echoform")
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the program would inherit that
    os.execv(program, ["echoform", *sys.argv[1:]])
