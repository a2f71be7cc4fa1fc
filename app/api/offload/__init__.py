"""Keeps heavy requests from starving or sinking the serving process.

A router takes one of these route classes, and its routes stay ordinary ones. A request's body is spooled, it waits
its turn in a lane, a subprocess answers it unless it is small, and the answer is sent from a spool.
"""

from app.api.offload.passage import SMALL_ROWS, Offload
from app.api.offload.pool import Pool
from app.api.offload.route import AlwaysHeavyRoute, HeavyRoute, ListRoute, needs_subprocess, whole_list
from app.api.offload.subprocess import free_lane

__all__ = [
    "SMALL_ROWS",
    "AlwaysHeavyRoute",
    "HeavyRoute",
    "ListRoute",
    "Offload",
    "Pool",
    "free_lane",
    "needs_subprocess",
    "whole_list",
]
