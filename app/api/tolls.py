"""The tolls of all converged runs."""

import re
from datetime import UTC, datetime
from typing import Annotated

from fastapi import Query, Response
from pydantic import Field, field_validator

from app.api.dependencies import DatabaseDep
from app.api.downloads import MapQuery, send_table, table_responses, table_router
from app.api.rows import page_of, row_model
from app.storage.stored_tolls import STORED_TOLL_COLUMNS, TollFilter, stored_tolls_table

EARLIEST, LATEST = datetime(1970, 1, 1, tzinfo=UTC), datetime(9000, 1, 1, tzinfo=UTC)
_TOLLS = page_of(row_model("StoredTollRow", STORED_TOLL_COLUMNS))
router = table_router(tags=["Results"])


class TollsQuery(MapQuery):
    network_id: str | None = None
    link_id: str | None = None
    min_toll: float | None = Field(None, allow_inf_nan=False, description="At least this toll, in cost units.")
    since: datetime | None = Field(None, description="Runs that finished then or later. With no offset, in UTC.")
    latest: bool = Field(False, description="Only each network's latest converged run.")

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


@router.get("/v1/tolls", response_model=_TOLLS, responses=table_responses(409, on_map=True))
def list_tolls(database: DatabaseDep, query: Annotated[TollsQuery, Query()]) -> Response:
    """Every toll above 0, the newest run's first. In GeoJSON, a link with no place on a map has no geometry."""
    only = TollFilter(query.network_id, query.link_id, query.min_toll, query.since, query.latest)
    return send_table(stored_tolls_table(database, only), query, "tolls")
