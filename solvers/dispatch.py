"""All that leans on private parts of Numba. If those change, kernels start more slowly, but are never stale."""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit, types
from numba.core import caching
from numba.core.registry import CPUDispatcher
from numba.core.runtime.nrt import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher: Any = njit(**options)(function)
    if dispatcher is not function:  # it is where NUMBA_DISABLE_JIT is set
        dispatcher.__class__ = _Kernel
        dispatcher.options = options
        with suppress(OSError):  # without its source, a kernel is compiled in each process
            dispatcher._cache = _Cache(function, _fingerprint(function.__module__))
    return cast(Function, dispatcher)


class _Kernel(CPUDispatcher):
    """Other kernels call a twin that Python cannot call, since unpacking Python's arguments takes long to compile."""

    options: dict[str, Any]

    @cached_property
    def _twin(self) -> Any:
        options: dict[str, Any] = self.options | {"no_cpython_wrapper": True}
        return njit(**options)(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._twin)


@cache
def _fingerprint(name: str) -> str:
    """Of a module's source, and of those from which it imports kernels or tuples. Numba watches only the first."""
    module = sys.modules[name]
    digest = sha256(Path(module.__file__ or "").read_bytes())
    for value in vars(module).values():
        is_tuple = isinstance(value, type) and issubclass(value, tuple)
        if (is_tuple or isinstance(value, CPUDispatcher)) and value.__module__ != name:
            digest.update(_fingerprint(value.__module__).encode())
    return digest.hexdigest()[:16]


class _Cache(caching.NullCache):
    """Its files have the fingerprint in their names, so those of another release are never even opened."""

    def __init__(self, function: Callable[..., Any], fingerprint: str) -> None:
        self._function, self._fingerprint = function, fingerprint

    @cached_property
    def _files(self) -> Any:
        """Found on first use, which most kernels never have."""
        with suppress(AttributeError, TypeError, RuntimeError):  # the last: no folder can be written to
            files: Any = caching.FunctionCache(self._function)
            name = f"{files._impl.filename_base}-{self._fingerprint}"
            files._cache_file = type(files._cache_file)(files.cache_path, name, self._fingerprint)
            return files
        return None

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first imports all that it needs to compile, which takes longer than loading every kernel."""
        if self._files is not None:
            try:
                rtsys.initialize(context)
                return self._files._load_overload(signature, context)
            except Exception:  # a damaged file may raise anything, and is written anew
                with suppress(OSError):
                    self._files.flush()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if self._files is not None:
            with suppress(OSError):  # a full disk need not fail the solve
                self._files.save_overload(signature, result)
