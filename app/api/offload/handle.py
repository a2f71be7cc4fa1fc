"""The serving process's hold on one subprocess: starting it, talking to it, measuring it and ending it."""

import marshal
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import psutil
import structlog
from fastapi import HTTPException
from starlette.types import Scope

from app.api.offload.memory import resident
from app.api.offload.spool import Answer, Spool
from app.api.offload.subprocess import DONE, FREE_LANE, MakeRoutes, serve_requests
from app.api.problems import RETRY_AFTER, out_of_memory
from app.config import Config

DESCENDANTS_SECONDS = 0.25  # listing a process's children reads every process of the machine
GROWN_BYTES = 384 * 2**20  # an idle subprocess that is larger still holds an earlier request's networks
# How a process ends when the system or a native library finds no memory.
_OUT_OF_MEMORY_CODES = (-signal.SIGABRT, -getattr(signal, "SIGKILL", signal.SIGABRT))
log = structlog.get_logger()


@dataclass(frozen=True)
class Order:
    """A request for a subprocess, and what to call, from another thread, as its work goes on."""

    scope: Scope
    body: Spool
    free_lane: Callable[[], object]
    on_start: Callable[[Answer], object]

    @property
    def is_read(self) -> bool:
        return bool(self.scope["method"] == "GET")


class Subprocess:
    def __init__(self, make_routes: MakeRoutes, config: Config) -> None:
        self.reading = False
        self.is_waiting = False  # for a solve, which it must withdraw if its client goes
        self.refusal: Exception | None = None  # why it was ended
        self.is_grown = False  # when its last request ended
        self.idle_since = time.monotonic()
        self.parent: list[psutil.Process] = []
        self._arguments = make_routes, config
        self._process: multiprocessing.process.BaseProcess | None = None
        self._family: list[psutil.Process] = []  # itself first
        self._listed_at = 0.0

    def is_alive(self) -> bool:
        return resident(*self._family[:1]) > 0

    def family(self) -> list[psutil.Process]:
        """Itself and its descendants. Only an import starts any."""
        if self._family and not self.reading and time.monotonic() - self._listed_at > DESCENDANTS_SECONDS:
            self._listed_at = time.monotonic()
            with suppress(psutil.Error):
                self._family = [self._family[0], *self._family[0].children(recursive=True)]
        return self._family

    def hang_up(self) -> None:
        self.refusal = self.refusal or stopping()  # it takes no more requests, as it may never read this
        with suppress(OSError):
            self._pipe.send_bytes(b"")

    def end(self, refusal: Exception) -> None:
        self.refusal = self.refusal or refusal
        for process in self._family:
            with suppress(psutil.Error):
                process.kill()

    def exchange(self, order: Order) -> Answer:
        try:
            if self._process is None:
                self._start()
            if self.refusal:  # ended while it was starting
                raise self.refusal
            self._pipe.send_bytes(marshal.dumps(dict(order.scope)))
            for chunk in order.body.chunks():
                self._pipe.send_bytes(chunk)
            self._pipe.send_bytes(b"")
            while (message := marshal.loads(self._pipe.recv_bytes())) != DONE:
                if message == FREE_LANE:
                    self.is_waiting = True
                    order.free_lane()
                elif message["type"] == "http.response.start":
                    order.on_start(answer := Answer(message))
                else:
                    answer.write(message.get("body", b""))
        except (EOFError, OSError, psutil.NoSuchProcess) as error:
            raise self.refusal or self._cause_of_death(error) from None
        self.is_grown, self.idle_since = resident(self._family[0]) > GROWN_BYTES, time.monotonic()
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
        return stopping() if code == -signal.SIGTERM else RuntimeError(f"a subprocess exited with code {code}")


def _context(routes_module: str) -> "multiprocessing.context.SpawnContext | multiprocessing.context.ForkServerContext":
    """On Linux a subprocess is forked from one that has only imported the routes, which saves seconds at each start."""
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")
    # The fork server would look for modules in the current folder first, and know nothing of `sys.path`.
    os.environ.update(PYTHONSAFEPATH="1", PYTHONPATH=os.pathsep.join(sys.path))
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([routes_module])
    return context


def stopping() -> HTTPException:
    return HTTPException(503, "The service is stopping. Try again.", RETRY_AFTER)
