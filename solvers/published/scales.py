"""Default parameters: weights in cost for each unit of flow, measured on the network as it is loaded now."""

from dataclasses import dataclass, replace

import numpy as np

from networks.arrays import Floats
from solvers.published.formulation import Formulation
from solvers.published.reading import Reading
from solvers.variational import Metric, Point
from solvers.variational.linear import stacked

# A weight is one of these numbers times the mean cost of a trip, over the demand or capacity that it acts on.
PROXIMAL = 0.01
# A constraint that binds wants a stiff penalty, to find its multiplier. On one that does not, a penalty only brakes.
BINDING, FREE = 1e2, 1e-2
# A run that lasts is nearly degenerate, and drifts under tiny forces. From this iteration on, stiff weights grow and
# soft ones shrink, up to a contrast that leaves the implicit steps well within double precision.
CONTRAST_FROM, MAX_CONTRAST = 20, 100.0
# A toll may dwarf every other cost. Past this factor it sets only its own pairs' weights, or the rest would freeze.
OUTLIER = 100.0
# An elastic demand or a capacity counts as at least this share of the mean demand.
SMALL_SHARE = 1e-2
# A disutility is straight below this share of the pair's demand, and never curved far below the tolerance.
FLOOR_SHARE, FLOOR_OF_TOLERANCE = 0.25, 1e-3
# A link's slope is bounded at its flow plus these shares of the mean demand: a curve may be concave or convex.
LEAST_REACH, MOST_REACH = 1e-10, 0.05


@dataclass(frozen=True, eq=False)
class Scales:
    path: Floats  # [pair]: the proximal weight R of its paths
    pair: Floats  # [pair]: the penalty H on a fixed demand
    limit: Floats  # [limit]: the penalty H on a capacity
    floor: Floats  # [pair]: the demand below which a disutility is straight
    reach: tuple[float, float]  # the least and the most flow that a link is expected to gain

    @property
    def slack(self) -> Floats:
        """[limit]: the proximal weight S."""
        return PROXIMAL * self.limit

    def penalty(self, form: Formulation) -> Floats:
        """[constraint]"""
        return np.concatenate([self.pair[form.fixed], self.limit])

    def halfway_from(self, before: "Scales") -> "Scales":
        """Weights that jump between stages make the iterates swing."""
        path, pair, limit = self.path * before.path, self.pair * before.pair, self.limit * before.limit
        return replace(self, path=np.sqrt(path), pair=np.sqrt(pair), limit=np.sqrt(limit))


def measure(form: Formulation, point: Point, now: Reading, iteration: int, tolerance: float) -> Scales:
    demand = np.maximum(now.demand, form.demand_at(now.pair_cost))
    typical = float(now.demand.mean()) or float(form.free_flow_demand.mean())
    guesses = np.abs(now.pair_cost) @ demand / demand.sum(), form.free_flow_cost, now.pair_cost.max(), 1.0
    cost = next(float(guess) for guess in guesses if guess > 0)
    untolled = form.trimmed_cost(now.flow) / (typical * len(demand))
    cost = min(cost, OUTLIER * untolled) if untolled > 0 else cost
    contrast = float(np.clip((iteration / CONTRAST_FROM) ** 2, 1.0, MAX_CONTRAST))

    own_cost = np.maximum(cost, now.pair_cost / OUTLIER)
    by_pair = own_cost / np.where(form.curves.elastic, np.maximum(now.demand, SMALL_SHARE * typical), demand)
    size = np.maximum(form.capacity, SMALL_SHARE * typical)
    spare = np.maximum(form.capacity - form.limit_link @ now.flow, 0.0) / size
    # Room beyond the run's error will stay. Under a stiff penalty, such a slack and its multiplier swing undamped.
    spare = np.minimum(spare * np.maximum(1.0, spare / max(now.estimate.worst, tolerance)), 1.0)
    toll = np.abs(point.multiplier[len(form.fixed) :])
    return Scales(
        path=PROXIMAL / contrast * by_pair,
        pair=BINDING * contrast * by_pair,
        limit=(toll + FREE / contrast * cost) / (size * (spare + 1 / (BINDING * contrast))),
        floor=np.maximum(FLOOR_SHARE * demand, FLOOR_OF_TOLERANCE * tolerance * min(typical, 1.0)),
        reach=(LEAST_REACH * typical, MOST_REACH / contrast * typical),
    )


def with_slopes(metric: Metric, form: Formulation, now: Reading, scales: Scales) -> Metric:
    """`R + AᵀHA`, plus a symmetric bound on the operator's Jacobian."""
    assert metric.groups is not None
    cross, (links, link_path) = abs(form.interactions), form.varying_links()
    by_link = np.maximum(*(form.link_slopes(now.flow + gain) for gain in scales.reach))
    by_link += (cross.sum(axis=0) + cross.sum(axis=1)) / 2
    groups = replace(metric.groups, weights=metric.groups.weights + form.disutility(now.demand, scales.floor)[1])
    return Metric(metric.base, stacked([metric.rows, link_path]), np.append(metric.weights, by_link[links]), groups)
