"""The subprocesses that answer heavy requests, kept warm and within the API's memory limit."""

import asyncio
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Lock, Thread

import anyio
import psutil
import structlog
from fastapi import HTTPException
from starlette.types import Scope

from app.api.offload.spool import Answer, Spool
from app.api.offload.subprocess import DONE, FREE_LANE, MakeRoutes, serve_requests
from app.api.problems import RETRY_AFTER, out_of_memory
from app.config import Config
from app.jobs.machine import memory_limit

WATCH_SECONDS = 0.02
HEADROOM = 0.1  # of the limit, for what a subprocess allocates between two looks
DESCENDANTS_SECONDS = 0.25  # listing a process's children reads every process of the machine
GRACE_SECONDS = 0.2  # for an abandoned request to end, which spares a warm process
IDLE_SECONDS = 120.0
GROWN_BYTES = 384 * 2**20  # an idle subprocess that is larger still holds an earlier request's networks
CULPRIT_SHARE = 0.75  # of the memory of all busy subprocesses: a request that has so much would not fit alone either
# How a process ends when the system or a native library finds no memory.
_OUT_OF_MEMORY_CODES = (-signal.SIGABRT, -getattr(signal, "SIGKILL", signal.SIGABRT))
log = structlog.get_logger()


class Pool:
    def __init__(self, make_routes: MakeRoutes, config: Config) -> None:
        self._arguments = make_routes, config
        self._limit = memory_limit(config.api_memory_limit)
        self._lock = Lock()  # for the two lists
        self._idle: list[_Subprocess] = []  # the last used is last
        self._busy: list[_Subprocess] = []  # the oldest request is first
        self._closed, self._working = Event(), Event()
        Thread(target=self._watch, name="pool", daemon=True).start()

    async def answer(self, scope: Scope, body: Spool, free_lane: Callable[[], None]) -> Answer:
        """Cancelling this ends the work. Raises `HTTPException` if the work had to be ended."""
        loop, reading = asyncio.get_running_loop(), scope["method"] == "GET"
        # Only a read is safe to repeat, and so to start in a subprocess whose earlier work may crowd it out.
        with suppress(_Crowded):
            return await self._answer(scope, body, lambda: loop.call_soon_threadsafe(free_lane), may_be_grown=reading)
        return await self._answer(scope, body, lambda: loop.call_soon_threadsafe(free_lane), may_be_grown=False)

    def close(self) -> None:
        self._closed.set()
        with self._lock:
            for subprocess in (*self._idle, *self._busy):
                subprocess.end(_stopping())

    async def _answer(self, scope: Scope, body: Spool, free_lane: Callable[[], object], may_be_grown: bool) -> Answer:
        subprocess = self._take(scope["method"] == "GET", may_be_grown)
        exchange = asyncio.ensure_future(anyio.to_thread.run_sync(self._exchange, subprocess, scope, body, free_lane))
        exchange.add_done_callback(lambda done: done.cancelled() or done.exception())  # an abandoned one's is no news
        try:
            return await asyncio.shield(exchange)
        finally:
            with anyio.CancelScope(shield=True):
                if not exchange.done() and (await asyncio.wait([exchange], timeout=GRACE_SECONDS))[1]:
                    subprocess.end(_stopping())
                    await asyncio.wait([exchange])

    def _take(self, reading: bool, may_be_grown: bool) -> "_Subprocess":
        with self._lock:
            fit = [each for each in self._idle if each.is_alive() and (may_be_grown or not each.is_grown)]
            subprocess = fit[-1] if fit else _Subprocess(*self._arguments)
            if fit:
                self._idle.remove(subprocess)
            subprocess.reading = reading
            self._busy.append(subprocess)
            self._working.set()
        return subprocess

    def _exchange(self, subprocess: "_Subprocess", scope: Scope, body: Spool, free: Callable[[], object]) -> Answer:
        try:
            return subprocess.exchange(scope, body, free)
        except BaseException:
            subprocess.end(_stopping())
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
                    if time.monotonic() - subprocess.idle_since > IDLE_SECONDS or not subprocess.is_alive():
                        self._retire(subprocess)
                if busy and self._is_over_limit(idle + busy):
                    self._make_room(idle, busy)
            except Exception:
                log.exception("watching the subprocesses failed")

    def _is_over_limit(self, subprocesses: list["_Subprocess"]) -> bool:
        processes = {psutil.Process()}.union(*(each.family() + each.parent for each in subprocesses))
        most = (1 - HEADROOM) * self._limit
        # Resident sizes are quick to read, and count shared memory once for each process.
        return sum(map(_resident, processes)) > most and sum(map(_proportional, processes)) > most

    def _make_room(self, idle: list["_Subprocess"], busy: list["_Subprocess"]) -> None:
        """End one subprocess: an idle one, or one that is at fault, or else the newest read or the newest write."""
        if idle:
            self._retire(max(idle, key=lambda each: _resident(*each.family())))
            return
        sizes = {each: sum(map(_proportional, each.family())) for each in busy}
        largest = max(busy, key=lambda each: sizes[each])
        if sizes[largest] >= CULPRIT_SHARE * sum(sizes.values()):
            largest.end(_Crowded() if largest.is_grown else out_of_memory(largest.reading, self._limit))
        else:
            newest = ([each for each in busy if each.reading] or busy)[-1]
            newest.end(HTTPException(503, "Other requests hold the service's memory. Try again.", RETRY_AFTER))
        log.warning("request ended for lack of memory", limit=self._limit.human_readable())

    def _retire(self, subprocess: "_Subprocess") -> None:
        with self._lock:
            if subprocess in self._idle:
                self._idle.remove(subprocess)
                subprocess.end(_stopping())


