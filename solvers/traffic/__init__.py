"""The traffic engine behind `lqp-adm`."""

from solvers.traffic.warm_up import warm_up, warm_up_interior_point

__all__ = ["warm_up", "warm_up_interior_point"]
