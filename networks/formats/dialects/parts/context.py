"""What a reader of links knows of the other files."""

from typing import NamedTuple

from networks.formats.dialects.parts.period import Period
from networks.formats.roles.inventory import Inventory


class Context(NamedTuple):
    inventory: Inventory
    period: Period
    classes: list[str]
    demand_zones: list[str]  # none in a dry run without trips
