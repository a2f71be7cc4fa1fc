"""The promise, with real processes: a run that got its 202 ends in one final state, with all its tables or none."""

import os
import random
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from app.api.examples import TWO_ROADS
from app.config import Config
from tests.support.cluster import WHOLE, cluster_on
from tests.support.postgres import own_postgres
from tests.support.service import (
    BACKENDS,
    CHECKOUT,
    empty_database,
    ended,
    eventually,
    free_port,
    serve,
    solved,
    store,
    submit,
)
from tests.support.studies import RIVER, limit_steps


@pytest.fixture(scope="module", params=BACKENDS)
def shared_cluster(request):
    with empty_database(request.param) as url, cluster_on(url) as cluster:
        yield cluster


@pytest.fixture
def cluster(shared_cluster):
    yield shared_cluster.heal()
    for gate in shared_cluster.gates.iterdir():
        gate.unlink()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE or not process.is_running()
    except psutil.NoSuchProcess:
        return True


def test_the_api_answers_and_shows_progress_while_every_solver_is_busy(cluster):
    busy = [cluster.submit("slow") for _ in cluster.workers]
    assert len({cluster.holder(run)[0].pid for run, _ in busy}) == len(cluster.workers)
    waiting = submit(cluster.client, TWO_ROADS)

    first = eventually(lambda: cluster.run(busy[0][0])["progress"])
    eventually(lambda: cluster.run(busy[0][0])["progress"]["iteration"] > first["iteration"])
    assert cluster.client.get(f"/v1/runs/{waiting}?wait=0.2").json()["status"] == "queued"
    assert cluster.client.get(f"/v1/runs/{busy[0][0]}/links").status_code == 409

    for _, gate in busy:
        gate.unlink()
    for run in (waiting, *(run for run, _ in busy)):
        assert cluster.converged_whole(run)["attempts"] == 1


def test_a_cancel_stops_the_solve_and_spares_the_warm_solver(cluster):
    busy = [cluster.submit("slow")[0] for _ in cluster.workers]
    solvers = {cluster.holder(run)[0].pid for run in busy}
    assert cluster.client.post(f"/v1/runs/{busy[0]}/cancel").json()["status"] == "cancelled"
    assert cluster.client.delete(f"/v1/runs/{busy[1]}").status_code == 204

    assert {cluster.holder(cluster.submit("slow")[0])[0].pid for _ in busy} == solvers
    assert [cluster.stored_rows(run) for run in busy] == [(0, 0), (0, 0)]


def test_a_cancelled_solve_that_does_not_listen_is_killed(cluster):
    run, _ = cluster.submit("deaf")
    solver, _ = cluster.holder(run)
    cluster.client.post(f"/v1/runs/{run}/cancel").raise_for_status()
    eventually(lambda: is_gone(solver))
    assert (cluster.run(run)["status"], cluster.stored_rows(run)) == ("cancelled", (0, 0))


def test_a_solver_killed_just_before_its_commit_leaves_nothing_behind(cluster):
    run, gate = cluster.submit("storing")
    eventually(gate.with_suffix(".reached").exists)
    assert (cluster.run(run)["status"], cluster.stored_rows(run)) == ("running", (0, 0))
    cluster.holder(run)[0].kill()
    assert cluster.converged_whole(run)["attempts"] == 2


def test_a_killed_worker_takes_its_solver_along_and_the_run_moves(cluster):
    run, gate = cluster.submit("slow")
    solver, worker = cluster.holder(run)
    worker.process.kill()
    worker.process.wait()
    assert cluster.holder(run, attempt=2)[1] is not worker
    eventually(lambda: is_gone(solver))
    gate.unlink()
    assert cluster.converged_whole(run)["attempts"] == 2


