"""What every table's route shares: its query, its declared responses, and its stream."""

from typing import Any, Literal

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ConfigDict, Field

from app.api.dependencies import MAX_ROWS
from app.api.offload import HeavyRoute
from app.api.problems import problems
from app.exports import MEDIA_TYPES, Format, write_table
from solvers.results.table import Table


class _Query(BaseModel):
    """A misspelt filter is refused: dropped, it would pass the whole table off as the filtered one."""

    model_config = ConfigDict(extra="forbid")

    sort: str | None = Field(None, description="Columns, such as `-toll,link_id`. A minus sorts downwards.")
    limit: int | None = Field(None, ge=0, le=MAX_ROWS, description="At most this many rows. By default, all.")
    offset: int = Field(0, ge=0, le=MAX_ROWS, description="Skip this many rows.")
    bom: bool = Field(False, description="Start a CSV file with a byte order mark, by which Excel knows UTF-8.")


class TableQuery(_Query):
    format: Literal["json", "csv", "parquet", "xlsx"] = "json"


class MapQuery(_Query):
    format: Format = "json"


def table_router(**options: Any) -> APIRouter:
    return APIRouter(route_class=HeavyRoute, **options)


def table_responses(*errors: int, on_map: bool = False) -> dict[int | str, dict[str, Any]]:
    forms = [form for form in MEDIA_TYPES if form != "json" and (on_map or form != "geojson")]
    count = {"description": "`total`, for the forms that have no place for it.", "schema": {"type": "integer"}}
    content: dict[str, Any] = {MEDIA_TYPES[form].partition(";")[0]: {} for form in forms}
    return {200: {"content": content, "headers": {"X-Total-Count": count}}, **problems(*errors)}


def attachment(file_name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{file_name}"'}


def send_table(table: Table, query: TableQuery | MapQuery, file_stem: str) -> Response:
    form = query.format
    chunks = write_table(table, form, sort=query.sort, offset=query.offset, limit=query.limit, bom=query.bom)
    headers = {"X-Total-Count": str(table.total)} | ({} if form == "json" else attachment(f"{file_stem}.{form}"))
    return StreamingResponse(chunks, headers=headers, media_type=MEDIA_TYPES[form])
