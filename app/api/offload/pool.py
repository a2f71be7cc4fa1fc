"""The subprocesses that answer heavy requests, kept warm and within the API's memory limit."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Event, Lock, Thread

import anyio
import psutil
import structlog
from fastapi import HTTPException
from starlette.types import Scope

from app.api.offload.handle import Order, Subprocess, stopping
from app.api.offload.memory import Meter, resident
from app.api.offload.spool import Answer, Spool
from app.api.offload.subprocess import MakeRoutes
from app.api.problems import RETRY_AFTER, out_of_memory
from app.config import Config
from app.jobs.machine import memory_limit

WATCH_SECONDS = 0.02
HEADROOM = 0.1  # of the limit, for what a subprocess allocates between two looks
GRACE_SECONDS = 0.2  # for an abandoned request to end, which spares a warm process
WITHDRAW_SECONDS = 10.0
MOST_THREADS = 128  # more than the lanes let in
IDLE_SECONDS = 120.0
CULPRIT_SHARE = 0.75  # of the memory of all busy subprocesses: a request that has so much would not fit alone either
log = structlog.get_logger()


class Pool:
    def __init__(self, make_routes: MakeRoutes, config: Config) -> None:
        self._arguments = make_routes, config
        self._limit = memory_limit(config.api_memory_limit)
        self._meter = Meter()
        self._lock = Lock()  # for the two lists
        self._idle: list[Subprocess] = []  # the last used is last
        self._busy: list[Subprocess] = []  # the oldest request is first
        self._threads = ThreadPoolExecutor(MOST_THREADS, "exchange")  # apart, so that no poll waits for a thread
        self._closed, self._working = Event(), Event()
        Thread(target=self._watch, name="pool", daemon=True).start()

    async def answer(
        self, scope: Scope, body: Spool, free_lane: Callable[[], None], on_start: Callable[[Answer], None]
    ) -> Answer:
        """Cancelling this ends the work. Raises `HTTPException` if the work had to be ended."""
        soon = asyncio.get_running_loop().call_soon_threadsafe
        order = Order(scope, body, lambda: soon(free_lane), lambda answer: soon(on_start, answer))
        # Only a read is safe to repeat, and so to start in a subprocess whose earlier work may crowd it out.
        with suppress(_Crowded):
            return await self._answer(order, may_be_grown=order.is_read)
        return await self._answer(order, may_be_grown=False)

    def close(self) -> None:
        self._closed.set()
        with self._lock:
            for subprocess in (*self._idle, *self._busy):
                subprocess.end(stopping())

    async def _answer(self, order: Order, may_be_grown: bool) -> Answer:
        subprocess = self._take(order.is_read, may_be_grown)
        exchange = asyncio.wrap_future(self._threads.submit(self._exchange, subprocess, order))
        exchange.add_done_callback(lambda done: done.cancelled() or done.exception())  # an abandoned one's is no news
        try:
            return await asyncio.shield(exchange)
        finally:
            with anyio.CancelScope(shield=True):
                if not exchange.done():
                    await self._abandon(subprocess, exchange)

    async def _abandon(self, subprocess: Subprocess, exchange: "asyncio.Future[Answer]") -> None:
        if subprocess.is_waiting:
            subprocess.hang_up()
        await asyncio.wait([exchange], timeout=WITHDRAW_SECONDS if subprocess.is_waiting else GRACE_SECONDS)
        if subprocess.refusal or not exchange.done():
            subprocess.end(stopping())
            await asyncio.wait([exchange])

    def _take(self, reading: bool, may_be_grown: bool) -> Subprocess:
        with self._lock:
            fit = [
                each
                for each in self._idle
                if not each.refusal and each.is_alive() and (may_be_grown or not each.is_grown)
            ]
            subprocess = fit[-1] if fit else Subprocess(*self._arguments)
            if fit:
                self._idle.remove(subprocess)
            subprocess.reading, subprocess.is_waiting = reading, False
            self._busy.append(subprocess)
            self._working.set()
        return subprocess

    def _exchange(self, subprocess: Subprocess, order: Order) -> Answer:
        try:
            return subprocess.exchange(order)
        except BaseException:
            subprocess.end(stopping())
            raise
        finally:
            with self._lock:
                self._busy.remove(subprocess)
                if subprocess.refusal is None:
                    self._idle.append(subprocess)

    def _watch(self) -> None:
        while not self._closed.wait(WATCH_SECONDS):
            self._working.wait(1.0)
            with self._lock:
                idle, busy = list(self._idle), [each for each in self._busy if each.refusal is None]
                if not self._busy:
                    self._working.clear()
            try:
                for subprocess in idle:
                    # The networks of a large read serve its next page. What a large write took serves nothing.
                    is_spent = subprocess.is_grown and not subprocess.reading
                    if is_spent or time.monotonic() - subprocess.idle_since > IDLE_SECONDS or not subprocess.is_alive():
                        self._retire(subprocess)
                if busy and self._is_over_limit(idle + busy):
                    self._make_room(idle, busy)
            except Exception:
                log.exception("watching the subprocesses failed")

    def _is_over_limit(self, subprocesses: list[Subprocess]) -> bool:
        processes = {psutil.Process()}.union(*(each.family() + each.parent for each in subprocesses))
        self._meter.follow(processes)
        return self._meter.size(*processes) > (1 - HEADROOM) * self._limit

    def _make_room(self, idle: list[Subprocess], busy: list[Subprocess]) -> None:
        """End one subprocess: an idle one, or one that is at fault, or else the newest read or the newest write."""
        if idle:
            self._retire(max(idle, key=lambda each: resident(*each.family())))
            return
        sizes = {each: self._meter.size(*each.family()) for each in busy}
        largest = max(busy, key=lambda each: sizes[each])
        if sizes[largest] >= CULPRIT_SHARE * sum(sizes.values()):
            largest.end(_Crowded() if largest.is_grown else out_of_memory(largest.reading, self._limit))
        else:
            newest = ([each for each in busy if each.reading] or busy)[-1]
            newest.end(HTTPException(503, "Other requests hold the service's memory. Try again.", RETRY_AFTER))
        log.warning("request ended for lack of memory", limit=self._limit.human_readable())

    def _retire(self, subprocess: Subprocess) -> None:
        with self._lock:
            if subprocess in self._idle:
                self._idle.remove(subprocess)
                subprocess.end(stopping())


class _Crowded(Exception):
    """A request passed the limit in a subprocess that held the memory of earlier ones."""