def test_a_frozen_worker_that_wakes_after_its_run_has_moved_changes_nothing(cluster):
    run, gate = cluster.submit("deaf")
    solver, worker = cluster.holder(run)
    frozen = worker.family()
    for process in frozen:
        process.suspend()
    try:
        assert cluster.holder(run, attempt=2)[1] is not worker
        gate.unlink()
        finished = cluster.converged_whole(run)
    finally:  # the other tests share this worker
        for process in frozen:
            process.resume()
    eventually(lambda: is_gone(solver))
    assert cluster.heal().converged_whole(run) == finished


@pytest.mark.parametrize("shared_cluster", ["postgresql"], indirect=True)  # SQLite cannot take a lock away
def test_a_worker_frozen_in_its_transaction_does_not_keep_the_run_locked(cluster):
    run, gate = cluster.submit("storing")
    eventually(gate.with_suffix(".reached").exists)
    frozen = cluster.holder(run)[1].family()
    for process in frozen:
        process.suspend()
    assert cluster.converged_whole(run)["attempts"] == 2
    for process in frozen:
        process.resume()
    eventually(lambda: any(map(is_gone, frozen)))


def test_runs_go_on_when_the_api_is_killed(cluster):
    accepted = [cluster.submit("slow") for _ in range(3)]
    cluster.api.process.kill()
    cluster.api.process.wait()
    for _, gate in accepted:
        gate.unlink()
    eventually(lambda: all(cluster.stored_rows(run) == WHOLE for run, _ in accepted))
    cluster.heal()
    assert [cluster.converged_whole(run)["attempts"] for run, _ in accepted] == [1, 1, 1]


def test_sigterm_hands_the_run_back(cluster):
    run, gate = cluster.submit("slow")
    _, worker = cluster.holder(run)
    worker.process.terminate()
    assert worker.process.wait() == 0
    assert cluster.holder(run, attempt=2)[1] is not worker
    assert '"cause": "shutdown"' in worker.log
    gate.unlink()
    cluster.converged_whole(run)


def test_a_run_that_kills_three_solvers_fails_and_harms_no_other(cluster):
    fatal = submit(cluster.client, TWO_ROADS | {"name": "fatal"})
    others = [submit(cluster.client, TWO_ROADS) for _ in range(3)]
    run = ended(cluster.client, fatal)
    assert (run["status"], run["attempts"], cluster.stored_rows(fatal)) == ("failed", 3, (0, 0))
    assert "lost 3 times" in run["message"]
    assert [cluster.converged_whole(other)["attempts"] for other in others] == [1, 1, 1]


def test_a_run_past_the_memory_limit_fails_at_once_and_harms_no_other(cluster):
    other, gate = cluster.submit("slow")
    run = ended(cluster.client, submit(cluster.client, TWO_ROADS | {"name": "greedy"}))
    assert (run["status"], run["attempts"]) == ("failed", 1)
    assert "memory limit of 1.0 GiB" in run["message"]
    gate.unlink()
    assert cluster.converged_whole(other)["attempts"] == 1


def test_cancel_and_delete_race_against_completion(cluster):
    client = cluster.client
    started = time.monotonic()
    cluster.converged_whole(submit(client, TWO_ROADS))
    lifetime, chance = time.monotonic() - started, random.Random(1)

    def race(action, delay):
        run = submit(client, TWO_ROADS)
        time.sleep(delay)
        reply = client.post(f"/v1/runs/{run}/cancel") if action == "cancel" else client.delete(f"/v1/runs/{run}")
        return run, reply.status_code

    with ThreadPoolExecutor(2) as pool:
        replies = list(pool.map(race, ["cancel", "delete"] * 15, [chance.uniform(0, lifetime) for _ in range(30)]))
    for run, _ in [cluster.submit("slow") for _ in cluster.workers]:  # once these run, no solver is on an earlier one
        cluster.holder(run)
    for run, status in replies:
        if status == 409:
            cluster.converged_whole(run)
        else:
            after = client.get(f"/v1/runs/{run}").json()["status"]
            assert (status, after) in [(200, "cancelled"), (204, 404)]
            assert cluster.stored_rows(run) == (0, 0)


