"""Who may call the service, from where, and with how large a request."""

from fastapi import FastAPI
from starlette.middleware.cors import CORSMiddleware

from app.access.body_limit import BodyLimit
from app.access.gate import Gate
from app.access.keys import KeyRing
from app.access.openapi import declare_access
from app.access.origins import is_loopback
from app.access.rights import rights_router
from app.config import Config

_EXPOSED_HEADERS = (
    "Accept-Ranges",
    "Content-Disposition",
    "Content-Range",
    "ETag",
    "Location",
    "Retry-After",
    "X-Run-Id",
    "X-Total-Count",
)


def protect(app: FastAPI, config: Config) -> None:
    """Guard every route, present or added later. The middleware added last sees a request first."""
    keys = KeyRing(config.api_keys, config.read_keys)
    app.add_middleware(BodyLimit, max_bytes=config.max_body_bytes)
    app.add_middleware(Gate, keys=keys, allowed_hosts=config.allowed_hosts, trusted_origins=config.cors_origins)
    if config.cors_origins:
        # Never with credentials: another site must hold a key of its own, not borrow the one that a browser keeps.
        app.add_middleware(
            CORSMiddleware,
            allow_origins=config.cors_origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=_EXPOSED_HEADERS,
        )
    app.include_router(rights_router(keys))
    declare_access(app, keys_required=bool(keys))


def check_bind(host: str, config: Config) -> None:
    """Raise `ValueError` if listening on `host` would let other machines in without a key."""
    if not (config.api_keys or config.read_keys or is_loopback(host)):
        raise ValueError(
            f"refusing to listen on {host!r} without a key, since anyone who reaches this machine could read and "
            "delete everything: set WARDROP_API_KEYS, or use --host 127.0.0.1"
        )
