"""How much memory the serving process and its subprocesses hold."""

import sys
import time
from collections.abc import Collection
from contextlib import suppress

import psutil

RECOUNT_SECONDS = 0.25


def resident(*processes: psutil.Process) -> int:
    """Quick to read, but it counts shared memory once for each process."""
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total


class Meter:
    """Counts shared memory once, where the system tells it.

    Finding what a process shares walks through its pages, and another can take hundreds of megabytes meanwhile. That
    part changes slowly, so it is remembered, and found anew for one process at a time.
    """

    def __init__(self) -> None:
        self._overcount: dict[psutil.Process, int] = {}  # the least recently counted is first
        self._counted_at = 0.0

    def size(self, *processes: psutil.Process) -> int:
        return sum(max(resident(each) - self._overcount.get(each, 0), 0) for each in processes)

    def follow(self, processes: Collection[psutil.Process]) -> None:
        self._overcount = {each: known for each, known in self._overcount.items() if each in processes}
        due = [each for each in processes if each not in self._overcount]  # these are new, and so still small
        if not due and time.monotonic() - self._counted_at > RECOUNT_SECONDS:
            due = list(self._overcount)[:1]
        for process in due:
            self._overcount.pop(process, None)
            self._overcount[process], self._counted_at = _overcount(process), time.monotonic()


def _overcount(process: psutil.Process) -> int:
    """Its resident size, less its proportional one."""
    if sys.platform == "linux":
        with suppress(psutil.Error):
            sizes = process.memory_full_info()
            return max(int(sizes.rss - sizes.pss), 0)
    return 0
