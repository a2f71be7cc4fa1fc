"""Tables as streams of bytes. Every writer works on whole columns, with no Python object for each row."""

from collections.abc import Iterator
from typing import Literal

from app.exports.csv import write_csv
from app.exports.json import write_geojson, write_json
from app.exports.parquet import write_parquet
from app.exports.xlsx import Sheet, check_width, write_xlsx
from solvers.results.table import BadChoice, Table

Format = Literal["json", "csv", "parquet", "xlsx", "geojson"]
MEDIA_TYPES: dict[Format, str] = {
    "json": "application/json",
    "csv": "text/csv; charset=utf-8",
    "parquet": "application/vnd.apache.parquet",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
}


def write_table(
    table: Table,
    form: Format,
    *,
    sort: str | None = None,
    offset: int = 0,
    limit: int | None = None,
    bom: bool = False,
) -> Iterator[bytes]:
    """Raises `BadChoice` or `NotExportable` at once, before any byte is written."""
    batches, members = table.batches(sort, offset, limit), {"total": table.total, **table.beside}
    match form:
        case "json":
            return write_json(batches, members)
        case "csv":
            return write_csv(table.schema, batches, bom=bom)
        case "parquet":
            return write_parquet(table.schema, batches)
        case "xlsx":
            check_width(table.schema)
            return write_xlsx([Sheet("table", table.schema, batches)])
    if table.lines is None:
        raise BadChoice("format", "only a table of links can be GeoJSON; choose json, csv, parquet or xlsx")
    table.lines(table.schema.empty_table())  # refuses a network that has no place on a map
    return write_geojson(batches, table.lines, members)
