"""The rows of each table for the API reference, from the columns' declarations. No row is ever made into one."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, create_model

from app.storage.pages import Page
from solvers.results.catalogue import TABLES
from solvers.results.columns import EACH_CLASS, Column
from solvers.results.totals import FIGURES, TOTALS


def row_model(name: str, columns: Sequence[Column[Any]]) -> type[BaseModel]:
    """A column's unit is its `x-unit`. The columns that each class adds are under `x-for-each-class`."""
    by_class = {each.name: _about(each) for each in columns if EACH_CLASS in each.name}
    fields: dict[str, Any] = {
        each.name: (each.kind, Field(None if each.only_if else ..., json_schema_extra=_about(each)))
        for each in columns
        if each.name not in by_class
    }
    if not by_class:
        return create_model(name, **fields)
    config = ConfigDict(extra="allow", json_schema_extra={"x-for-each-class": dict(by_class)})
    added = " ".join(f"`{column}`: {about['description']}" for column, about in by_class.items())
    return create_model(name, __config__=config, __doc__=f"Each declared class adds columns. {added}", **fields)


def _about(column: Column[Any]) -> dict[str, Any]:
    about = {"title": column.title, "description": column.meaning}
    return about | ({"x-unit": column.unit.value} if column.unit else {})


def page_of(row: type[BaseModel]) -> Any:
    return Page[row]  # type: ignore[valid-type]


_MODELS = {entry.row_name: row_model(entry.row_name, entry.columns) for entry in TABLES.values()}
ROWS = {name: _MODELS[entry.row_name] for name, entry in TABLES.items()}
_CHANGE = row_model("Change", FIGURES)
_TOTALS = row_model("Totals", [total.taking(total.values, kind=_CHANGE) for total in TOTALS])
PAGES = {name: page_of(row) for name, row in ROWS.items()}
PAGES["comparison"] = create_model("Comparison", __base__=PAGES["comparison"], totals=(_TOTALS, ...))
