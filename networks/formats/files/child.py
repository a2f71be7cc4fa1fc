"""Runs a reader in a process of its own, so that a file which makes it crash, loop or swell harms nothing else."""

import faulthandler
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from io import BytesIO
from pathlib import Path
from threading import Event, Thread
from time import monotonic
from types import ModuleType
from typing import TypeVar

import psutil

Given = TypeVar("Given")
Result = TypeVar("Result")

_LOOK_EVERY_SECONDS = 0.02
_ORPHAN_GRACE_SECONDS = 5


def call_in_child(function: Callable[[Given], Result], given: Given, seconds: float, memory_bytes: int) -> Result:
    """Raises the function's `Refusal`, `TimeoutError`, `MemoryError`, or `ChildProcessError` for any other end."""
    from networks.formats.files import messages  # not above: the child runs this file before it can find the package

    patience = str(seconds + _ORPHAN_GRACE_SECONDS)
    command = [sys.executable, "-P", __file__, patience, function.__module__, function.__name__]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PROJ_NETWORK": "OFF", "HDF5_PLUGIN_PRELOAD": "::"}
    question, finished = BytesIO(), Event()
    messages.write(given, question)
    passed: list[Exception] = []
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment) as child:
        watch = Thread(target=_watch, args=(child.pid, monotonic() + seconds, memory_bytes, finished, passed))
        watch.start()
        try:
            reply = child.communicate(question.getvalue())[0]
        finally:
            finished.set()
            child.kill()
            watch.join()
    if passed or child.returncode:
        raise passed[0] if passed else ChildProcessError()
    answer: Result | Exception = messages.read(reply)
    if isinstance(answer, Exception):
        raise answer
    return answer


def _watch(pid: int, deadline: float, memory_bytes: int, finished: Event, passed: list[Exception]) -> None:
    """Ends the child at a limit. It is watched from outside, because only Linux enforces a limit on memory."""
    with suppress(psutil.NoSuchProcess):
        child = psutil.Process(pid)
        while not finished.wait(_LOOK_EVERY_SECONDS):
            with suppress(psutil.Error):
                # On Windows, the Python of a virtual environment only launches the real one.
                family = [child, *(child.children() if psutil.WINDOWS else ())]
                late = monotonic() > deadline
                if late or sum(each.memory_info().rss for each in family) > memory_bytes:
                    passed.append(TimeoutError() if late else MemoryError())
                    for each in reversed(family):
                        each.kill()


class _WithoutPandas:
    """Arrow imports pandas wherever that is installed, which takes longer than reading most files."""

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def _serve() -> None:
    faulthandler.dump_traceback_later(float(sys.argv[1]), exit=True)  # in case the parent has died
    # These two packages import the whole library, which takes a second. Empty ones stand in for them.
    for package, folder in (("networks", Path(__file__).parents[2]), ("networks.formats", Path(__file__).parents[1])):
        sys.modules[package] = ModuleType(package)
        sys.modules[package].__path__ = [str(folder)]
    sys.meta_path.insert(0, _WithoutPandas())
    from networks.formats.files import messages
    from networks.formats.files.kind import Refusal

    reply, sys.stdout = sys.stdout.buffer, sys.stderr  # a library may print
    function, given = getattr(import_module(sys.argv[2]), sys.argv[3]), messages.read(sys.stdin.buffer.read())
    try:
        answer = function(given)
    except Refusal as refusal:
        answer = refusal
    messages.write(answer, reply)
    reply.flush()


if __name__ == "__main__":
    _serve()