def as_the_manual_says(program, url, folder):
    manual = (CHECKOUT / "docs" / "operations.md").read_text()
    (line,) = re.findall(rf"^{program} .*", manual, re.MULTILINE)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    if not (shutil.which("bash") and shutil.which(program, path=path)):
        pytest.skip(f"bash or {program} is missing")
    environment = os.environ | {"WARDROP_DATABASE_URL": url, "PATH": path}
    subprocess.run(["bash", "-c", line], cwd=folder, env=environment, check=True)


def test_a_backup_taken_during_a_solve_restores_every_result_and_starts_that_solve_again(cluster, tmp_path):
    finished, (running, _) = solved(cluster.client, TWO_ROADS), cluster.submit("slow")
    cluster.holder(running)
    with empty_database("sqlite" if cluster.database.is_sqlite else "postgresql") as url:
        if cluster.database.is_sqlite:
            as_the_manual_says("python", url, folder := Path(cluster.database.engine.url.database).parent)
            shutil.move(folder / "backup.db", url.removeprefix("sqlite:///"))
        else:
            as_the_manual_says("pg_dump", cluster.database.url, tmp_path)
            as_the_manual_says("pg_restore", url, tmp_path)
        with serve(url, worker_timeout_seconds=2) as restored:
            for table in ("", "/links", "/od-pairs", "/paths", "/iterations"):
                address = f"/v1/runs/{finished['id']}{table}"
                assert restored.client.get(address).raise_for_status().json() == cluster.client.get(address).json()
            again = ended(restored.client, running)
            assert (again["status"], again["attempts"]) == ("converged", 2)


def test_the_service_rides_out_a_crash_of_postgresql():
    with (
        own_postgres(free_port()) as postgres,
        cluster_on(Config(database_url=postgres.url).database_url, 1) as cluster,
    ):
        client = cluster.heal().client
        running, gate = cluster.submit("slow")
        cluster.holder(running)
        queued = submit(client, TWO_ROADS)

        postgres.crash()
        gate.unlink()  # so the solve ends while it has nowhere to store
        refused = [client.get("/readyz"), client.get(f"/v1/runs/{running}")]
        for reply in (*refused, client.post("/v1/runs", json={"network": TWO_ROADS})):
            assert (reply.status_code, reply.json()["status"], "Retry-After" in reply.headers) == (503, 503, True)
        assert client.get("/healthz").is_success
        eventually(lambda: f'"run_id": "{running}"' in cluster.workers[0].log.partition("database unavailable")[2])

        postgres.start()
        eventually(cluster.api.is_ready)
        for run in (running, queued, submit(client, TWO_ROADS)):
            assert cluster.converged_whole(run)["attempts"] == 1
        assert client.get("/v1/runs").json()["total"] == 3


def test_a_study_spreads_over_the_workers_and_ends_whole_after_a_kill(cluster):
    gate, steps = cluster.gates / "slow-step", limit_steps(70, 60, 50, 40, 30, 20)
    gate.touch()
    steps[2]["name"] = steps[3]["name"] = gate.name
    body = {"network_id": store(cluster.client, RIVER), "steps": steps, "settings": {"tolerance": 1e-9}}
    study = cluster.client.post("/v1/studies", json=body).raise_for_status().json()
    (_, one), (_, other) = (cluster.holder(step["run_id"]) for step in study["steps"][2:4])
    assert one is not other
    one.process.kill()
    one.process.wait()
    eventually(lambda: cluster.run(study["steps"][2]["run_id"])["status"] == "queued")
    gate.unlink()

    address = f"/v1/studies/{study['id']}"
    assert cluster.client.get(f"{address}?wait=400").json()["status_counts"] == {"converged": 6}
    rows = cluster.client.get(f"{address}/results").json()["items"]
    assert [row["toll_bridge"] for row in rows] == pytest.approx([20 - step["value"] / 4 for step in steps])
    assert cluster.run(rows[2]["run_id"])["attempts"] == 2
