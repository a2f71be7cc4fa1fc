"""Whether a large cost puts a tolerance out of reach, and which."""

from typing import NamedTuple

import numpy as np

from networks import Network
from solvers.certificate.measures import class_prices
from solvers.certificate.routes import turn_costs
from solvers.certificate.trimming import rounding_error, trimmed_cost
from solvers.records import Assignment
from solvers.settings import Principle

# A path's cost is a sum of many terms, so its error may be this many times that of one.
ACCUMULATION = 10.0


class Rounding(NamedTuple):
    floor: float  # rounding alone may keep a measure this high; 0 where no large cost is paid
    culprit: str


def rounding(network: Network, assignment: Assignment, principle: Principle) -> Rounding:
    flow, class_load = assignment.link_flow, network.pce[:, None] * assignment.class_flow
    price = class_prices(network, flow, assignment.toll, principle)
    paid, turning = np.sum(class_load * price, axis=0), turn_costs(network, assignment.paths)
    floor = ACCUMULATION * rounding_error(float(paid.sum()) + turning, trimmed_cost(network, flow, class_load, price))
    ids, link = network.links.ids, int(paid.argmax())
    if turning <= paid[link]:
        return Rounding(floor, f"the cost of link {ids[link]!r} ({price[:, link].max():.6g})")
    turns = network.turn_penalties
    travelled = (flow[turns.from_link] > 0) & (flow[turns.to_link] > 0)
    penalty = np.where(np.isfinite(turns.penalty) & travelled, turns.penalty, 0.0).max(axis=0)
    turn = int(penalty.argmax())
    before, after = ids[turns.from_link[turn]], ids[turns.to_link[turn]]
    return Rounding(floor, f"the penalty of the turn from link {before!r} to link {after!r} ({penalty[turn]:.6g})")
