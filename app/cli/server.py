"""The HTTP server, with a worker that lives as long as it listens."""

import asyncio
import gc
import sys
from socket import socket

import pyarrow as pa
import uvicorn

from app.api.application import create_app, create_routes
from app.api.offload import Pool
from app.config import Config
from app.jobs.worker import Worker

DRAIN_SECONDS = 5  # for requests in flight, after a signal to stop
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
        gc.freeze()  # nor for a collection that walks all that was imported

    async def shutdown(self, sockets: list[socket] | None = None) -> None:
        self._app.state.waiting_room.close()
        await asyncio.gather(asyncio.to_thread(self._worker.stop), super().shutdown(sockets))
        self._pool.close()
