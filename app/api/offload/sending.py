"""Sending a finished answer: whole, in part (`Range`), or not at all (`HEAD`, `If-None-Match`). See RFC 9110."""

import re
import time
from collections import OrderedDict
from collections.abc import Hashable

from fastapi import HTTPException, Request, Response
from fastapi.responses import StreamingResponse
from starlette.datastructures import MutableHeaders

from app.api.methods import HEAD_ONLY
from app.api.offload.spool import IN_MEMORY_BYTES, Answer

KEPT_ANSWERS = 32
KEPT_BYTES = 2**30  # of disk, over all but the newest
KEPT_SECONDS = 60.0  # since its last use
_ONE_RANGE = re.compile(r"bytes=([0-9]{0,18})-([0-9]{0,18})")


class RecentAnswers:
    """GDAL and DuckDB read one table with a `HEAD` and many ranges, and it is made only once for them."""

    def __init__(self) -> None:
        self._answers: OrderedDict[Hashable, tuple[Answer, float]] = OrderedDict()  # the last used is last

    def get(self, key: Hashable) -> Answer | None:
        self._evict()
        if key not in self._answers:
            return None
        answer, _ = self._answers[key]
        self.put(key, answer)
        return answer

    def put(self, key: Hashable, answer: Answer) -> None:
        self._answers.pop(key, None)
        self._evict()
        self._answers[key] = answer, time.monotonic()

    def _evict(self) -> None:
        for key, (_, used) in list(self._answers.items()):
            size = sum(answer.body.size for answer, _ in self._answers.values())
            if len(self._answers) < KEPT_ANSWERS and size <= KEPT_BYTES and time.monotonic() - used < KEPT_SECONDS:
                break
            del self._answers[key]


def response_for(request: Request, answer: Answer) -> Response:
    status, first, end = answer.status, 0, answer.body.size
    headers = MutableHeaders(raw=list(answer.headers))
    if request.method == "GET" and status == 200:
        validators = {"ETag": answer.etag, "Cache-Control": "private, no-cache"}
        known = request.headers.get("if-none-match", "")
        if answer.etag in known or known == "*":
            return Response(status_code=304, headers=validators)
        headers.update(validators | {"Accept-Ranges": "bytes"})
        if wanted := _wanted_range(request, answer):
            status, (first, end) = 206, wanted
            headers["Content-Range"] = f"bytes {first}-{end - 1}/{answer.body.size}"
    headers["Content-Length"] = str(end - first)
    if request.scope.get(HEAD_ONLY):
        return Response(b"", status, headers)
    if end - first <= IN_MEMORY_BYTES:
        return Response(answer.body.read(first, end), status, headers)
    return StreamingResponse(answer.body.chunks(first, end), status, headers)


def _wanted_range(request: Request, answer: Answer) -> tuple[int, int] | None:
    """Its first byte and the one past its last. Several ranges, or a malformed one, get the whole answer."""
    asked, size = _ONE_RANGE.fullmatch(request.headers.get("range", "")), answer.body.size
    if not asked or request.scope.get(HEAD_ONLY) or request.headers.get("if-range", answer.etag) != answer.etag:
        return None
    first, last = asked.groups()
    if not (first or last) or (first and last and int(first) > int(last)):
        return None
    if first:
        start, end = int(first), min(int(last) + 1, size) if last else size
    else:  # the last so many bytes
        start, end = max(size - int(last), 0), size
    if start >= size:
        raise HTTPException(416, f"This answer has {size:,} bytes.", {"Content-Range": f"bytes */{size}"})
    return start, end
