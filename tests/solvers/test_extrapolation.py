"""Two choices share the steep link 0, so that flow can only creep from link 1 to link 2, as the two trade places."""

import numpy as np
import pytest

from solvers.traffic.curves import AFFINE, Curves
from solvers.traffic.prices import new_prices, reprice
from solvers.traffic.rows import by_rows
from solvers.traffic.sweeps.extrapolation import extrapolate, new_direction
from solvers.traffic.sweeps.segments import Segments

CURVES = Curves(
    np.full(3, AFFINE, np.int8), np.array([[0, 1000, 0, 0], [0, 1, 0, 0], [0, 1, 0, 0]], float), np.zeros(3)
)
LINKS = np.array([0, 1, 0, 2], np.uint32)  # of the four segments


def extrapolated(flow, crept, limit=np.inf):
    """The flows after an extrapolation, when one PAS has just moved `crept` on to link 0, and the other off it."""
    segments = Segments(np.arange(5), LINKS, np.zeros(4), np.array(flow, float), by_rows(None))
    prices = new_prices(np.array([np.inf, np.inf, limit]))
    prices.flow[:], prices.penalty[2] = np.bincount(LINKS, flow), 1e3
    reprice(prices, CURVES, np.arange(3, dtype=np.uint32))
    direction = new_direction(segments, prices)
    direction.last_flow[:] -= [crept, -crept]
    extrapolate(segments, prices, CURVES, direction, 1000.0)
    assert prices.flow == pytest.approx(np.bincount(LINKS, segments.flow))
    return segments.flow.tolist()


def test_an_extrapolation_lands_where_the_two_flat_links_cost_the_same():
    assert extrapolated([10, 30, 20, 10], crept=0.015) == pytest.approx([20, 20, 10, 20])


def test_an_extrapolation_takes_no_more_than_a_segment_has():
    assert extrapolated([10, 30, 4, 10], crept=0.004)[:3] == [pytest.approx(14), pytest.approx(26), pytest.approx(0)]
    assert min(extrapolated([10, 30, 4, 10], crept=1)) >= 0


def test_no_extrapolation_goes_uphill():
    assert extrapolated([10, 30, 20, 10], crept=-0.015) == [10, 30, 20, 10]


def test_an_extrapolation_stops_at_a_stiff_limit_that_its_tangents_cannot_see():
    # After a move of s, 30 − s = 10 + s + 1000·(s − 5).
    assert extrapolated([10, 30, 20, 10], crept=0.015, limit=15)[3] == pytest.approx(10 + 5020 / 1002)
