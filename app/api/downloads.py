"""What every table's route shares: its query, its declared responses, and its stream."""

import re
from collections.abc import AsyncIterator, Iterator
from itertools import chain
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Header, HTTPException, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ConfigDict, Field

from app.api.dependencies import MAX_ROWS
from app.api.problems import problems
from app.exports import MEDIA_TYPES, Format, write_table
from solvers.results.table import BadChoice, NotExportable, Table

WHOLE_BYTES = 2**20  # a table up to this size is sent in one piece, with its length
RANGE_BYTES = 2**26  # a longer range is cut short
_ONE_RANGE = re.compile(r"bytes=([0-9]{1,18})-([0-9]{1,18})")
ByteRange = Annotated[str | None, Header(alias="Range", include_in_schema=False)]


class _Query(BaseModel):
    """A misspelt filter is refused: dropped, it would pass the whole table off as the filtered one."""

    model_config = ConfigDict(extra="forbid")

    sort: str | None = Field(None, description="Columns, such as `-toll,link_id`. A minus sorts downwards.")
    limit: int | None = Field(None, ge=0, le=MAX_ROWS, description="At most this many rows. By default, all.")
    offset: int = Field(0, ge=0, le=MAX_ROWS, description="Skip this many rows.")
    bom: bool = Field(False, description="Start a CSV file with a byte order mark, by which Excel knows UTF-8.")


class TableQuery(_Query):
    format: Literal["json", "csv", "parquet"] = "json"


class MapQuery(_Query):
    format: Format = "json"


async def _refusals() -> AsyncIterator[None]:
    try:
        yield
    except BadChoice as error:
        fault = {"type": "value_error", "loc": ("query", error.parameter), "msg": str(error)}
        raise RequestValidationError([fault]) from None
    except NotExportable as error:
        raise HTTPException(409, str(error)) from None


def table_router(**options: Any) -> APIRouter:
    """A router that turns the tables' refusals into problem documents."""
    return APIRouter(dependencies=[Depends(_refusals)], **options)


def table_responses(*errors: int, on_map: bool = False) -> dict[int | str, dict[str, Any]]:
    forms = [form for form in MEDIA_TYPES if form != "json" and (on_map or form != "geojson")]
    count = {"description": "`total`, for the forms that have no place for it.", "schema": {"type": "integer"}}
    content: dict[str, Any] = {MEDIA_TYPES[form].partition(";")[0]: {} for form in forms}
    return {200: {"content": content, "headers": {"X-Total-Count": count}}, **problems(*errors)}


def attachment(file_name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{file_name}"'}


def send_table(table: Table, query: TableQuery | MapQuery, file_stem: str, byte_range: str | None = None) -> Response:
    """The start is made before the status is sent, so that an error there is still a problem document."""
    form = query.format
    chunks = write_table(table, form, sort=query.sort, offset=query.offset, limit=query.limit, bom=query.bom)
    headers = {"X-Total-Count": str(table.total)} | ({} if form == "json" else attachment(f"{file_stem}.{form}"))
    if form == "geojson" and (wanted := _ONE_RANGE.fullmatch(byte_range or "")) and int(wanted[1]) <= int(wanted[2]):
        return _part_of(chunks, int(wanted[1]), int(wanted[2]), headers)
    start = _start_of(chunks)
    if len(start) < WHOLE_BYTES:
        return Response(start, headers=headers, media_type=MEDIA_TYPES[form])
    return StreamingResponse(chain([start], chunks), headers=headers, media_type=MEDIA_TYPES[form])


def _part_of(chunks: Iterator[bytes], first: int, last: int, headers: dict[str, str]) -> Response:
    """GDAL, and so QGIS, reads a map by ranges or not at all. Each makes the table anew, so they are not advertised."""
    end, size, part = min(last + 1, first + RANGE_BYTES), 0, b""
    for chunk in chunks:
        part += chunk[max(first - size, 0) : max(end - size, 0)]
        size += len(chunk)
    if not part:
        raise HTTPException(416, f"This table has {size:,} bytes.", {"Content-Range": f"bytes */{size}"})
    headers = headers | {"Content-Range": f"bytes {first}-{first + len(part) - 1}/{size}"}
    return Response(part, 206, headers, MEDIA_TYPES["geojson"])


def _start_of(chunks: Iterator[bytes]) -> bytes:
    start = b""
    for chunk in chunks:
        start += chunk
        if len(start) >= WHOLE_BYTES:
            break
    return start
