"""The kinds of kernel, and how they are spread over threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from solvers.dispatch import compiled

# Kernels index with unsigned integers, which spares Numba's test for a negative index on every access.
Unsigned = NDArray[np.uint32]
Signatures = NDArray[np.uint64]
NONE = np.uint32(2**32 - 1)  # in place of an index

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")
Scalar = TypeVar("Scalar", bound=np.generic)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing. It then counts no references, so passing arrays is free."""
    return compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A kernel so small that a call would cost more than its work."""
    return compiled(function, _nrt=False, forceinline=True)


def view(function: Function) -> Function:
    """A kernel that returns a slice. Numba allows that without counting references only by pasting it into callers."""
    return compiled(function, inline="always")


def allocating_kernel(function: Function) -> Function:
    return compiled(function, _nrt=True)


def exactly(array: NDArray[Any], dtype: type[Scalar]) -> NDArray[Scalar]:
    """A caller's array in the form that kernels are compiled for. A read-only one would compile them anew."""
    return np.require(array, dtype, ("C", "W"))


@allocating_kernel
def grown(array: Unsigned, needed: int) -> Unsigned:
    """The array itself, or a copy that holds at least `needed` items."""
    if needed <= len(array):
        return array
    larger = np.empty(2 * needed, np.uint32)
    for position in range(len(array)):
        larger[position] = array[position]
    return larger


class Threads:
    """Runs a kernel over ranges of items. No result depends on how the items were divided."""

    RANGES_PER_THREAD = 16
    # In steps of an inner loop. A smaller range costs more to hand over than it saves.
    SMALLEST_RANGE = 200_000

    def __init__(self, most: int = 1, limit: Callable[[], int] | None = None) -> None:
        self._most, self._limit = most, limit
        self._pool = ThreadPoolExecutor(max(most - 1, 1))  # starts no thread until it is given work

    def over(self, items: int, work: int, task: Callable[[int, int], Result]) -> list[Result]:
        """The results of `task(first, stop)` on ranges that cover `items`, in order. `work` is that of all."""
        count = min(self._most, self._limit()) if self._limit and self._most > 1 else self._most
        ranges = min(count * self.RANGES_PER_THREAD, items, work // self.SMALLEST_RANGE)
        if ranges < 2:
            return [task(0, items)]
        parts, results = iter(range(ranges)), {}

        def take_parts() -> None:
            for part in parts:
                results[part] = task(items * part // ranges, items * (part + 1) // ranges)

        others = [self._pool.submit(take_parts) for _ in range(count - 1)]
        take_parts()
        for other in others:
            other.result()
        return [results[part] for part in range(ranges)]

    def close(self) -> None:
        self._pool.shutdown()
