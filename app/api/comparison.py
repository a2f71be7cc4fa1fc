"""One run against another."""

from typing import Annotated

from fastapi import Query, Response
from pydantic import BaseModel, Field

from app.api import rows
from app.api.dependencies import DatabaseDep, RunWithTablesDep, with_tables
from app.api.downloads import ByteRange, MapQuery, TableQuery, send_table, table_responses, table_router
from app.storage.database import Database
from app.storage.pages import Page
from app.storage.runs import Run, get_run
from app.storage.stored_result import StoredResult
from solvers.results.comparison import comparison_table, pair_comparison_table, totals_table

router = table_router(prefix="/v1/runs/{run_id}/comparison", tags=["Scenarios"])


class _Base(BaseModel):
    base: str = Field(description="The id of the run to compare with. Each change is this run less that one.")


class ComparisonQuery(TableQuery, _Base):
    pass


class MapComparisonQuery(MapQuery, _Base):
    pass


def _both(database: Database, run: Run, base_id: str) -> tuple[StoredResult, StoredResult]:
    return StoredResult(database, run), StoredResult(database, with_tables(get_run(database, base_id)))


@router.get("", response_model=rows.Comparison, responses=table_responses(404, 409, on_map=True))
def compare_links(
    run: RunWithTablesDep, database: DatabaseDep, query: Annotated[MapComparisonQuery, Query()], part: ByteRange = None
) -> Response:
    """The change in flow, cost and toll of each link, added and closed ones included, and the totals."""
    return send_table(comparison_table(*_both(database, run, query.base)), query, f"comparison-{run.id}", part)


@router.get("/od-pairs", response_model=Page[rows.PairChangeRow], responses=table_responses(404, 409))
def compare_pairs(run: RunWithTablesDep, database: DatabaseDep, query: Annotated[ComparisonQuery, Query()]) -> Response:
    """Who gains and who pays: the change in demand and cost of each O/D pair."""
    table = pair_comparison_table(*_both(database, run, query.base))
    return send_table(table, query, f"comparison-od-pairs-{run.id}")


@router.get("/totals", response_model=Page[rows.TotalRow], responses=table_responses(404, 409))
def compare_totals(
    run: RunWithTablesDep, database: DatabaseDep, query: Annotated[ComparisonQuery, Query()]
) -> Response:
    """The totals alone, as a flat table."""
    return send_table(totals_table(*_both(database, run, query.base)), query, f"comparison-totals-{run.id}")
