"""Admits or refuses each request, before any of its body is read."""

from dataclasses import dataclass

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from app.access.keys import KeyRing, Right, basic_passwords, explicit_keys
from app.access.origins import is_cross_site, is_known_host
from app.http import READING_METHODS, problem_response

# These hold no user's data. The page and the API reference must load before they can ask for a key.
_OPEN_PATHS = ("/", "/docs", "/favicon.ico", "/healthz", "/openapi.json", "/readyz", "/v1/access")
_OPEN_FOLDERS = ("/static/", "/static-offline-docs/")

_FOREIGN_HOST = (
    "Without a key, this service answers only to localhost. "
    "To reach it by another name, set WARDROP_API_KEYS, or list that name in WARDROP_ALLOWED_HOSTS."
)
_CROSS_SITE = (
    "A page of another site may not change anything here. "
    "List its origin in WARDROP_CORS_ORIGINS, or have it send a key as `Authorization: Bearer` or `X-API-Key`."
)
_HOW_TO_SEND = "Send one as `Authorization: Bearer KEY`, as `X-API-Key: KEY`, or as the Basic password."


def is_open(method: str, path: str) -> bool:
    return method in READING_METHODS and (path in _OPEN_PATHS or path.startswith(_OPEN_FOLDERS))


@dataclass(frozen=True)
class Gate:
    app: ASGIApp
    keys: KeyRing
    allowed_hosts: list[str]
    trusted_origins: list[str]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = None if scope["type"] == "lifespan" else self._refusal(scope)
        await (refusal or self.app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> Response | None:
        headers, method = Headers(scope=scope), scope.get("method", "CONNECT")  # a WebSocket has none, and may write
        path = scope["path"].removeprefix(scope.get("root_path", ""))
        needed = Right.READ if method in READING_METHODS else Right.WRITE
        if not self.keys:
            if not is_known_host(headers, self.allowed_hosts):
                return problem_response(403, _FOREIGN_HOST)
        elif is_open(method, path) or self.keys.right_of(explicit_keys(headers)) >= needed:
            return None
        elif refusal := self._key_refusal(headers, needed):
            return refusal
        # A browser gives any site's page its loopback address and its Basic password, so neither admits a write.
        if needed == Right.WRITE and is_cross_site(headers, self.trusted_origins):
            return problem_response(403, _CROSS_SITE)
        return None

    def _key_refusal(self, headers: Headers, needed: Right) -> Response | None:
        offered = explicit_keys(headers) + basic_passwords(headers)
        right = self.keys.right_of(offered)
        if right == Right.NONE:
            cause = "This key is not known." if offered else "This service needs a key."
            return problem_response(401, f"{cause} {_HOW_TO_SEND}", headers={"WWW-Authenticate": _challenge(headers)})
        return problem_response(403, "This key can only read.") if right < needed else None


def _challenge(headers: Headers) -> str:
    """Excel and QGIS wait to be asked for Basic. Asked so by a page's script, a browser would open its own dialog."""
    from_script = "x-requested-with" in headers or headers.get("sec-fetch-mode", "navigate") != "navigate"
    return 'Bearer realm="Wardrop"' if from_script else 'Basic realm="Wardrop", charset="UTF-8"'
