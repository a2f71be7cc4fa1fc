"""Reading a request's JSON."""

from functools import partial
from tempfile import SpooledTemporaryFile

from fastapi import Request

from networks.definition.counting import refuse_long_lists

UNCOUNTED_BYTES = 2**21  # too short for a million rows
CHUNK_BYTES = 2**18


async def definition_text(request: Request, depth: int = 1) -> bytes:
    """A body with a network's definition `depth` objects deep. One with too many rows never comes into memory."""
    with SpooledTemporaryFile(UNCOUNTED_BYTES) as file:
        async for chunk in request.stream():
            file.write(chunk)
        if file.tell() > UNCOUNTED_BYTES:
            file.seek(0)
            refuse_long_lists(iter(partial(file.read, CHUNK_BYTES), b""), depth)
        file.seek(0)
        return file.read()
