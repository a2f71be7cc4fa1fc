"""Reading a request's JSON."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from tempfile import SpooledTemporaryFile
from typing import IO

from fastapi import Request

IN_MEMORY_BYTES = 2**21


@asynccontextmanager
async def body_file(request: Request) -> AsyncIterator[IO[bytes]]:
    """For a body that may hold a network, and so be too large for memory."""
    with SpooledTemporaryFile(IN_MEMORY_BYTES) as file:
        async for chunk in request.stream():
            file.write(chunk)
        yield file
