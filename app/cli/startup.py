"""What a process that solves once and exits can do without. Loading and unloading take longer than most solves."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from app.loading import lasting_imports

# Modules that are imported at the start and that few solves use, each with the functions imported from it by name.
# SciPy imports all parts of NumPy, and its graph searches bring its linear algebra by way of `laplacian`.
SELDOM_USED: dict[str, list[str]] = {
    "numpy.f2py": [],
    "numpy.testing": [],
    "scipy.sparse.csgraph._laplacian": ["laplacian"],
    "xml.sax.saxutils": ["quoteattr"],
    "pyarrow.parquet": [],
    "charset_normalizer": [],
    "shapely": [],
    "psutil": [],
    "yaml": [],
}


class _StandIn(ModuleType):
    """Loads its module when an attribute is read. Python's own `LazyLoader` does so at every `import` statement too."""

    def __getattr__(self, name: str) -> Any:
        if name == "__file__" or (name == "__path__" and SELDOM_USED[self.__name__]):  # asked of any module
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)

    def _call(self, function: str, /, *arguments: Any, **named: Any) -> Any:
        return self.__getattr__(function)(*arguments, **named)


class _Sparing(Loader):
    """Gives a stand-in for the first import of each seldom used module, and refuses pandas."""

    def __init__(self) -> None:
        self._waiting = set(SELDOM_USED)

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name == "pandas":  # wherever it is installed, Arrow loads it to ask whether its first list is a data frame
            raise ModuleNotFoundError("`wardrop solve` does without pandas", name=name)
        return ModuleSpec(name, self) if name in self._waiting else None

    def exec_module(self, module: ModuleType) -> None:
        self._waiting.remove(module.__name__)
        module.__class__ = _StandIn
        vars(module).update({name: partial(module._call, name) for name in SELDOM_USED[module.__name__]})


@contextmanager
def loading_for_one_solve() -> Iterator[None]:
    sys.meta_path.insert(0, _Sparing())
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # so that Arrow and NumPy reuse each other's pages
    atexit.register(gc.freeze)  # a last collection would only free what the exit frees anyway
    with lasting_imports():
        yield
