"""The `wardrop` command, with heavy reads that act out what their network's name says.

A read of a network's incidence, or of a run's links past the first chunk, goes on only once the file of that name is
gone from the folder of gates. Meanwhile a file beside it names the process that is held.
"""

import os
import signal
import sys
import time
from pathlib import Path

from tests.support.staged import GATES

PROGRAM = (sys.executable, "-m", "tests.support.staged_api")


def _act(name):
    if name == "fatal":
        os.kill(os.getpid(), signal.SIGTERM)
    hoard = []
    while name == "greedy" and len(hoard) < 64:
        hoard.append(b"x" * 2**25)
        time.sleep(0.02)
    if (gate := Path(os.environ[GATES], name or "unnamed")).exists():
        gate.with_suffix(f".{os.getpid()}").touch()
    while gate.exists():
        time.sleep(0.02)


def _stage():
    from app.api import downloads, incidence

    real_paths, real_write = incidence.enumerate_paths, downloads.write_table

    def enumerate_paths(network):
        _act(network.name)
        return real_paths(network)

    def write_table(*arguments, **options):
        for chunk in real_write(*arguments, **options):
            yield chunk
            _act("table")

    incidence.enumerate_paths, downloads.write_table = enumerate_paths, write_table


if __name__ == "__mp_main__":
    _stage()
elif __name__ == "__main__":
    from app.cli import main

    main()
