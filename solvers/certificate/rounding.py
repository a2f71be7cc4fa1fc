"""Whether a large cost puts a tolerance out of reach, and which."""

from typing import NamedTuple

import numpy as np

from solvers.certificate.measures import Answer
from solvers.certificate.trimming import rounding_error

# A path's cost is a sum of many terms, so its error may be this many times that of one.
ACCUMULATION = 10.0


class Rounding(NamedTuple):
    floor: float  # rounding alone may keep a measure this high; 0 where no large cost is paid
    culprit: str


def rounding(answer: Answer) -> Rounding:
    flows, costs = answer.flows, answer.costs
    network, flow, price, turning = flows.network, flows.flow, costs.price, flows.turn_cost
    floor, paid = ACCUMULATION * rounding_error(*flows.totals(costs)), np.sum(flows.class_load * price, axis=0)
    ids, link = network.links.ids, int(paid.argmax())
    if turning <= paid[link]:
        return Rounding(floor, f"the cost of link {ids[link]!r} ({price[:, link].max():.6g})")
    turns = network.turn_penalties
    travelled = (flow[turns.from_link] > 0) & (flow[turns.to_link] > 0)
    penalty = np.where(np.isfinite(turns.penalty) & travelled, turns.penalty, 0.0).max(axis=0)
    turn = int(penalty.argmax())
    before, after = ids[turns.from_link[turn]], ids[turns.to_link[turn]]
    return Rounding(floor, f"the penalty of the turn from link {before!r} to link {after!r} ({penalty[turn]:.6g})")
