"""A study of cordon levels on two workers, against the same scenarios posted and solved one after another.

Then the same study again, with the whole service killed in its middle.

python -m benchmarks.study DATA
"""

import time
from pathlib import Path

import httpx
import numpy as np

from benchmarks.deployment import Deployment, Json, checked, converged_run, kill_family, parser
from benchmarks.instances import cordon, load
from networks import Network, apply_edits, to_definition
from solvers import solve

WORKERS = 2
TIGHTEST = 0.8  # the last level turns away this share of the traffic that need not enter


def cordon_steps(network: Network, count: int) -> list[Json]:
    """From just under today's traffic down towards the least that must enter."""
    base = solve(network).assignment
    assert base is not None
    gates = cordon(network, base.link_flow)[0]
    cap = {"op": "set_cap", "id": "cordon", "links": [network.links.ids[gate] for gate in gates]}
    today = base.link_flow[gates].sum()
    proof = solve(apply_edits(network, [cap | {"capacity": today / 10}])).infeasibility
    assert proof is not None
    avoidable = today - proof.needed_capacities[0].needed
    levels = np.round(today - avoidable * np.linspace(0, TIGHTEST, count + 1)[1:]).tolist()
    return [{"value": level, "edits": [cap | {"capacity": level}]} for level in levels]


def one_after_another(client: httpx.Client, study: Json, *, warm: bool) -> tuple[float, list[float]]:
    """The seconds, and the prices."""
    started, prices, settings = time.perf_counter(), [], Json()
    for step in study["steps"]:
        scenario = checked(client.post(f"/v1/networks/{study['network_id']}/scenarios", json={"edits": step["edits"]}))
        run = converged_run(client, {"network_id": scenario["id"], "settings": settings})
        prices.append(checked(client.get(f"/v1/runs/{run['id']}/caps"))["items"][0]["price"])
        settings = {"warm_start": run["id"]} if warm else {}
    return time.perf_counter() - started, prices


def results(client: httpx.Client, study_id: str) -> list[Json]:
    checked(client.get(f"/v1/studies/{study_id}", params={"wait": 3600}))
    return list(checked(client.get(f"/v1/studies/{study_id}/results"))["items"])


def as_a_study(client: httpx.Client, study: Json) -> tuple[float, list[Json]]:
    started = time.perf_counter()
    rows = results(client, checked(client.post("/v1/studies", json=study))["id"])
    return time.perf_counter() - started, rows


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("data", type=Path, help="the folder with tntp/")
    arguments.add_argument("--steps", type=int, default=20)
    arguments.add_argument("--repeats", type=int, default=3)
    options = arguments.parse_args()
    network = load(options.data, "Chicago-Sketch")
    steps = cordon_steps(network, options.steps)
    with Deployment("study", options.postgres) as deployment:
        server, client = deployment.serve(WORKERS)
        study = {"network_id": checked(client.post("/v1/networks", json=to_definition(network)))["id"], "steps": steps}
        times = []
        for _ in range(options.repeats):
            (cold, prices), (warm, _) = (one_after_another(client, study, warm=warm) for warm in (False, True))
            together, rows = as_a_study(client, study)
            times.append((cold, warm, together))
        cold, warm, together = np.median(times, axis=0).round(2).tolist()

        killed = checked(client.post("/v1/studies", json=study))
        half_way = killed["steps"][len(steps) // 2 - 1]["run_id"]
        checked(client.get(f"/v1/runs/{half_way}", params={"wait": 3600}))
        at_kill = checked(client.get(f"/v1/studies/{killed['id']}"))["status_counts"]
        kill_family(server)
        survivors = results(deployment.serve(WORKERS)[1], killed["id"])

        found = np.array([[row["price_cordon"] for row in own] for own in (rows, survivors)], float)
        deployment.report(
            {
                "cordon_links": len(steps[0]["edits"][0]["links"]),
                "prices": [round(prices[0], 3), round(prices[-1], 3)],
                "seconds_one_after_another": cold,
                "seconds_one_after_another_each_warm": warm,
                "seconds_as_a_study": together,
                "ratio": round(together / cold, 3),
                "steps_at_the_kill": at_kill,
                "converged_rows_after_the_kill": sum(row["status"] == "converged" for row in survivors),
                "largest_difference_in_price": float(abs(found - prices).max()),
            }
        )


if __name__ == "__main__":
    main()
