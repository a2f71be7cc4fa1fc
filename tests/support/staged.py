"""The `wardrop` command, with solves that act out what their network's name says before they really solve.

A test can so catch a run at a chosen moment, on a machine of any speed. A spawned solver imports this module too.
"""

import os
import signal
import sys
import time
from itertools import count
from pathlib import Path

PROGRAM = (sys.executable, "-m", "tests.support.staged")
GATES = "STAGED_GATES"  # the folder in which a file named after a network holds its solves back


def _stage():
    from app.jobs import attempt, transitions
    from solvers.records import Iteration

    real_solve, real_insert = attempt.solve, transitions.insert_result
    name = ""

    def gate():
        return Path(os.environ[GATES], name)

    def solve(network, settings, *, on_progress, **options):
        nonlocal name
        name = network.name or "unnamed"
        if name == "fatal":
            os.kill(os.getpid(), signal.SIGKILL)
        if name == "greedy":
            hoard = []
            while len(hoard) < 64:
                hoard.append(b"x" * 2**25)
                time.sleep(0.02)
        for iteration in count(1):
            if not name.startswith(("slow", "deaf")) or not gate().exists():
                break
            if name.startswith("slow"):
                on_progress(Iteration(iteration, 0.0, 1.0, 0.0, 0.0, 0.0))
            time.sleep(0.02)
        return real_solve(network, settings, on_progress=on_progress, **options)

    def insert_result(connection, result):
        real_insert(connection, result)
        if name.startswith("storing") and gate().exists():  # the first attempt stops just short of its commit
            gate().unlink()
            gate().with_suffix(".reached").touch()
            time.sleep(600)

    attempt.solve, transitions.insert_result = solve, insert_result


if __name__ == "__mp_main__":
    _stage()
elif __name__ == "__main__":
    from app.cli import main

    main()
