"""Networks from the files that planners have: TNTP, GMNS, OMX, plain tables and JSON definitions."""

from networks.formats.importer import Imported, import_network, read_options
from networks.formats.options import ImportOptions
from networks.formats.report import ImportRefused, ImportReport

__all__ = ["ImportOptions", "ImportRefused", "ImportReport", "Imported", "import_network", "read_options"]
