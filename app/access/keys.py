"""Finding the keys in a request, and what they allow."""

import base64
import hashlib
import hmac
from collections.abc import Iterable, Iterator
from enum import IntEnum

from pydantic import SecretStr
from starlette.datastructures import Headers


class Right(IntEnum):
    NONE = 0
    READ = 1
    WRITE = 2


class KeyRing:
    """Compares digests, which all have one length, and always all of them: the time tells nothing of a key."""

    def __init__(self, write_keys: Iterable[SecretStr], read_keys: Iterable[SecretStr]) -> None:
        self._rights = [
            (_digest(key.get_secret_value().encode()), right)
            for keys, right in ((write_keys, Right.WRITE), (read_keys, Right.READ))
            for key in keys
        ]

    def __bool__(self) -> bool:
        return bool(self._rights)

    def right_of(self, offered: Iterable[bytes]) -> Right:
        """The best that any of these keys gives. A proxy may add an `Authorization` of its own beside the user's."""
        matches = (
            right
            for digest in map(_digest, offered)
            for known, right in self._rights
            if hmac.compare_digest(digest, known)
        )
        return max(matches, default=Right.NONE)


def explicit_keys(headers: Headers) -> list[bytes]:
    """The keys that only a caller who holds them can send."""
    return [key.encode("latin-1") for key in (*_authorizations(headers, "bearer"), *headers.getlist("x-api-key"))]


def basic_passwords(headers: Headers) -> list[bytes]:
    """A browser remembers these, and adds them even to requests that another site makes."""
    return [_decoded(pair).partition(b":")[2] for pair in _authorizations(headers, "basic")]


def _authorizations(headers: Headers, scheme: str) -> Iterator[str]:
    for header in headers.getlist("authorization"):
        own_scheme, _, credentials = header.partition(" ")
        if own_scheme.lower() == scheme:
            yield credentials.strip(" ")


def _decoded(text: str) -> bytes:
    try:
        return base64.b64decode(text, validate=True)
    except ValueError:
        return b""


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()
