"""A queue for each kind of request, so that no kind waits for another. docs/operations.md states these figures."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from functools import cache

from fastapi import HTTPException

from app.api.problems import RETRY_AFTER


class Lane:
    def __init__(self, kind: str, at_once: int, waiting: int) -> None:
        self.kind = kind
        self.admitted = 0
        self.capacity = at_once + waiting
        self._turns = asyncio.Semaphore(at_once)

    @contextmanager
    def admission(self) -> Iterator[None]:
        """Counts a request from its arrival until its answer is made. Raises a 503 if the lane is full."""
        if self.admitted >= self.capacity:
            raise HTTPException(503, f"The service has {self.admitted} {self.kind} in hand. Try again.", RETRY_AFTER)
        self.admitted += 1
        try:
            yield
        finally:
            self.admitted -= 1

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[Callable[[], None]]:
        """Waits for the request's turn, and gives a function that ends it early."""
        await self._turns.acquire()
        release_once = cache(self._turns.release)
        try:
            yield release_once
        finally:
            release_once()


class Lanes:
    def __init__(self) -> None:
        # In threads of the serving process. More at once would only contend for the interpreter's lock.
        self.lists = Lane("requests for lists", at_once=2, waiting=500)
        self.small_reads = Lane("requests for small tables", at_once=2, waiting=500)
        self.small_writes = Lane("submissions", at_once=4, waiting=500)
        # In subprocesses.
        self.large_reads = Lane("requests for large tables", at_once=2, waiting=32)
        self.large_writes = Lane("imports and edits", at_once=2, waiting=64)
        self.uploads = Lane("large uploads", at_once=1, waiting=7)
