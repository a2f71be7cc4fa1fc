"""The comparisons themselves: each kind of loss is noticed, and no addition is taken for one."""

from dataclasses import make_dataclass
from types import SimpleNamespace
from typing import Annotated, Literal

import pytest
from fastapi import FastAPI, Query
from pydantic import Field, create_model

from tests.compatibility import names, openapi

REQUEST = {"size": (int, Field(le=10)), "mode": (Literal["fast", "exact"], "fast"), "title": (str | None, None)}
RESPONSE = {"summary": (float, ...), "rows": (list[create_model("Row", flow=(float, ...))], ...)}


def document(request=(), response=(), path="/runs", status=201, most=100):
    def model(name, fields):
        return create_model(name, **{field: kind for field, kind in fields.items() if kind})

    body_model, reply_model = model("Body", REQUEST | dict(request)), model("Reply", RESPONSE | dict(response))
    app = FastAPI()

    @app.post(path, status_code=status)
    def submit(body: body_model, limit: Annotated[int, Query(le=most)] = 1) -> reply_model: ...

    return openapi.without_prose(app.openapi())


@pytest.mark.parametrize(
    ("change", "loss"),
    [
        ({"path": "/jobs"}, "POST /runs is gone"),
        ({"status": 200}, "201 is gone"),
        ({"most": 99}, "query limit has a tighter maximum"),
        ({"request": {"title": None}}, "title is gone"),
        ({"request": {"title": (str, "")}}, "title is no longer null"),
        ({"request": {"owner": (str, ...)}}, "now requires owner"),
        ({"request": {"size": (int, Field(ge=1, le=10))}}, "size has a tighter minimum"),
        ({"request": {"mode": (Literal["fast"], "fast")}}, "lost the value 'exact'"),
        ({"request": {"mode": (Literal["fast", "exact"], "exact")}}, "mode has another default"),
        ({"response": {"summary": None}}, "summary is gone"),
        ({"response": {"summary": (float | None, ...)}}, "summary may now be null"),
        ({"response": {"summary": (float, 0.0)}}, "summary may now be missing"),
        ({"response": {"rows": (list[create_model("Row", load=(float, ...))], ...)}}, "rows > * > flow is gone"),
    ],
)
def test_a_loss_in_the_openapi_document_is_named(change, loss):
    (found,) = openapi.losses(document(), document(**change))
    assert found.endswith(loss)


def test_additions_to_the_openapi_document_are_no_loss():
    wider = {"size": (float | str, 1), "mode": (Literal["fast", "exact", "new"], "fast"), "owner": (str, "")}
    assert not list(openapi.losses(document(), document(wider, {"seconds": (float, ...)}, most=1000)))


def package(function, result_fields=("flow",)):
    result = make_dataclass("Result", [(field, float) for field in result_fields])
    result.__module__ = "solvers.solution"
    function.__annotations__["return"] = result | None
    return list(names.of_packages(SimpleNamespace(__name__="solvers", __all__=["solve"], solve=function)))


@pytest.mark.parametrize(
    ("changed", "loss"),
    [
        ([], "no longer so: solvers.solve"),
        (package(lambda net, gap=0.1: None), "no longer so: solvers.solve takes network"),
        (package(lambda network, *, gap=0.1: None), "no longer so: solvers.solve takes gap at position 1"),
        (package(lambda network, gap=0.2: None), "no longer so: solvers.solve takes gap=0.1 by default"),
        (package(lambda network, gap=0.1, *, threads: None), "new: solvers.solve requires threads"),
        (package(lambda network, gap=0.1: None, ["volume"]), "no longer so: Result.flow"),
    ],
)
def test_a_loss_in_the_python_api_is_named(changed, loss):
    assert loss in names.losses(package(lambda network, gap=0.1: None), changed)


def test_additions_to_the_python_api_are_no_loss():
    wider = package(lambda network=None, gap=0.1, threads=1: None, ["flow", "toll"])
    assert not list(names.losses(package(lambda network, gap=0.1: None), wider))
