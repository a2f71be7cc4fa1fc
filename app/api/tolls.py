"""The tolls and the cap prices of all converged runs."""

import re
from datetime import UTC, datetime
from typing import Annotated

from fastapi import Query, Response
from pydantic import BaseModel, Field, field_validator

from app.api.dependencies import DatabaseDep
from app.api.downloads import MapQuery, TableQuery, send_table, table_responses, table_router
from app.api.rows import page_of, row_model
from app.storage.stored_tolls import CAP_PRICES, TOLLS, TollFilter, prices_table, stored_tolls_table
from solvers.settings import Principle

EARLIEST, LATEST = datetime(1970, 1, 1, tzinfo=UTC), datetime(9000, 1, 1, tzinfo=UTC)
_TOLLS = page_of(row_model("StoredTollRow", TOLLS.columns))
_CAP_PRICES = page_of(row_model("CapPriceRow", CAP_PRICES.columns))
router = table_router(tags=["Results"])


class _RunsQuery(BaseModel):
    network_id: list[str] | None = Field(None, description="Only the runs of any of these networks.")
    parent_id: list[str] | None = Field(None, description="Only the runs of the scenarios of any of these networks.")
    principle: list[Principle] | None = Field(None, description="Only the runs of this principle.")
    since: datetime | None = Field(None, description="Runs that finished then or later. With no offset, in UTC.")
    latest: bool = Field(
        False, description="Only each network's latest converged run, of `principle` if that is given."
    )

    def keeping(self, ids: list[str] | None, least: float | None) -> TollFilter:
        return TollFilter(self.network_id, self.parent_id, self.principle, self.since, self.latest, ids, least)

    @field_validator("since", mode="before")
    @classmethod
    def _as_typed(cls, since: object) -> object:
        """pydantic would take `2030` for seconds since 1970, and so filter nothing."""
        if not isinstance(since, str):
            return since
        if not re.match(r"\d{4}-\d\d-\d\d", since):
            raise ValueError("give a date such as 2030-01-31, or a time such as 2030-01-31T08:00:00Z")
        return re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$", r"\1+\2", since)  # a plus in an address arrives as a space

    @field_validator("since")
    @classmethod
    def _within_the_calendar(cls, since: datetime | None) -> datetime | None:
        """A time on the calendar's first or last day may have no equal in UTC."""
        return since and min(max(since.replace(tzinfo=since.tzinfo or UTC), EARLIEST), LATEST)


class TollsQuery(_RunsQuery, MapQuery):
    link_id: list[str] | None = Field(None, description="Only the links with any of these ids.")
    min_toll: float | None = Field(None, allow_inf_nan=False, description="At least this toll, in cost units.")


class CapPricesQuery(_RunsQuery, TableQuery):
    cap_id: list[str] | None = Field(None, description="Only the caps with any of these ids.")
    min_price: float | None = Field(None, allow_inf_nan=False, description="At least this price, in cost units.")


@router.get("/v1/tolls", response_model=_TOLLS, responses=table_responses(409, on_map=True))
def list_tolls(database: DatabaseDep, query: Annotated[TollsQuery, Query()]) -> Response:
    """Every toll above 0, the newest run's first. In GeoJSON, a link with no place on a map has no geometry."""
    return send_table(stored_tolls_table(database, query.keeping(query.link_id, query.min_toll)), query, "tolls")


@router.get("/v1/cap-prices", response_model=_CAP_PRICES, responses=table_responses(409))
def list_cap_prices(database: DatabaseDep, query: Annotated[CapPricesQuery, Query()]) -> Response:
    """The price of every cap, those of 0 too, the newest run's first."""
    only = query.keeping(query.cap_id, query.min_price)
    return send_table(prices_table(database, CAP_PRICES, only), query, "cap-prices")
