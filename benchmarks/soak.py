"""Many clients, two API processes and three workers, under random kills. No run may be lost, doubled or half stored.

python -m benchmarks.soak [--postgres URL | --namespaces] [--runs 500] [--clients 20]

With --namespaces it starts a PostgreSQL server, puts each worker in a network namespace, and cuts their links too.
It exits with 1 if the promise is broken, or if any answer is a 500.
"""

import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, suppress
from typing import Any, get_args

import httpx
import numpy as np
import psutil
from sqlalchemy import func, select

from app.storage.database import Database
from app.storage.results import Part
from app.storage.runs import UNFINISHED
from app.storage.schema import link_results, networks, result_chunks, runs
from benchmarks.deployment import Deployment, Json, family, free_port, is_ready, kill_family, parser
from benchmarks.namespaces import SWITCH_ADDRESS, Hosts, leave_the_machines_network
from benchmarks.own_postgres import OwnPostgres
from networks.examples import example_definition

WORKERS = 3
POLL_SECONDS = 0.5
GIVE_UP_SECONDS = 600
CUT_SECONDS = (2, 40)  # shorter and longer than the worker timeout, and than the timeouts of a connection
DEFINITIONS = [example_definition(name) for name in ("braess", "twenty-node-40", "town")]


class Clients:
    """Each does as a careful program would: it tries the other server, and sends the same Idempotency-Key again."""

    def __init__(self, servers: list[httpx.Client]) -> None:
        self.statuses: list[int] = []  # 0 where the connection failed
        self.poll_seconds: list[float] = []
        self._servers = servers

    def see_through(self, number: int) -> Json:
        body = {"network": DEFINITIONS[number % len(DEFINITIONS)], "settings": {"tolerance": 1e-8}}
        deadline = time.monotonic() + GIVE_UP_SECONDS
        run = self._ask(deadline, "POST", "/v1/runs", json=body, headers={"Idempotency-Key": f"soak-{number}"})
        while run["status"] in UNFINISHED and time.monotonic() < deadline:
            time.sleep(POLL_SECONDS)
            run = self._ask(deadline, "GET", f"/v1/runs/{run['id']}")
        return run | {"links": len(body["network"]["links"])}

    def _ask(self, deadline: float, method: str, route: str, **details: Any) -> Json:
        while time.monotonic() < deadline:
            try:
                reply = random.choice(self._servers).request(method, route, **details)
            except httpx.TransportError:
                self.statuses.append(0)
            else:
                self.statuses.append(reply.status_code)
                if reply.status_code not in (429, 500, 503):
                    if method == "GET":
                        self.poll_seconds.append(reply.elapsed.total_seconds())
                    return dict(reply.json())
            time.sleep(POLL_SECONDS)
        return {"status": "unanswered"}


class Saboteur:
    """Kills one of the processes that it started, or one of their solvers, and starts what it killed again."""

    def __init__(self, deployment: Deployment, ports: list[int], seed: int, hosts: Hosts | None) -> None:
        self.kills: Counter[str] = Counter()
        self._deployment, self._chance, self._hosts = deployment, random.Random(seed), hosts
        self._commands: list[tuple[object, ...]] = [("worker", "--workers", 1)] * WORKERS
        self._commands += [("serve", "--workers", 0, "--port", port) for port in ports]
        self._processes = [self._start(number) for number in range(len(self._commands))]
        self._cut_until: dict[int, float] = {}  # by worker

    def repair(self) -> None:
        """Mend the links that are due, and start a worker again that could not reach its database."""
        for worker, due in list(self._cut_until.items()):
            if self._hosts and time.monotonic() >= due:
                self._hosts.mend(worker)
                del self._cut_until[worker]
        for worker in range(WORKERS):
            if worker not in self._cut_until and self._processes[worker].poll() is not None:
                self._processes[worker] = self._start(worker)

    def _start(self, number: int) -> psutil.Popen:
        launcher = self._hosts.on(number) if self._hosts and number < WORKERS else []
        return self._deployment.start(*self._commands[number], launcher=launcher)

    def strike(self) -> None:
        victim = self._chance.randrange(len(self._processes))
        process, kinds = self._processes[victim], ["solver", "worker", "machine", "sigterm"]
        kind = "api" if victim >= WORKERS else self._chance.choice(kinds + ["link"] * (4 if self._hosts else 0))
        self.kills[kind] += 1
        if self._hosts and kind == "link":
            self._hosts.cut(victim)
            self._cut_until[victim] = time.monotonic() + self._chance.uniform(*CUT_SECONDS)
            return
        if kind == "solver":
            for child in family(process)[1:]:
                with suppress(psutil.NoSuchProcess):
                    if "spawn_main" in " ".join(child.cmdline()):
                        child.kill()
            return
        if kind == "machine":
            for member in family(process):  # frozen first, so that none sees another go
                member.suspend()
            kill_family(process)
        elif kind == "sigterm":
            with suppress(psutil.NoSuchProcess):
                process.terminate()
        else:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        process.wait()
        self._processes[victim] = self._start(victim)


