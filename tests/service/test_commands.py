"""`wardrop serve`, `worker` and `migrate`, as an operator meets them."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from app.api.examples import TWO_ROADS
from networks.examples import EXAMPLE_NAMES, example_definition
from tests.support.service import Command, Server, empty_database, ended, eventually, solved, submit


def test_a_second_start_compiles_nothing_and_no_run_loads_a_kernel(live, tmp_path):
    """`live` was the first start. Numba reports each use of its cache."""
    options = {"environment": {"NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"}, "alive_file": tmp_path / "alive"}
    with empty_database() as url, Server(url, "--demo", **options) as server:
        eventually(server.is_ready)
        assert server.client.get("/readyz").json() == {"status": "ready", "solvers": 1}
        demo = [ended(server.client, run["id"]) for run in server.client.get("/v1/runs").json()["items"]]
        assert [run["status"] for run in demo] == ["converged"] * len(EXAMPLE_NAMES)
        assert demo[0]["network_name"] == example_definition("town")["name"]

        overloaded = TWO_ROADS | {"links": TWO_ROADS["links"][:1]}
        assert solved(server.client, overloaded)["status"] == "infeasible"
        for settings in ({"threads": 2}, {"principle": "system-optimum"}, {"warm_start": demo[0]["id"]}):
            assert solved(server.client, demo[0]["network_id"], **settings)["status"] == "converged"
        classes = {"classes": [{"id": "lorry", "pce": 2}], "name": "Classes"}
        assert solved(server.client, TWO_ROADS | classes)["status"] == "converged"
        assert solved(server.client, TWO_ROADS, method="descent-lqp-adm")["status"] == "converged"

        starting, _, serving = server.log.partition("run started")
        assert ("data loaded" in starting, "data saved" in starting, "[cache]" in serving) == (True, False, False)
        eventually(options["alive_file"].exists)


def test_a_restart_keeps_the_queue_and_adds_no_second_demo():
    with empty_database() as url, ThreadPoolExecutor() as pool:
        with Server(url, "--demo", workers=0) as server:
            eventually(server.is_ready)
            run = submit(server.client, TWO_ROADS)
            held = pool.submit(server.client.get, f"/v1/runs/{run}?wait=3600")
            server.client.get(f"/v1/runs/{run}?wait=0.5")
            server.process.terminate()
            assert (held.result().json()["status"], server.process.wait()) == ("queued", 0)
        with Server(url, "--demo") as server:
            eventually(server.is_ready)
            assert ended(server.client, run)["status"] == "converged"
            assert server.client.get("/v1/networks").json()["total"] == len(EXAMPLE_NAMES) + 1


@pytest.mark.parametrize(
    ("url", "settings", "cause"),
    [
        ("mysql://wardrop:hunter2@127.0.0.1/wardrop", {}, "WARDROP_DATABASE_URL: the database must be SQLite or"),
        ("sqlite:///{folder}/no/such/folder.db", {}, "cannot use the database"),
        ("sqlite:///{folder}/wardrop.db", {"solver_memory_limit": "lots"}, "WARDROP_SOLVER_MEMORY_LIMIT"),
    ],
)
def test_a_bad_setting_is_named_without_a_traceback_or_a_password(tmp_path, url, settings, cause):
    with Command(url.format(folder=tmp_path), "migrate", **settings) as command:
        assert command.process.wait() == 1
        assert (cause in command.log, "Traceback" in command.log, "hunter2" in command.log) == (True, False, False)
