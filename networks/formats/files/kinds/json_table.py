"""A table as a JSON list of objects, as pandas and Network Wrangler write it."""

import json
import re
from collections.abc import Sequence
from typing import Any

from networks.formats.files.kind import Kind, Part, Refusal, Request
from networks.formats.files.records import Column, check_size, column_of, records

_LIST_OF_OBJECTS = re.compile(rb'\s*\[\s*\{\s*"')


def read(request: Request) -> list[Part]:
    return [records("", columns_of(parsed(request.content)))]


def parsed(text: bytes) -> Any:
    try:
        return json.loads(text)  # unlike orjson, it takes the NaN that Python programs write
    except json.JSONDecodeError as error:
        raise Refusal(f"this is not valid JSON: {error.msg}, on line {error.lineno}") from None


def columns_of(rows: Sequence[dict[str, Any]]) -> list[Column]:
    names = list(dict.fromkeys(name for row in rows for name in row))
    check_size(len(rows), len(names))
    return [(name, column_of([row.get(name) for row in rows])) for name in names]


KIND = Kind("JSON table", (), lambda _, text: _LIST_OF_OBJECTS.match(text) is not None, read, is_text=True)
