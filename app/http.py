"""What routes and middleware share: RFC 9457 problem documents, and the methods that only read."""

from collections.abc import Mapping
from http import HTTPStatus

from pydantic import BaseModel, Field
from starlette.responses import JSONResponse, Response

from networks.faults import MAX_FAULTS, Remedy
from networks.formats.report import TableReading

READING_METHODS = ("GET", "HEAD", "OPTIONS")
PROBLEM_TYPE = "application/problem+json"
PROBLEM_CONTENT = {PROBLEM_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}  # for OpenAPI


class InputError(BaseModel):
    """One cause and its place: a pointer, a parameter, or a file with a line and a column."""

    message: str
    pointer: str | None = Field(None, description="A JSON pointer into the request's body.")
    parameter: str | None = Field(None, description="A query parameter or a header.")
    file: str | None = None
    line: int | None = None
    column: str | None = None
    zones: list[str] | None = Field(None, description="The zones that a scenario cuts off.")
    remedies: list[Remedy] | None = Field(None, description="Import options that would settle it; any one will do.")


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[InputError] | None = Field(None, description=f"What is wrong with the input: the first {MAX_FAULTS}.")
    tables: list[TableReading] | None = Field(None, description="Of a refused import, as far as they were read.")


def problem_response(
    status: int,
    detail: str,
    *,
    errors: list[InputError] | None = None,
    tables: list[TableReading] | None = None,
    headers: Mapping[str, str] | None = None,
) -> Response:
    """For middleware. A route raises `HTTPException`, or one of the errors that `app.api.problems` names."""
    problem = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=errors, tables=tables)
    body = problem.model_dump(mode="json", exclude_none=True, exclude={"tables"})
    if tables is not None:  # with their nulls, as a report has them
        body["tables"] = [table.model_dump(mode="json") for table in tables]
    return JSONResponse(body, status, headers, PROBLEM_TYPE)
