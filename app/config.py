"""The service's settings. Each is read from the environment variable `WARDROP_<NAME>`."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, ByteSize, Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from sqlalchemy import make_url
from sqlalchemy.exc import ArgumentError

_DRIVERS = {"sqlite": "sqlite", "postgres": "postgresql+psycopg", "postgresql": "postgresql+psycopg"}

_OWN_PATHS = ("v1", "docs", "static", "static-offline-docs", "healthz", "readyz", "metrics", "openapi.json")


def _split_at_commas(value: object) -> object:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


def _lower_case(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


Names = Annotated[list[str], NoDecode, BeforeValidator(_split_at_commas)]
Keys = Annotated[list[SecretStr], NoDecode, BeforeValidator(_split_at_commas)]


class Config(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="WARDROP_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True, allow_inf_nan=False
    )

    database_url: str = Field("sqlite:///wardrop.db", repr=False)

    api_keys: Keys = []
    read_keys: Keys = []
    cors_origins: Names = []
    allowed_hosts: Names = []
    max_body_bytes: ByteSize = ByteSize(2**30)
    api_memory_limit: ByteSize | None = None  # None: most of the machine's memory
    root_path: str = ""

    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(_lower_case)] = "info"
    log_format: Literal["auto", "text", "json"] = "auto"

    max_queued_runs: int = Field(1000, ge=1)
    solver_memory_limit: ByteSize | None = None  # None: most of the machine's memory
    worker_timeout_seconds: float = Field(15.0, ge=1)
    retention_days: float | None = Field(None, gt=0, le=100_000)  # None: runs are kept for ever
    alive_file: Path | None = None  # touched at each heartbeat, for a health check

    basemap_url: str | None = Field(None, repr=False)  # it may hold the tile server's key
    basemap_attribution: str | None = None

    @field_validator("basemap_url")
    @classmethod
    def _of_tiles(cls, url: str | None) -> str | None:
        """Its host goes into the page's security policy, so it must be one plain name."""
        if url is not None and not (
            re.fullmatch(r"https?://[a-zA-Z0-9.-]+(:\d+)?/\S*", url)
            and set(re.findall(r"\{(.*?)\}", url)) == {"z", "x", "y"}
        ):
            raise ValueError(
                "give a tile's address with {z}, {x} and {y}, as in https://tiles.example.org/{z}/{x}/{y}.png"
            )
        return url

    @field_validator("root_path")
    @classmethod
    def _a_prefix(cls, text: str) -> str:
        path = f"/{text.strip('/')}".rstrip("/")
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", path, re.ASCII):
            raise ValueError("give a path such as /wardrop, of letters, digits, and . _ ~ -")
        if path and path.split("/")[1] in _OWN_PATHS:  # a request would not show whether the proxy had stripped it
            raise ValueError(f"it cannot start with /{path.split('/')[1]}, which is one of the service's own paths")
        return path

    @field_validator("cors_origins")
    @classmethod
    def _as_browsers_write_them(cls, origins: list[str]) -> list[str]:
        """Any other spelling would never match, and nothing would say why."""
        for origin in origins:
            if not re.fullmatch(r"\*|[a-zA-Z][\w+.-]*://[^/*?#@\s]+/?", origin):
                raise ValueError(f"{origin!r} is not an origin: give a scheme and a host, as in https://example.org")
        return [re.sub(r"^(http://.*):80$|^(https://.*):443$", r"\1\2", each.lower().rstrip("/")) for each in origins]

    @field_validator("database_url")
    @classmethod
    def _with_our_driver(cls, text: str) -> str:
        try:
            url = make_url(text)
        except (ArgumentError, ValueError):
            raise ValueError("give a URL such as sqlite:///wardrop.db or postgresql://user@host/wardrop") from None
        if (backend := url.get_backend_name()) not in _DRIVERS:
            raise ValueError(f"the database must be SQLite or PostgreSQL, not {backend}")
        if backend == "sqlite" and url.database in (None, "", ":memory:"):
            raise ValueError("name a SQLite file: solver processes cannot share a database in memory")
        return url.set(drivername=_DRIVERS[backend]).render_as_string(hide_password=False)
