"""The page and its files."""

from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

from app.web.basemap import tile_origin

FOLDER = Path(__file__).parent
# Named here, since `mimetypes` asks the Windows registry, where scripts are often `text/plain`.
MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",  # the browser asks each time, so that an upgrade never mixes old and new modules
}
router = APIRouter(include_in_schema=False)


def _security_policy(tiles: str | None) -> str:
    return "; ".join(
        (
            "default-src 'none'",
            *(f"{kind}-src 'self'" for kind in ("script", "style", "connect", "worker")),
            f"img-src 'self' {tiles}" if tiles else "img-src 'self'",
            *(f"{directive} 'none'" for directive in ("base-uri", "form-action", "frame-ancestors")),
            "require-trusted-types-for 'script'",
            "trusted-types painter",  # the one policy, which admits the address of the map's worker
        )
    )


@dataclass(frozen=True)
class _File:
    content: bytes
    media_type: str

    def response(self, request: Request) -> Response:
        headers = HEADERS | {
            "Content-Security-Policy": _security_policy(tile_origin(request.app.state.config)),
            "ETag": f'"{sha256(self.content).hexdigest()[:32]}"',
        }
        if headers["ETag"] in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=headers)
        return Response(self.content, headers=headers, media_type=self.media_type)


@cache
def _files() -> dict[str, _File]:
    """All of them, by name: a request never reaches the file system."""
    paths = (path for path in FOLDER.rglob("*") if path.suffix in MEDIA_TYPES)
    return {path.relative_to(FOLDER).as_posix(): _File(path.read_bytes(), MEDIA_TYPES[path.suffix]) for path in paths}


@router.api_route("/", methods=["GET", "HEAD"])
async def page(request: Request) -> Response:
    return _files()["index.html"].response(request)


@router.api_route("/static/{name:path}", methods=["GET", "HEAD"])
async def static_file(request: Request, name: str) -> Response:
    if file := _files().get(f"static/{name}"):
        return file.response(request)
    raise HTTPException(404, "The page has no such file.")
