"""The HTTP server, with a worker that lives as long as it listens."""

import asyncio
import gc
import sys
from socket import socket

import pyarrow as pa
import uvicorn

from app.api.application import create_app, create_routes
from app.api.offload import Pool
from app.api.offload.subject import code_version
from app.config import Config
from app.jobs.worker import Worker

DRAIN_SECONDS = 5  # for requests in flight, after a signal to stop
OPEN_FILES = 10_240  # the most that macOS grants
SWITCH_SECONDS = 0.001  # how long a working thread may keep the event loop waiting, each time that it wakes


class Server(uvicorn.Server):
    def __init__(self, config: Config, worker: Worker, host: str, port: int) -> None:
        self._worker = worker
        self._pool = Pool(create_routes, config)
        self._app = create_app(config, worker.is_ready, self._pool)
        super().__init__(
            uvicorn.Config(
                self._app,
                host=host,
                port=port,
                log_config=None,
                access_log=False,
                server_header=False,
                timeout_graceful_shutdown=DRAIN_SECONDS,
            )
        )

    async def startup(self, sockets: list[socket] | None = None) -> None:
        await super().startup(sockets)  # exits if the port is taken, with no solver to clean up
        self._worker.start()
        sys.setswitchinterval(SWITCH_SECONDS)
        pa.array([0.0])  # the first array imports pandas, where that is installed, which no request should wait for
        code_version()
        _allow_connections()
        gc.freeze()  # nor for a collection that walks all that was imported

    async def shutdown(self, sockets: list[socket] | None = None) -> None:
        self._app.state.waiting_room.close()
        await asyncio.gather(asyncio.to_thread(self._worker.stop), super().shutdown(sockets))
        self._pool.close()


def _allow_connections() -> None:
    """A process starts with room for 256 or 1,024 open files, and each waiting client takes one."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < OPEN_FILES:
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(OPEN_FILES, hard) if hard >= 0 else OPEN_FILES, hard))
