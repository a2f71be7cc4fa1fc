"""The `Idempotency-Key` header of the routes that store something."""

import json
from hashlib import sha256
from typing import Annotated

from fastapi import Header

from app.storage.idempotency import Idempotency
from networks.definition.reading import UnparsedRows

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="The same request with the same key stores nothing more, and gives what the first one made.",
    ),
]


def idempotency_of(key: str | None, document: object) -> Idempotency | None:
    """`document` is all that the request asks for, as parsed JSON. Stored digests rest on this very spelling of it."""
    if key is None:
        return None
    text = json.dumps(document, sort_keys=True, default=UnparsedRows.digest)
    return Idempotency(key, sha256(text.encode()).hexdigest())
