"""The cores and memory that this process may use, and how running solves share the cores."""

import os
from contextlib import suppress
from ctypes import Array, c_int
from dataclasses import dataclass
from multiprocessing.sharedctypes import RawArray
from pathlib import Path

import psutil
from pydantic import ByteSize

DEFAULT_MEMORY_SHARE = 0.8
_CONTROL_GROUP = Path("/sys/fs/cgroup")  # where a container finds its limits


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    match _limit("cpu.max") or _limit("cpu/cpu.cfs_quota_us") + _limit("cpu/cpu.cfs_period_us"):
        case [quota, period] if quota > 0:
            return max(1, min(cores, quota // period))
    return cores


def usable_memory() -> int:
    return min([psutil.virtual_memory().total, *_limit("memory.max"), *_limit("memory/memory.limit_in_bytes")])


def memory_limit(configured: ByteSize | None) -> ByteSize:
    return ByteSize(configured or DEFAULT_MEMORY_SHARE * usable_memory())


def _limit(file: str) -> list[int]:
    """The numbers in one of the control group's files. There are none if it is missing or says `max`."""
    with suppress(OSError, ValueError):
        return [int(word) for word in (_CONTROL_GROUP / file).read_text().split()]
    return []


@dataclass(frozen=True)
class Slot:
    """One solver's claim on its worker's cores."""

    number: int
    cores: int
    # [slot]: the threads that it wants, or 0 while it is idle. Shared with no lock, which a killed solver might hold.
    asked: "Array[c_int]"

    @property
    def is_busy(self) -> bool:
        return bool(self.asked[self.number])

    def ask(self, threads: int) -> None:
        self.asked[self.number] = threads

    def granted(self) -> int:
        """An equal share, and what more modest solves leave of theirs. Every solve gets one thread at least."""
        running = sorted((threads, slot) for slot, threads in enumerate(self.asked[:]) if threads)
        left = self.cores
        for served, (threads, slot) in enumerate(running):
            share: int = max(1, min(threads, left // (len(running) - served)))
            if slot == self.number:
                return share
            left -= share
        return 1


def slots(cores: int, solvers: int) -> list[Slot]:
    asked = RawArray(c_int, solvers)
    return [Slot(number, cores, asked) for number in range(solvers)]
