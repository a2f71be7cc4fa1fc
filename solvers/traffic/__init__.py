"""The traffic engine behind `lqp-adm`."""

from solvers.traffic.warm_up import warm_up

__all__ = ["warm_up"]
