"""Turns every error that a route raises into a problem document."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from http import HTTPStatus
from itertools import islice
from typing import Any

import structlog
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.http import PROBLEM_CONTENT, InputError, problem_response
from app.jobs.queue import QueueFull
from app.storage.database import UNAVAILABLE, Conflict, NotFound, cause_of
from networks import Fault, InvalidNetwork
from networks.definition.reading import validation_fault
from networks.faults import MAX_FAULTS
from solvers import MethodRefused

RETRY_AFTER = {"Retry-After": "5"}
FAULTS_IN_DETAIL = 3
log = structlog.get_logger()


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` that declare these errors of a route."""
    return {status: {"description": HTTPStatus(status).phrase, "content": PROBLEM_CONTENT} for status in statuses}


def within(prefix: str, faults: Iterable[Fault]) -> InvalidNetwork:
    """The faults of a document that lies at this pointer in the request."""
    return InvalidNetwork(replace(fault, pointer=prefix + (fault.pointer or "")) for fault in faults)


def handle_errors(app: FastAPI) -> None:
    for kind in (HTTPException, RequestValidationError, InvalidNetwork, MethodRefused, NotFound, Conflict, QueueFull):
        app.add_exception_handler(kind, _refusal)
    for outage in UNAVAILABLE:
        app.add_exception_handler(outage, _outage)
    app.add_exception_handler(ClientDisconnect, _refusal)
    app.add_exception_handler(Exception, _bug)


async def _refusal(_request: Request, error: Exception) -> Response:
    match error:
        case HTTPException():
            return problem_response(error.status_code, str(error.detail), headers=error.headers)
        case RequestValidationError():
            return _invalid([_request_error(entry) for entry in islice(error.errors(), MAX_FAULTS)])
        case InvalidNetwork():
            return _invalid([InputError(**vars(fault)) for fault in error.faults])
        case MethodRefused():
            return _invalid([InputError(message=str(error), pointer="/settings/method")])
        case QueueFull():
            return problem_response(429, str(error), headers=RETRY_AFTER)
        case ClientDisconnect():
            return problem_response(400, "The request ended before its body did.")
    return problem_response(404 if isinstance(error, NotFound) else 409, str(error))


async def _outage(_request: Request, error: Exception) -> Response:
    log.warning("database unavailable", cause=cause_of(error))
    return problem_response(503, "The database is not available. Try again shortly.", headers=RETRY_AFTER)


async def _bug(_request: Request, _error: Exception) -> Response:
    return problem_response(500, "The service met an error of its own. Its log has the cause.")


def _request_error(entry: Mapping[str, Any]) -> InputError:
    source, *steps = entry["loc"]
    fault = validation_fault({**entry, "loc": [] if entry["type"] == "json_invalid" else steps})
    if source == "body":
        return InputError(message=fault.message, pointer=fault.pointer)
    return InputError(message=fault.message, parameter=str(steps[0]) if steps else None)


def _invalid(errors: list[InputError]) -> Response:
    shown = [
        str(Fault(error.message, error.pointer or error.parameter, error.file, error.line, error.column))
        for error in errors[:FAULTS_IN_DETAIL]
    ]
    if len(errors) > len(shown):
        shown.append(f"and {len(errors) - len(shown)} more, listed under `errors`")
    return problem_response(422, "; ".join(shown), errors=errors)
