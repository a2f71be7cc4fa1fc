"""Bodies and answers on disk, so that neither a large one nor a slow client holds memory."""

import errno
import weakref
from collections.abc import Iterator
from hashlib import sha256
from itertools import chain
from tempfile import SpooledTemporaryFile
from threading import Lock

import anyio
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Scope

from app.api.problems import RETRY_AFTER

IN_MEMORY_BYTES = 2**18
CHUNK_BYTES = 2**18


class Spool:
    """One thread appends, and any number read. Its file has no name, so not even a kill leaves it behind."""

    def __init__(self) -> None:
        self.size = 0
        self._file = SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock = Lock()
        self.close = weakref.finalize(self, self._file.close)

    def write(self, chunk: bytes | bytearray) -> None:
        try:
            with self._lock:
                self._file.seek(self.size)
                self.size += self._file.write(chunk)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise
            raise HTTPException(503, "The disk of the service's temporary folder is full.", RETRY_AFTER) from None

    def read(self, first: int, end: int) -> bytes:
        with self._lock:
            self._file.seek(first)
            return self._file.read(end - first)

    def chunks(self, first: int = 0, end: int | None = None) -> Iterator[bytes]:
        end = self.size if end is None else end
        for start in range(first, end, CHUNK_BYTES):
            yield self.read(start, min(start + CHUNK_BYTES, end))


class Answer:
    """A response, collected from its ASGI messages."""

    def __init__(self, start: Message) -> None:
        self.status: int = start["status"]
        self.headers: list[tuple[bytes, bytes]] = start["headers"]
        self.body = Spool()
        self._digest = sha256()

    def write(self, chunk: bytes) -> None:
        self.body.write(chunk)
        self._digest.update(chunk)

    @property
    def digest(self) -> str:
        return self._digest.hexdigest()[:32]


async def collect(app: ASGIApp, scope: Scope, body: Spool) -> Answer:
    """Call an ASGI application in this process."""
    answers: list[Answer] = []
    messages: Iterator[Message] = chain(
        ({"type": "http.request", "body": chunk, "more_body": True} for chunk in body.chunks()),
        [{"type": "http.request"}],
    )

    async def receive() -> Message:
        while (message := next(messages, None)) is None:
            await anyio.sleep_forever()  # a client that hangs up cancels the call instead
        return message

    async def send(message: Message) -> None:
        if message["type"] == "http.response.start":
            answers.append(Answer(message))
        else:
            answers[-1].write(message.get("body", b""))

    await app(scope, receive, send)
    return answers[-1]
