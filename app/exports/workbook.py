"""All the tables of a run in one workbook, between a sheet on the run and one that explains the columns."""

from collections.abc import Iterator, Mapping
from typing import Any

import orjson
import pyarrow as pa

from app.exports.xlsx import NUMBER_OR_TEXT, Sheet, check_width, write_xlsx
from networks import Network
from solvers.results.table import Table

_OF_A_RUN = ("id", "network_id", "network_name", "status", "message", "finished_at")
_PARTS_OF_A_RUN = ("summary", "certificate", "infeasibility", "settings")


def write_workbook(tables: Mapping[str, Table], about: Mapping[str, Any]) -> Iterator[bytes]:
    """Raises `NotExportable` at once."""
    for table in tables.values():
        check_width(table.schema)
    facts = list(_flattened(orjson.loads(orjson.dumps(about, option=orjson.OPT_SERIALIZE_NUMPY))))
    cover = pa.table({"item": [name for name, _ in facts], "value": pa.array([v for _, v in facts], NUMBER_OR_TEXT)})
    columns = pa.Table.from_pylist(
        [
            {"sheet": name, "column": field.name} | {key: _about(field, key) for key in ("unit", "meaning")}
            for name, table in tables.items()
            for field in table.schema
        ],
        pa.schema(dict.fromkeys(("sheet", "column", "unit", "meaning"), pa.string())),
    )
    sheets = [Sheet(name, table.schema, table.batches()) for name, table in tables.items()]
    return write_xlsx([Sheet("run", cover.schema, [cover]), *sheets, Sheet("columns", columns.schema, [columns])])


def about_run(run: Mapping[str, Any], network: Network) -> dict[str, Any]:
    """What a reader needs to place the tables: the run, and the units and the weights of its network."""
    weights = {"value_of_time": network.value_of_time, "toll_weight": network.toll_weight}
    return (
        {name: run.get(name) for name in _OF_A_RUN}
        | {"units": network.units.model_dump(), **weights, "distance_weight": network.distance_weight}
        | {name: run.get(name) for name in _PARTS_OF_A_RUN}
    )


def _flattened(value: Any, name: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _flattened(part, f"{name}.{key}" if name else str(key))
    elif isinstance(value, str | bool):
        yield name, {"text": value if isinstance(value, str) else str(value).lower()}
    elif value is not None:
        yield name, {"number": float(value)}


def _about(field: pa.Field, key: str) -> str | None:
    return (field.metadata or {}).get(key.encode(), b"").decode().replace("`", "") or None
