"""Holding requests until their runs end. However many wait, they take no thread, and share one query."""

import asyncio
from contextlib import suppress

from fastapi import HTTPException

from app.api.problems import RETRY_AFTER
from app.storage.changes import Watcher
from app.storage.database import UNAVAILABLE, Database
from app.storage.runs import Run, get_run, unfinished_among

MOST_WAITING = 2000  # each holds a connection


class WaitingRoom:
    def __init__(self, database: Database) -> None:
        self.closed = False
        self._database = database
        self._loop = asyncio.get_running_loop()
        self._waiting: dict[asyncio.Event, str] = {}
        self._watcher = Watcher(database, self._release_finished)

    async def wait(self, run_id: str, seconds: float) -> Run:
        """The run as it is when it ends, or after so long. Raises `NotFound`."""
        if seconds and len(self._waiting) >= MOST_WAITING:
            raise HTTPException(503, f"{MOST_WAITING:,} polls are waiting already. Try again.", RETRY_AFTER)
        if seconds and self._watcher.ident is None:  # not sooner, since it holds a connection
            self._watcher.start()
        deadline, ended = self._loop.time() + seconds, asyncio.Event()
        self._waiting[ended] = run_id  # before the first look, so that no end slips between the two
        try:
            while True:
                run = await asyncio.to_thread(get_run, self._database, run_id)
                if run.finished or self.closed or self._loop.time() >= deadline:
                    return run
                with suppress(TimeoutError):
                    async with asyncio.timeout_at(deadline):
                        await ended.wait()
                ended.clear()
        finally:
            del self._waiting[ended]

    def close(self) -> None:
        """Answer everyone now, so that the server can stop."""
        self.closed = True
        self._watcher.stop()
        for ended in self._waiting:
            ended.set()

    def _release_finished(self) -> None:
        if not (waiting := self._waiting.copy()):
            return
        try:
            unfinished = unfinished_among(self._database, set(waiting.values()))
        except UNAVAILABLE:
            unfinished = set()  # each looks for itself, and reports the outage
        for ended, run_id in waiting.items():
            if run_id not in unfinished and not self.closed:
                self._loop.call_soon_threadsafe(ended.set)
