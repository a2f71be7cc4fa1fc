"""Runs a reader in a process of its own, so that a file which makes it crash or loop harms nothing else."""

import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import TypeVar

Given = TypeVar("Given")
Result = TypeVar("Result")


def call_in_child(function: Callable[[Given], Result], given: Given, seconds: float) -> Result:
    """Raises what the function raises, `TimeoutExpired`, or `CalledProcessError` after a crash."""
    command, question = [sys.executable, "-P", __file__], pickle.dumps((function, given))
    answer = pickle.loads(
        subprocess.run(command, input=question, capture_output=True, timeout=seconds, check=True).stdout
    )
    if isinstance(answer, Exception):
        raise answer
    return answer  # type: ignore[no-any-return]


def _serve() -> None:
    # These two packages import the whole library, which takes a second. Empty ones stand in for them.
    for package, folder in (("networks", Path(__file__).parents[2]), ("networks.formats", Path(__file__).parents[1])):
        sys.modules[package] = ModuleType(package)
        sys.modules[package].__path__ = [str(folder)]
    from networks.formats.files.kind import Refusal

    function, given = pickle.load(sys.stdin.buffer)
    try:
        answer = function(given)
    except Refusal as refusal:
        answer = refusal
    pickle.dump(answer, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    _serve()
