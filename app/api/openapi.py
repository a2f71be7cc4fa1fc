"""The OpenAPI document."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel

from app.http import Problem

_REFERENCE = "#/components/schemas/{model}"


def json_body(model: type[BaseModel], examples: Mapping[str, Any]) -> dict[str, Any]:
    """The `openapi_extra` of a route that parses its own body, which FastAPI would do on the event loop."""
    content = {"schema": _schema(model), "examples": {name: {"value": value} for name, value in examples.items()}}
    return {"requestBody": {"required": True, "content": {"application/json": content}}}


def complete_openapi(app: FastAPI) -> None:
    """Add the schemas that routes name without FastAPI's knowing."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema is None:
            document = generate()
            schemas = document.setdefault("components", {}).setdefault("schemas", {})
            _hoist([document["paths"], _schema(Problem)], schemas)
        return generate()

    app.openapi = openapi  # type: ignore[method-assign]


def _schema(model: type[BaseModel]) -> dict[str, Any]:
    schema = model.model_json_schema(ref_template=_REFERENCE)
    definitions = schema.pop("$defs", {}) | {model.__name__: schema}
    return {"$ref": _REFERENCE.format(model=model.__name__), "$defs": definitions}


def _hoist(node: object, schemas: dict[str, Any]) -> None:
    """Move every `$defs` under the node to the document's shared schemas."""
    if isinstance(node, dict):
        for name, schema in node.pop("$defs", {}).items():
            schemas.setdefault(name, schema)
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            _hoist(child, schemas)
