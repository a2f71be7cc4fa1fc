"""Where a request is addressed, and which site's page made it."""

import re
from collections.abc import Collection
from ipaddress import ip_address

from starlette.datastructures import Headers

_HOST_AND_PORT = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[0-9a-z._-]+?)\.?)(?::[0-9]*)?")


def is_loopback(host: str) -> bool:
    """Judged by the text alone, since whoever owns a name decides what it resolves to."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_known_host(headers: Headers, allowed_hosts: Collection[str]) -> bool:
    """False for a page that has pointed its own name at this machine (DNS rebinding)."""
    name = _host_name(headers.get("host", ""))
    return name is not None and (is_loopback(name) or name in map(_host_name, allowed_hosts))


def is_cross_site(headers: Headers, trusted_origins: Collection[str]) -> bool:
    """Whether a browser sent this for a page of another origin. Other clients send neither header."""
    origin = headers.get("origin")
    if origin != "*" and origin in trusted_origins:
        return False
    if site := headers.get("sec-fetch-site"):  # sent only over HTTPS or to loopback, but no proxy rewrites it
        return site not in ("same-origin", "none")
    return origin is not None and origin.partition("://")[2].lower() != headers.get("host", "").lower()


def _host_name(host: str) -> str | None:
    match = _HOST_AND_PORT.fullmatch(host.lower())
    return match and (match["ipv6"] or match["name"])