class _Crowded(Exception):
    """A request passed the limit in a subprocess that held the memory of earlier ones."""


class _Subprocess:
    def __init__(self, make_routes: MakeRoutes, config: Config) -> None:
        self.reading = False
        self.refusal: Exception | None = None  # why it was ended
        self.is_grown = False  # when its last request ended
        self.idle_since = time.monotonic()
        self.parent: list[psutil.Process] = []
        self._arguments = make_routes, config
        self._process: multiprocessing.process.BaseProcess | None = None
        self._family: list[psutil.Process] = []  # itself first
        self._listed_at = 0.0

    def is_alive(self) -> bool:
        return _resident(*self._family[:1]) > 0

    def family(self) -> list[psutil.Process]:
        """Itself and its descendants. Only an import starts any."""
        if self._family and not self.reading and time.monotonic() - self._listed_at > DESCENDANTS_SECONDS:
            self._listed_at = time.monotonic()
            with suppress(psutil.Error):
                self._family = [self._family[0], *self._family[0].children(recursive=True)]
        return self._family

    def end(self, refusal: Exception) -> None:
        self.refusal = self.refusal or refusal
        for process in self._family:
            with suppress(psutil.Error):
                process.kill()

    def exchange(self, scope: Scope, body: Spool, free_lane: Callable[[], object]) -> Answer:
        try:
            if self._process is None:
                self._start()
            if self.refusal:  # ended while it was starting
                raise self.refusal
            self._pipe.send(scope)
            for chunk in body.chunks():
                self._pipe.send_bytes(chunk)
            self._pipe.send_bytes(b"")
            while (message := self._pipe.recv()) != DONE:
                if message == FREE_LANE:
                    free_lane()
                elif message["type"] == "http.response.start":
                    answer = Answer(message)
                else:
                    answer.write(message.get("body", b""))
        except (EOFError, OSError, psutil.NoSuchProcess) as error:
            raise self.refusal or self._cause_of_death(error) from None
        self.is_grown, self.idle_since = _resident(self._family[0]) > GROWN_BYTES, time.monotonic()
        return answer

    def _start(self) -> None:
        context = _context(self._arguments[0].__module__)
        self._pipe, far_end = context.Pipe()
        with far_end:
            process = context.Process(target=serve_requests, args=(*self._arguments, far_end), daemon=True)
            process.start()
        self._process, self._family = process, [psutil.Process(process.pid)]
        self.parent = list(filter(None, [self._family[0].parent()]))

    def _cause_of_death(self, error: Exception) -> Exception:
        if self._process is None:
            log.warning("no subprocess could be started", cause=str(error))
            return HTTPException(503, "The service could not start a process for this request.", RETRY_AFTER)
        self._process.join(1.0)
        if (code := self._process.exitcode) in _OUT_OF_MEMORY_CODES:
            log.warning("subprocess lost", exit_code=code)
            return out_of_memory(self.reading)
        return _stopping() if code == -signal.SIGTERM else RuntimeError(f"a subprocess exited with code {code}")


def _context(routes_module: str) -> "multiprocessing.context.SpawnContext | multiprocessing.context.ForkServerContext":
    """On Linux a subprocess is forked from one that has only imported the routes, which saves seconds at each start."""
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")
    # The fork server would look for modules in the current folder first, and know nothing of `sys.path`.
    os.environ.update(PYTHONSAFEPATH="1", PYTHONPATH=os.pathsep.join(sys.path))
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([routes_module])
    return context


def _stopping() -> HTTPException:
    return HTTPException(503, "The service is stopping. Try again.", RETRY_AFTER)


def _resident(*processes: psutil.Process) -> int:
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total


def _proportional(process: psutil.Process) -> int:
    """With its share of the memory that it shares, where the system tells that."""
    if sys.platform == "linux":
        with suppress(psutil.Error):
            return process.memory_full_info().pss
    return _resident(process)
