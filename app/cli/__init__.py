"""The `wardrop` command."""

import io
import sys
from importlib import import_module

from app.cli.startup import loading_for_one_solve


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # redirected on Windows it is in a code page, which lacks most letters
            stream.reconfigure(errors="backslashreplace")
    if sys.argv[1:2] == ["solve"] and "--help" not in sys.argv:
        with loading_for_one_solve():
            import_module("app.cli.solving.job")
    # A spawned solver imports this module again, and needs none of the commands.
    from app.cli.commands import commands

    commands(prog_name="wardrop")
