"""Scenarios: a new network made from another by a list of edits."""

from networks.edits.apply import Scenario, apply_edits, read_document, read_scenario, written
from networks.edits.operations import Edit

__all__ = ["Edit", "Scenario", "apply_edits", "read_document", "read_scenario", "written"]
