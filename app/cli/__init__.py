"""The `wardrop` command."""

import io
import sys


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # redirected on Windows it is in a code page, which lacks most letters
            stream.reconfigure(errors="backslashreplace")
    # A spawned solver imports this module again, and needs none of the commands.
    from app.cli.commands import commands

    commands(prog_name="wardrop")
