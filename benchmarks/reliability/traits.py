"""What a random network may have beside its plain roads. Each trait keeps it monotone, and its fixed demand fitting."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from benchmarks.reliability.judge import Record, curve_cost, wanted_demand
from benchmarks.reliability.roads import Draft, polynomial


def constant_costs(draft: Draft) -> None:
    """Only limits spread the flow, as in a linear programme."""
    for link in draft.links:
        link["cost"] = polynomial(curve_cost(link["cost"], 0.0))


def zero_costs(draft: Draft) -> None:
    share = draft.rng.choice([0.05, 0.3])
    for link in draft.links:
        if draft.chance(share):
            link["cost"] = polynomial(0.0)


def centroids(draft: Draft) -> None:
    """Each zone gets a node that no path may cross. Its connectors cost little, or 99,999 units each."""
    cost = polynomial(draft.cost_unit * float(draft.rng.choice([0.1, 0.1, 99_999])))
    zones = dict.fromkeys(pair[end] for pair in draft.pairs for end in ("origin", "destination"))
    leaving = {zone: draft.add_link(f"z{zone}", zone, cost) for zone in zones}
    arriving = {zone: draft.add_link(zone, f"z{zone}", cost) for zone in zones}
    for pair, route in zip(draft.pairs, draft.routes, strict=True):
        route[:] = [leaving[pair["origin"]], *route, arriving[pair["destination"]]]
        pair |= {"origin": f"z{pair['origin']}", "destination": f"z{pair['destination']}"}
    draft.definition["nodes"] = [{"id": f"z{zone}", "through": False} for zone in zones]


def huge_constants(draft: Draft) -> None:
    """An unrelated road with trips of its own, and some unneeded roads closed by their cost."""
    huge, needed = draft.cost_unit * float(draft.rng.choice([99_999, 1e9])), _needed_links(draft)
    for row, link in enumerate(draft.links):
        if row not in needed and draft.chance(0.05):
            link["cost"] = polynomial(huge)
    draft.routes.append([draft.add_link("island", "harbour", polynomial(huge))])
    draft.pairs.append({"origin": "island", "destination": "harbour", "demand": draft.flow(10, 1000)})


def classes(draft: Draft) -> None:
    """Cars, and lorries that weigh tolls and distance differently and are barred from some links."""
    draft.definition["classes"] = [
        {"id": "car", "pce": 1.0, "toll_weight": draft.cost(0.5, 2)},
        {"id": "lorry", "pce": 2.5, "toll_weight": draft.cost(0.1, 0.5), "distance_weight": draft.cost(0, 1)},
    ]
    for pair, route in list(zip(draft.pairs, draft.routes, strict=True)):
        pair["class"] = "car"
        if draft.chance(0.5):
            draft.pairs.append(pair | {"class": "lorry", "demand": pair["demand"] / 10})
            draft.routes.append(route)
    needed = _needed_links(draft, "lorry")
    for row, link in enumerate(draft.links):
        link |= {"length": draft.rng.uniform(0, 5), "posted_toll": float(draft.rng.choice([0, 0, 4]))}
        if row not in needed and draft.chance(0.2):
            link["allowed_classes"] = ["car"]


def turns(draft: Draft) -> None:
    needed = {move for route in draft.routes for move in pairwise(route)}
    leaving, share, listed = defaultdict(list), draft.rng.choice([0.05, 0.5]), []
    for row, link in enumerate(draft.links):
        leaving[link["from_node"]].append(row)
    for before, link in enumerate(draft.links):
        for after in leaving[link["to_node"]] if not link["to_node"].startswith("z") else []:
            if draft.chance(share):
                banned = (before, after) not in needed and draft.chance(0.5)
                turn = {"from_link": link["id"], "to_link": draft.links[after]["id"]}
                turn |= {"banned": True} if banned else {"penalty": draft.cost(0, 5)}
                some = "classes" in draft.definition and draft.chance(0.3)
                listed.append(turn | {"classes": ["lorry"]} if some else turn)
    draft.definition |= {"turns": listed, "u_turns": draft.chance(0.5)}


def preloads(draft: Draft) -> None:
    typical = float(draft.load().mean())
    for link in draft.links:
        if draft.chance(0.3):
            link["preload"] = typical * draft.rng.uniform(0, 1)


def elastic_demand(draft: Draft) -> None:
    share = draft.rng.choice([0.3, 1.0])
    free_flow = np.array([curve_cost(link["cost"], 0.0) for link in draft.links])
    for pair, route in zip(draft.pairs, draft.routes, strict=True):
        if not draft.chance(share):
            continue
        demand, cost = pair.pop("demand"), (free_flow[route].sum() + draft.cost_unit) * draft.rng.uniform(0.5, 2)
        elasticity = draft.rng.uniform(0.1, 2)
        kinds: list[Record] = [
            {"type": "linear", "slope": cost / (elasticity * demand), "intercept": cost * (1 + 1 / elasticity)},
            {"type": "exponential", "max_demand": demand * np.exp(elasticity), "sensitivity": elasticity / cost},
            {
                "type": "constant_elasticity",
                "reference_demand": demand,
                "reference_cost": cost,
                "elasticity": elasticity,
            },
        ]
        # Constant elasticity has no demand for a trip that costs nothing.
        pair["disutility"] = kinds[draft.rng.integers(3 if free_flow.min() > 0 else 2)]


def interactions(draft: Draft) -> None:
    """Pairs of links. Their symmetric part is monotone, and their skew part is up to 30 times their slopes."""
    rng, most = draft.rng, _most_flow(draft)
    rows = rng.permutation(
        [row for row, link in enumerate(draft.links) if link["cost"]["type"] == "polynomial"]
    ).tolist()
    mostly_skew = draft.chance(0.6)
    for one, other in ((draft.links[a], draft.links[b]) for a, b in zip(rows[::2], rows[1::2], strict=False)):
        own = [[*link["cost"]["coefficients"], 0.0] for link in (one, other)]
        slope = (own[0][1] * own[1][1]) ** 0.5
        symmetric, skew = rng.uniform(0, 1) * slope, 0.0
        if mostly_skew:
            skew = draft.cost(1, 10) / most
            own[0][1] = own[1][1] = skew / rng.uniform(3, 30)
            symmetric = rng.uniform(0, 1) * own[0][1]
            own[1][0] += skew * most  # so that its cost stays positive
        for link, partner, coefficients, sign in ((one, other, own[0], 1), (other, one, own[1], -1)):
            link["cost"] = polynomial(*coefficients)
            if coefficient := symmetric + sign * skew:
                link["interactions"] = [{"link": partner["id"], "coefficient": coefficient}]


def circling_lanes(draft: Draft) -> None:
    """Rock, paper, scissors on some busy roads: each of three lanes hurts the next and helps the last."""
    most, needed = _most_flow(draft), sorted(_needed_links(draft))
    for row in draft.rng.choice(needed, min(len(needed), 1 + len(needed) // 20), replace=False):
        road = draft.links[row]
        time, strength = float(np.clip(curve_cost(road["cost"], 0.0), draft.cost_unit, 10 * draft.cost_unit)), 1 / most
        slope = float(draft.rng.choice([0, 0.02, 0.3])) * strength * time
        # The lanes differ by less than they can hurt each other on the traffic that they have, so none simply wins.
        spread = float(draft.load()[row]) * strength / 5
        costs = [polynomial(time * (1 + draft.rng.uniform(0, spread)), slope) for _ in range(3)]
        lanes = [draft.links[draft.add_link(road["from_node"], road["to_node"], cost)] for cost in costs]
        for at, lane in enumerate(lanes):
            terms = [{"link": lanes[(at + by) % 3]["id"], "coefficient": by * strength * time} for by in (1, -1)]
            lane["interactions"] = terms


def limits(draft: Draft) -> None:
    share, margin = draft.rng.choice([0.05, 0.4, 1.0]), draft.rng.choice([0.02, 0.3])
    for link, load in zip(draft.links, draft.load().tolist(), strict=True):
        if draft.chance(share):
            link["capacity"] = load * (1 + margin * draft.rng.random()) + margin * draft.flow(1, 40)


def exact_limits(draft: Draft) -> None:
    """Limits that equal the flow of one routing, which is often 0. Nothing is to spare."""
    share = draft.rng.choice([0.1, 0.7])
    # Curved demand is never 0, so no finite toll could hold it to nothing.
    curved = [pair.get("disutility", {"type": "linear"})["type"] != "linear" for pair in draft.pairs]
    spared = {row for route, own in zip(draft.routes, curved, strict=True) if own for row in route}
    for row, (link, load) in enumerate(zip(draft.links, draft.load().tolist(), strict=True)):
        if row not in spared and draft.chance(share):
            link["capacity"] = load


def caps(draft: Draft) -> None:
    """Cordons of a few links, and weighted sums over many."""
    rng, load = draft.rng, draft.load()
    draft.definition["caps"] = []
    for at in range(rng.integers(1, 4)):
        weighted = draft.chance(0.4)
        count = len(load) if weighted and draft.chance(0.5) else min(len(load), int(rng.integers(1, 40)))
        rows = rng.choice(len(load), count, replace=False)
        weights = rng.uniform(0.1, 3, count) if weighted else np.ones(count)
        capacity = float(weights @ load[rows]) * rng.uniform(1, 1.05) + draft.flow(0.1, 5)
        members = {draft.links[row]["id"]: weight for row, weight in zip(rows, weights.tolist(), strict=True)}
        draft.definition["caps"].append({"id": f"cap {at}", "capacity": capacity, "links": members})


def overfill(draft: Draft) -> bool:
    """Limits the ways out of one origin to less than its fixed demand. False where there is none."""
    origin = next((pair["origin"] for pair in draft.pairs if "demand" in pair), None)
    demand = sum(draft.pce(pair) * pair.get("demand", 0.0) for pair in draft.pairs if pair["origin"] == origin)
    if demand < 1:  # the certificate counts a violation in whole vehicles at least
        return False
    exits, share = [link for link in draft.links if link["from_node"] == origin], draft.rng.choice([0.5, 0.9, 0.999])
    for link in exits:
        link["capacity"] = link.get("preload", 0.0) + share * demand / len(exits)
    return True


def _needed_links(draft: Draft, vehicle: str | None = None) -> set[int]:
    routes = zip(draft.pairs, draft.routes, strict=True)
    return {row for pair, route in routes if vehicle in (None, pair.get("class")) for row in route}


def _most_flow(draft: Draft) -> float:
    """No link carries more, unless trips cost less than a hundredth of a unit."""
    trips = sum(draft.pce(pair) * wanted_demand(pair, draft.cost_unit / 100) for pair in draft.pairs)
    return trips + max(float(link.get("preload", 0.0)) for link in draft.links)


# In the order in which they must be applied, each with the share of networks that have it.
TRAITS: dict[Callable[[Draft], None], float] = {
    constant_costs: 0.08,
    zero_costs: 0.25,
    centroids: 0.3,
    huge_constants: 0.2,
    classes: 0.25,
    preloads: 0.3,
    elastic_demand: 0.5,
    interactions: 0.3,
    circling_lanes: 0.1,
    turns: 0.3,
    limits: 0.6,
    exact_limits: 0.15,
    caps: 0.3,
}
