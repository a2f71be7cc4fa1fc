"""The supply side of a network, as its files give it."""

from dataclasses import dataclass, field

from networks.arrays import Floats
from networks.faults import Remedy
from networks.fields import Units
from networks.formats.report import NetworkFormat
from networks.model.network import Links, Nodes


@dataclass(frozen=True)
class LeftOut:
    """The links that the files have and these vehicles may not use. Other tables may still name them."""

    ids: frozenset[str] = frozenset()
    ends: frozenset[tuple[int, int]] = frozenset()  # rows of the nodes


@dataclass(frozen=True, eq=False)
class Roads:
    format: NetworkFormat
    file: str  # the one with the links
    nodes: Nodes
    links: Links
    units: Units = field(default_factory=Units)
    zones: dict[str, int] | None = None  # zone -> node; None where the demand names the nodes themselves
    added_centroids: int = 0  # the last nodes, which stand for zones of several nodes
    zone_count: int | None = None
    name: str | None = None
    crs: str | None = None
    toll_weight: float | None = None
    distance_weight: float | None = None
    lanes: Floats | None = None  # [link]; NaN where unknown
    left_out: LeftOut = field(default_factory=LeftOut)
    remedies: tuple[Remedy, ...] = ()  # other readings of the links, for trips that find no path
