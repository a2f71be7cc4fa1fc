"""The logs and the metrics."""

import json
import logging
import re
from pathlib import Path

import pytest
import structlog
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy.exc import OperationalError

from app.config import Config
from app.observability import logs
from networks.examples import example_definition
from tests.support.service import BACKENDS, in_process, submit

log = structlog.get_logger("test")


@pytest.fixture
def configure_logs():
    """Configures this process's logs for one test."""
    loggers = [logging.root, logging.getLogger("dbos")]
    before = [(logger.handlers[:], logger.level, logger.propagate) for logger in loggers]
    yield lambda **settings: logs.configure(Config(**settings))
    for logger, (handlers, level, propagate) in zip(loggers, before, strict=True):
        logger.handlers, logger.propagate = handlers, propagate
        logger.setLevel(level)
    logging.captureWarnings(False)
    structlog.reset_defaults()


def lines(capsys):
    return [json.loads(line) for line in capsys.readouterr().err.splitlines()]


def test_our_lines_and_the_libraries_are_json_with_the_run_id(configure_logs, capsys):
    configure_logs()
    with structlog.contextvars.bound_contextvars(run_id="r1"):
        log.info("started", name="two\nlines")
        log.debug("too fine")
        logging.getLogger("sqlalchemy.pool").warning("%d left", 3)
    logging.getLogger("dbos").warning("retrying", extra={"operationUUID": "r2"})
    found = lines(capsys)
    assert [(line["event"], line["level"], line["logger"], line["run_id"]) for line in found] == [
        ("started", "info", "test", "r1"),
        ("3 left", "warning", "sqlalchemy.pool", "r1"),
        ("retrying", "warning", "dbos", "r2"),
    ]
    assert all({"timestamp", "pid"} <= set(line) for line in found)


@pytest.mark.parametrize("log_format", ["json", "text"])
def test_no_key_reaches_the_log(configure_logs, capsys, log_format):
    configure_logs(api_keys="s3cret,s3cret-longer", read_keys="r3ad", log_format=log_format)
    try:
        raise ValueError("s3cret-" + "longer")
    except ValueError:
        log.exception("failed with r3ad", within={"names": ["a s3cret"]})
    text = capsys.readouterr().err
    assert "ValueError: [key]" in text
    assert not re.search("s3cret|r3ad|]-longer", text)


def test_a_short_key_leaves_ids_and_times_whole(configure_logs, capsys):
    configure_logs(api_keys="2,e")
    log.info("run ended", run_id="12e4", status=202, path="/v1/e")
    (line,) = lines(capsys)
    assert (line["event"], line["run_id"], line["status"], line["path"]) == ("run ended", "12e4", 202, "/v1/[key]")


def test_writes_and_refusals_are_logged_and_polls_are_not(configure_logs, capsys):
    with in_process(solver=False) as client:
        run_id = submit(client, example_definition("braess"))
        configure_logs()
        client.get(f"/v1/runs/{run_id}")
        client.post(f"/v1/runs/{run_id}/cancel")
        client.get("/v1/runs/none?wait=0")
    requests = [line for line in lines(capsys) if line["event"] == "request"]
    assert [(line["method"], line["path"], line["status"], line["run_id"]) for line in requests] == [
        ("POST", f"/v1/runs/{run_id}/cancel", 200, run_id),
        ("GET", "/v1/runs/none", 404, "none"),
    ]


def scrape(client):
    families = text_string_to_metric_families(client.get("/metrics").raise_for_status().text)
    return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}


@pytest.mark.parametrize("backend", BACKENDS)
def test_metrics_count_runs_and_requests(backend):
    with in_process(backend, solver=False) as client:
        first, *_ = (submit(client, example_definition("braess")) for _ in range(3))
        client.post(f"/v1/runs/{first}/cancel")
        for number in range(2):
            client.get(f"/v1/runs/{number}")
            client.request(f"VERB{number}", f"/nowhere/{number}")
        found = scrape(client)
    assert [found["wardrop_runs", status] for status in ("queued", "cancelled", "converged")] == [2, 1, 0]
    assert found["wardrop_queue_wait_seconds",] > 0
    assert [found[f"wardrop_{name}",] for name in ("networks", "solver_processes", "database_up")] == [3, 0, 1]
    assert {key[1:]: count for key, count in found.items() if key[0] == "wardrop_http_requests_total"} == {
        ("POST", "/v1/runs", "202"): 3,
        ("POST", "/v1/runs/{run_id}/cancel", "200"): 1,
        ("GET", "/v1/runs/{run_id}", "404"): 2,
        ("other", "other", "404"): 2,
    }
    assert found["wardrop_http_request_duration_seconds_count", "POST", "/v1/runs"] == 3
    documented = re.findall(r"`(wardrop_\w+)", (Path(__file__).parents[2] / "docs" / "access.md").read_text("utf-8"))
    assert all(any(key[0].startswith(name) for key in found) for name in documented)


def test_metrics_answer_while_the_database_is_away(monkeypatch):
    def away():
        raise OperationalError("connect", None, OSError())

    with in_process(solver=False) as client:
        monkeypatch.setattr(client.app.state.database, "reading", away)
        found = scrape(client)
    assert found["wardrop_database_up",] == 0
    assert ("wardrop_runs", "queued") not in found
