"""Turns every error that a route raises into a problem document."""

from collections.abc import Mapping
from http import HTTPStatus
from itertools import islice
from typing import Any

import structlog
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import ByteSize
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.http import PROBLEM_CONTENT, InputError, problem_response
from app.jobs.queue import QueueFull
from app.storage.database import UNAVAILABLE, Conflict, NotFound, cause_of, is_passing
from networks import Fault, InvalidNetwork
from networks.definition.reading import validation_fault
from networks.faults import MAX_FAULTS
from networks.formats.report import ImportRefused, TableReading
from solvers import MethodRefused
from solvers.results.table import BadChoice, NotExportable

RETRY_AFTER = {"Retry-After": "5"}
FAULTS_IN_DETAIL = 3
_REFUSALS = (
    HTTPException,
    RequestValidationError,
    InvalidNetwork,
    MethodRefused,
    BadChoice,
    NotExportable,
    NotFound,
    Conflict,
    QueueFull,
    ClientDisconnect,
    MemoryError,
)
log = structlog.get_logger()


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` that declare these errors of a route."""
    return {status: {"description": HTTPStatus(status).phrase, "content": PROBLEM_CONTENT} for status in statuses}


def out_of_memory(reading: bool, limit: ByteSize | None = None) -> HTTPException:
    most = f"its limit of {limit.human_readable(separator=' ')} (WARDROP_API_MEMORY_LIMIT)" if limit else "it can get"
    advice = "Ask for fewer rows, or leave `sort` out" if reading else "Send large trip tables as matrices, not as JSON"
    detail = f"For this request the service needs more memory than {most}. {advice}, or give the service more."
    return HTTPException(422 if reading else 413, detail)


def handle_errors(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> Response:
        return problem_for(request, error)

    for kind in (*_REFUSALS, *UNAVAILABLE, Exception):
        app.add_exception_handler(kind, handle)


def problem_for(request: Request, error: BaseException) -> Response:
    match error:
        case HTTPException():
            return problem_response(error.status_code, str(error.detail), headers=error.headers)
        case RequestValidationError():
            return _invalid([_request_error(entry) for entry in islice(error.errors(), MAX_FAULTS)])
        case InvalidNetwork():
            tables = error.tables if isinstance(error, ImportRefused) else None
            return _invalid([InputError(**vars(fault)) for fault in error.faults], tables)
        case MethodRefused():
            return _invalid([InputError(message=str(error), pointer="/settings/method")])
        case BadChoice():
            return _invalid([InputError(message=str(error), parameter=error.parameter)])
        case QueueFull():
            return problem_response(429, str(error), headers=RETRY_AFTER)
        case ClientDisconnect():
            return problem_response(400, "The client hung up before its answer was made.")
        case NotFound() | Conflict() | NotExportable():
            return problem_response(404 if isinstance(error, NotFound) else 409, str(error))
        case MemoryError():
            return problem_for(request, out_of_memory(request.method == "GET"))
    if not isinstance(error, UNAVAILABLE):
        return problem_response(500, "The service met an error of its own. Its log has the cause.")
    log.warning("database unavailable", cause=cause_of(error))
    if is_passing(error):
        return problem_response(503, "The database is not available. Try again shortly.", headers=RETRY_AFTER)
    return problem_response(503, f"The database gave up on this request: {cause_of(error)}.", headers=RETRY_AFTER)


def _request_error(entry: Mapping[str, Any]) -> InputError:
    source, *steps = entry["loc"]
    fault = validation_fault({**entry, "loc": [] if entry["type"] == "json_invalid" else steps})
    if source == "body":
        return InputError(message=fault.message, pointer=fault.pointer)
    return InputError(message=fault.message, parameter=str(steps[0]) if steps else None)


def _invalid(errors: list[InputError], tables: list[TableReading] | None = None) -> Response:
    shown = [
        str(Fault(error.message, error.pointer or error.parameter, error.file, error.line, error.column))
        for error in errors[:FAULTS_IN_DETAIL]
    ]
    if len(errors) > len(shown):
        shown.append(f"and {len(errors) - len(shown)} more, listed under `errors`")
    return problem_response(422, "; ".join(shown), errors=errors, tables=tables)
