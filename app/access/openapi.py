"""Tells the OpenAPI document what the middleware does, which FastAPI cannot see."""

from typing import Any

from fastapi import FastAPI

from app.access.gate import is_open
from app.http import PROBLEM_CONTENT

_SCHEMES = {
    "bearer": {"type": "http", "scheme": "bearer", "description": "The key as a bearer token."},
    "header": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": "The key in a header."},
    "basic": {"type": "http", "scheme": "basic", "description": "The key as the password, with any user name."},
}


def declare_access(app: FastAPI, keys_required: bool) -> None:
    describe_routes = app.openapi
    security: list[dict[str, list[str]]] = [{scheme: []} for scheme in _SCHEMES]
    if not keys_required:
        security.append({})

    def describe() -> dict[str, Any]:
        document = describe_routes()
        document.setdefault("components", {})["securitySchemes"] = _SCHEMES
        for path, operations in document["paths"].items():
            for method, operation in operations.items():
                _add_refusal(operation, 403, "A read-only key, a write from another site, or a foreign `Host`.")
                if "requestBody" in operation:
                    _add_refusal(operation, 413, "The body is too large.")
                if not is_open(method.upper(), path):
                    operation["security"] = security
                    _add_refusal(operation, 401, "The key is missing or unknown.")
        return document

    app.openapi = describe  # type: ignore[method-assign]


def _add_refusal(operation: dict[str, Any], status: int, description: str) -> None:
    operation["responses"].setdefault(str(status), {"description": description, "content": PROBLEM_CONTENT})
