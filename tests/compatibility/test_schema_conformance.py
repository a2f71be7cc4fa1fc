"""Schemathesis sends good and bad requests to every route, and holds each answer against the OpenAPI document."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

from networks.examples import example_definition
from tests.support.definitions import changed, every_field
from tests.support.service import empty_database, serve, solved

# With a seed, the search is a long one: on PostgreSQL, with more examples, and at every bound of every field.
LONG_SEARCH = os.environ.get("WARDROP_TEST_SEED")
QUICK = ["--seed", "1", "--max-examples", "10", "--phases", "examples,fuzzing,stateful"]
SEARCH = ["--seed", LONG_SEARCH, "--max-examples", "30"] if LONG_SEARCH else QUICK


def stored_ids(client):
    """Random ids would meet nothing but 404."""
    runs = [
        solved(client, changed(every_field(), "/links/2/capacity", 5)),
        solved(client, example_definition("braess")),
        solved(client, example_definition("twenty-node-40"), max_iterations=1),
    ]
    assert [run["status"] for run in runs] == ["converged", "converged", "not_converged"]
    return {
        "runs": [run["id"] for run in runs],
        "networks": [run["network_id"] for run in runs],
        "links": ["bridge", "3"],
    }


def run_schemathesis(server, folder, *options):
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json", "--no-color"]
    command += [*SEARCH, *options]
    subprocess.run(command, cwd=folder, env=os.environ | {"no_proxy": "*"}, check=True)


def test_no_server_error_and_no_breach_of_the_schema(tmp_path):
    with empty_database("postgresql" if LONG_SEARCH else "sqlite") as url, serve(url, log_level="warning") as server:
        settings = Path(__file__).with_name("schemathesis.toml").read_text()
        for name, ids in stored_ids(server.client).items():
            settings += f"\n[dictionaries.{name}]\nvalues = {json.dumps(ids)}\n"
        (tmp_path / "schemathesis.toml").write_text(settings)
        run_schemathesis(server, tmp_path, "--exclude-method", "DELETE")
        # Last, or the other routes would find nothing stored.
        run_schemathesis(server, tmp_path, "--include-method", "DELETE")

        paths = server.client.get("/openapi.json").json()["paths"]
        answered = re.findall(r'method="GET",route="(.*?)",status="200"', server.client.get("/metrics").text)
        assert len(answered) > 2 / 3 * sum("get" in operations for operations in paths.values()), "too few got past 404"
        assert '"level": "error"' not in server.log  # a stream that breaks, or a solver's crash, gives no 500
