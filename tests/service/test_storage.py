import io
from contextlib import closing
from datetime import timedelta

import numpy as np
import pyarrow as pa
import pytest
from sqlalchemy import text, update

from app.api.examples import TWO_ROADS
from app.config import Config
from app.jobs import registry, transitions
from app.jobs.maintenance import Maintenance
from app.storage import networks, results
from app.storage.database import NotFound
from app.storage.runs import RunSettings
from app.storage.schema import now, runs
from networks import from_definition, to_definition
from networks.archive import FORMAT_VERSION, NewerFormat, pack_network, unpack_columns, unpack_network
from networks.examples import example
from solvers import solve
from tests.support.definitions import every_field
from tests.support.service import BACKENDS, eventually, in_process, solved, solver_thread, store, submit


@pytest.fixture(params=BACKENDS)
def unattended(request):
    with in_process(request.param, solver=False) as client:
        yield client


def archive_of(**columns):
    plain, packed = io.BytesIO(), pa.BufferOutputStream()
    np.savez(plain, **columns)
    with closing(pa.CompressedOutputStream(packed, "zstd")) as stream:
        stream.write(plain.getvalue())
    return bytes(packed.getvalue())


def test_an_archive_keeps_every_field():
    network = from_definition(every_field())
    unpacked = unpack_network(pack_network(network))
    assert (to_definition(unpacked), unpacked.warnings) == (every_field(), network.warnings)


def test_an_archive_of_a_later_format_or_with_a_pickle_is_refused():
    with pytest.raises(NewerFormat):
        unpack_columns(archive_of(format_version=FORMAT_VERSION + 1))
    with pytest.raises(ValueError, match="allow_pickle"):
        unpack_columns(archive_of(format_version=FORMAT_VERSION, text=np.array([{}])))


def test_a_result_in_many_chunks_comes_back_bit_for_bit(unattended, monkeypatch):
    monkeypatch.setattr(networks, "CHUNK_BYTES", 1000)
    monkeypatch.setattr("solvers.results.table.PIECE_ROWS", 97)
    monkeypatch.setattr("solvers.results.result.PIECE_PATH_LINKS", 500)
    database, town = unattended.app.state.database, example("town")
    run = unattended.app.state.queue.submit(networks.pack(town), RunSettings())
    assert to_definition(networks.load_network(database, run.network_id)) == to_definition(town)

    solution = solve(town)
    registry.register(database, "solver", "worker", 1)
    transitions.claim(database, run.id, "solver")
    assert transitions.finish(database, run.id, "solver", solution, results.pack_result(run.id, town, solution))

    chunks, assignment = results.list_chunks(database, run.id, "paths"), solution.assignment
    paths, cost = results.read_paths(database, chunks)
    assert len(chunks) > 3
    np.testing.assert_equal((vars(paths), cost), (vars(assignment.paths), assignment.path_cost))
    np.testing.assert_equal(results.load_columns(database, run.id, "pairs")["cost"], assignment.pair_cost)
    for name, column in vars(results.load_links(database, run.id)).items():
        np.testing.assert_equal(column, getattr(assignment, name))

    unattended.delete(f"/v1/runs/{run.id}")
    with pytest.raises(NotFound):  # a download that has begun must not seem to end well
        results.read_chunk(database, chunks[-1])


def test_a_solver_that_was_given_up_can_neither_store_nor_claim(unattended):
    database, network = unattended.app.state.database, from_definition(TWO_ROADS)
    run, solution = submit(unattended, TWO_ROADS), solve(network)
    result = results.pack_result(run, network, solution)
    for solver in ("lost", "live"):
        registry.register(database, solver, "worker", 1)
    assert transitions.claim(database, run, "lost")
    registry.deregister(database, "lost", crash="it froze")

    assert not transitions.finish(database, run, "lost", solution, result)
    assert not transitions.claim(database, run, "lost")
    assert transitions.claim(database, run, "live")
    assert not transitions.finish(database, run, "lost", solution, result)
    assert transitions.finish(database, run, "live", solution, result)
    assert not transitions.finish(database, run, "live", solution, result)
    assert not transitions.claim(database, run, "live")


def test_shutdowns_never_count_against_a_run(unattended):
    database, run = unattended.app.state.database, submit(unattended, TWO_ROADS)
    for solver in map(str, range(2 * transitions.MAX_CRASHES)):
        registry.register(database, solver, "worker", 1)
        assert transitions.claim(database, run, solver)
        registry.deregister(database, solver)
    assert unattended.get(f"/v1/runs/{run}").json()["status"] == "queued"


def test_retention_removes_only_runs_that_ended_long_ago(unattended):
    database = unattended.app.state.database
    with solver_thread(database):
        old, recent = (solved(unattended, TWO_ROADS)["id"] for _ in range(2))
    waiting, long_ago = submit(unattended, TWO_ROADS), now() - timedelta(days=31)
    with database.writing() as connection:
        connection.execute(update(runs).values(created_at=long_ago))
        connection.execute(update(runs).filter_by(id=old).values(finished_at=long_ago))
        connection.execute(update(runs).filter_by(id=recent).values(finished_at=now() - timedelta(days=29)))

    maintenance = Maintenance(database, Config(retention_days=30, worker_timeout_seconds=1), list, lambda: True)
    registry.register(database, "silent", "worker", 1)
    maintenance.start()
    eventually(lambda: unattended.get(f"/v1/runs/{old}").status_code == 404 and not registry.beats(database))
    maintenance.stop()
    maintenance.join()
    assert {run["id"] for run in unattended.get("/v1/runs").json()["items"]} == {recent, waiting}
    assert unattended.get("/v1/networks").json()["total"] == 3


def test_the_views_give_sql_tools_runs_links_and_tolls(each_api):
    network = store(each_api, TWO_ROADS)
    earlier, latest = (solved(each_api, network, tolerance=1e-9) for _ in range(2))
    unfinished = solved(each_api, network, tolerance=1e-14, max_iterations=1)

    def rows(columns, view, more=""):
        with each_api.app.state.database.reading() as connection:
            query = text(f"SELECT {columns} FROM {view} WHERE network_id = :id {more} ORDER BY finished_at, 1")
            return [tuple(row) for row in connection.execute(query, {"id": network})]

    assert rows("run_id, is_latest, method, tolerance, relative_gap, total_cost, iterations", "runs_view") == [
        (
            run["id"],
            run is latest,
            "lqp-adm",
            run["settings"]["tolerance"],
            pytest.approx(run["certificate"]["relative_gap"]),
            pytest.approx(run["summary"]["total_cost"]),
            run["summary"]["iterations"],
        )
        for run in (earlier, latest, unfinished)
    ]
    flows = rows("link_id, flow", "link_results_view", "AND is_latest")
    assert flows == [("bridge", pytest.approx(40)), ("ring", pytest.approx(60))]
    assert rows("run_id, link_id, toll, toll_money", "tolls_view") == [
        (run["id"], "bridge", pytest.approx(21.75), pytest.approx(7.25)) for run in (earlier, latest)
    ]
