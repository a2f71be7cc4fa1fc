"""The bundled networks.

- `braess`: Braess (1968). The total cost is 552 at equilibrium, and 498 at the optimum or without `shortcut`.
- `twenty-node-30` and `twenty-node-40`: Example 7.4 of Nagurney and Zhang, *Projected Dynamical Systems and
  Variational Inequalities with Applications* (1996), with that capacity on every link.
- `town`: a generated, fictional town whose central bridges are full.
- `town-cordon`: a scenario of the town, with a cap on the traffic that enters its centre.
"""

import json
from collections.abc import Callable
from functools import partial
from importlib.resources import files

from networks.definition.build import from_definition
from networks.definition.describe import Json, to_definition
from networks.edits import apply_edits
from networks.examples.town import cordon_scenario, town
from networks.model.network import Network


def _read(file: str) -> Json:
    return dict(json.loads(files(__name__).joinpath(file).read_bytes()))


def _twenty_node(capacity: int) -> Json:
    definition = _read("twenty-node.json")
    links = [link | {"capacity": capacity} for link in definition["links"]]
    return definition | {"name": f"Twenty-node example, capacity {capacity}", "links": links}


def _edited(name: str) -> Json:
    parent, scenario = SCENARIOS[name]
    return to_definition(apply_edits(example(parent), **scenario()))


# The examples that are edits of another: that one's name, and the scenario.
SCENARIOS: dict[str, tuple[str, Callable[[], Json]]] = {"town-cordon": ("town", cordon_scenario)}
# The town comes last, so that its run heads a list of the newest.
_DEFINITIONS: dict[str, Callable[[], Json]] = {
    "braess": partial(_read, "braess.json"),
    "twenty-node-30": partial(_twenty_node, 30),
    "twenty-node-40": partial(_twenty_node, 40),
    "town-cordon": partial(_edited, "town-cordon"),
    "town": town,
}
EXAMPLE_NAMES = tuple(_DEFINITIONS)


def example_definition(name: str) -> Json:
    """A fresh copy of a bundled network's JSON definition."""
    if name not in _DEFINITIONS:
        raise ValueError(f"unknown example {name!r}; choose one of {', '.join(EXAMPLE_NAMES)}")
    return _DEFINITIONS[name]()


def example(name: str) -> Network:
    """A bundled network: `braess`, `twenty-node-30`, `twenty-node-40`, `town` or `town-cordon`."""
    return from_definition(example_definition(name))
