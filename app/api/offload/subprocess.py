"""Inside a subprocess: it answers one request at a time with the service's own routes.

The serving process sends a request's scope, then its body in chunks, then an empty chunk, and one more if the client
hangs up. The subprocess sends the ASGI messages of its answer, then `DONE`. A second start replaces what was sent
before it. Nothing of a request is pickled.
"""

import asyncio
import gc
import marshal
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import parent_process
from multiprocessing.connection import Connection
from pathlib import Path
from threading import Thread

import structlog
from fastapi import FastAPI, Request
from starlette.types import Message, Scope

from app.api.problems import problem_for
from app.config import Config
from app.observability import logs

DONE: Message = {"type": "wardrop.done"}
FREE_LANE: Message = {"type": "wardrop.free_lane"}
LISTEN_SECONDS = 0.05
NICENESS = 2  # the serving process gets a core first, and busy solvers do not starve this one
MakeRoutes = Callable[[Config], FastAPI]
log = structlog.get_logger()


def free_lane(request: Request) -> None:
    """Let the next request of this one's lane start, because this one will now only wait."""
    request.scope[FREE_LANE["type"]]()


def unwrapped(error: Exception) -> BaseException:
    """Starlette wraps a refusal that comes in the middle of a stream. The client has seen none of that stream yet."""
    return (error.__cause__ if type(error) is RuntimeError else None) or error


def serve_requests(make_routes: MakeRoutes, config: Config, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and is the server's to handle
    Thread(target=_exit_with_server, daemon=True).start()
    gc.freeze()  # a collection would write to every object, and so copy the memory that a fork shares
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    with suppress(OSError):  # if Linux runs out of memory before the pool notices, it ends this process first
        Path("/proc/self/oom_score_adj").write_text("1000")
    logs.configure(config)
    with suppress(EOFError, ConnectionError):
        asyncio.run(_serve(make_routes(config), pipe))
    os._exit(0)


def _exit_with_server() -> None:
    if server := parent_process():
        server.join()
        os._exit(0)


async def _serve(app: FastAPI, pipe: Connection) -> None:
    async with app.router.lifespan_context(app):
        while True:
            await _answer(app, marshal.loads(pipe.recv_bytes()), pipe)


async def _answer(app: FastAPI, scope: Scope, pipe: Connection) -> None:
    more_body = True

    async def receive() -> Message:
        nonlocal more_body
        if not more_body:
            while not pipe.poll():
                await asyncio.sleep(LISTEN_SECONDS)
            return {"type": "http.disconnect"}
        more_body = bool(chunk := pipe.recv_bytes())
        return {"type": "http.request", "body": chunk, "more_body": more_body}

    async def send(message: Message) -> None:
        while more_body:  # the server reads nothing until it has sent all of it
            await receive()
        pipe.send_bytes(marshal.dumps(dict(message)))

    scope[FREE_LANE["type"]] = lambda: pipe.send_bytes(marshal.dumps(dict(FREE_LANE)))
    try:
        await app(scope, receive, send)
    except Exception as error:
        problem = problem_for(Request(scope), unwrapped(error))
        if problem.status_code == 500:
            log.exception("request failed", path=scope["path"])
        await problem(scope, receive, send)
    await send(DONE)