def audit(database: Database, seen: list[Json]) -> Json:
    """What the clients saw, against what is stored. Every count should be 0."""
    with database.reading() as connection:
        stored = {row.id: row for row in connection.execute(select(runs))}
        links, parts = (
            {row[0]: row[1] for row in connection.execute(select(column.table.c.run_id, count).group_by("run_id"))}
            for column, count in (
                (link_results.c.link_id, func.count()),
                (result_chunks.c.part, func.count(result_chunks.c.part.distinct())),
            )
        )
        network_count = connection.execute(select(func.count()).select_from(networks)).scalar_one()
    ended = [run for run in seen if run.get("finished_at") and run["id"] in stored]
    whole = {
        run["id"]: (run["links"], len(get_args(Part))) if run["status"] == "converged" else (0, 0) for run in ended
    }
    return {
        "lost": len(seen) - len(ended),
        "doubled": max(len(stored), network_count) - len({run["id"] for run in seen if "id" in run}),
        "changed_after_its_end": sum(
            (run["status"], run["summary"]) != (stored[run["id"]].status, stored[run["id"]].summary) for run in ended
        ),
        "half_stored": sum((links.get(run, 0), parts.get(run, 0)) != counts for run, counts in whole.items()),
        "failed_without_three_kills": sum(run["status"] != "converged" and run["attempts"] < 3 for run in ended),
    }


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--runs", type=int, default=500)
    options.add_argument("--clients", type=int, default=20)
    options.add_argument("--kill-every", type=float, default=4.0, metavar="SECONDS")
    options.add_argument("--seed", type=int, default=0)
    options.add_argument("--namespaces", action="store_true", help="needs Linux, root and PostgreSQL's programs")
    asked = options.parse_args()
    with ExitStack() as stack:
        hosts, postgres = None, asked.postgres
        if asked.namespaces:
            leave_the_machines_network()
            hosts = stack.enter_context(Hosts(WORKERS))
            postgres = stack.enter_context(OwnPostgres(5432, SWITCH_ADDRESS)).url
        deployment = stack.enter_context(Deployment("soak", postgres))
        pool, ports = stack.enter_context(ThreadPoolExecutor(asked.clients)), [free_port(), free_port()]
        saboteur = Saboteur(deployment, ports, asked.seed, hosts)
        servers = [deployment.client(port) for port in ports]
        for server in servers:
            deployment.wait_until_ready(server, solvers=WORKERS)
        clients, started = Clients(servers), time.perf_counter()
        futures = [pool.submit(clients.see_through, number) for number in range(asked.runs)]
        while wait(futures, timeout=asked.kill_every).not_done:
            saboteur.repair()
            # On a slow machine, kills would otherwise come faster than processes start.
            if any(is_ready(server, solvers=WORKERS - 1) for server in servers):
                saboteur.strike()
        seconds, seen = time.perf_counter() - started, [future.result() for future in futures]

        with closing(Database(deployment.url)) as database:
            faults = audit(database, seen) | {"answers_500": clients.statuses.count(500)}
        median, p99 = np.percentile(clients.poll_seconds, [50, 99])
        figures = {
            "runs": Counter(run["status"] for run in seen),
            "runs_started_again": sum(run.get("attempts", 0) > 1 for run in seen),
            "kills": saboteur.kills,
            "answers": Counter(str(status or "no connection") for status in clients.statuses),
            "runs_per_second": round(asked.runs / seconds, 2),
            "poll_median_ms": round(1000 * median, 1),
            "poll_p99_ms": round(1000 * p99, 1),
        }
        deployment.report(figures | faults)
    raise SystemExit(any(faults.values()))


if __name__ == "__main__":
    main()
