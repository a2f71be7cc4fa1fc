"""What a road network is: its definition, its columns, its checks and its file formats."""

from networks.build import from_definition
from networks.definition import NetworkDefinition
from networks.describe import to_definition
from networks.faults import Fault, InvalidNetwork
from networks.model import Network

__all__ = [
    "Fault",
    "InvalidNetwork",
    "Network",
    "NetworkDefinition",
    "from_definition",
    "to_definition",
]
