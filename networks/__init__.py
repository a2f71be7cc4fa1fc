"""What a road network is: its definition, its columns, its checks and its file formats."""

from networks.definition.build import from_definition
from networks.definition.describe import to_definition
from networks.definition.schema import NetworkDefinition
from networks.edits import apply_edits
from networks.examples import example
from networks.faults import Fault, InvalidNetwork
from networks.formats import ImportOptions, ImportRefused, ImportReport, import_network
from networks.model.network import Network

__all__ = [
    "Fault",
    "ImportOptions",
    "ImportRefused",
    "ImportReport",
    "InvalidNetwork",
    "Network",
    "NetworkDefinition",
    "apply_edits",
    "example",
    "from_definition",
    "import_network",
    "to_definition",
]
