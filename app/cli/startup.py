"""What a process that solves once and exits can do without. Loading and unloading take longer than most solves."""

import atexit
import gc
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType


class _NoPandas:
    """Wherever pandas is installed, Arrow loads it to ask whether its first list is a data frame."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("`wardrop solve` does without pandas", name=name)


@contextmanager
def loading_for_one_solve() -> Iterator[None]:
    """Modules last as long as the process, so the collector need not go through them: not now, and not at the end."""
    sys.meta_path.insert(0, _NoPandas())
    atexit.register(gc.freeze)
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
