"""How BLAS rounds depends on its threads, and a result may not. Nor may it take cores that a run was not given."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module

from threadpoolctl import ThreadpoolController


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _controller().limit(limits=1):
        yield


@cache
def _controller() -> ThreadpoolController:
    import_module("scipy.linalg")  # it has a BLAS of its own, and the controller sees only those that are loaded
    return ThreadpoolController()
