"""The bundled networks.

- `braess`: Braess (1968). The total cost is 552 at equilibrium, and 498 at the optimum or without `shortcut`.
- `twenty-node-30` and `twenty-node-40`: Example 7.4 of Nagurney and Zhang, *Projected Dynamical Systems and
  Variational Inequalities with Applications* (1996), with that capacity on every link.
- `town`: a generated, fictional town whose central bridges are full.
"""

import json
from collections.abc import Callable
from functools import partial
from importlib.resources import files

from networks.definition.build import from_definition
from networks.definition.describe import Json
from networks.examples.town import town
from networks.model.network import Network


def _read(file: str) -> Json:
    return dict(json.loads(files(__name__).joinpath(file).read_bytes()))


def _twenty_node(capacity: int) -> Json:
    definition = _read("twenty-node.json")
    links = [link | {"capacity": capacity} for link in definition["links"]]
    return definition | {"name": f"Twenty-node example, capacity {capacity}", "links": links}


# The town comes last, so that it heads a list of the newest networks.
_DEFINITIONS: dict[str, Callable[[], Json]] = {
    "braess": partial(_read, "braess.json"),
    "twenty-node-30": partial(_twenty_node, 30),
    "twenty-node-40": partial(_twenty_node, 40),
    "town": town,
}
EXAMPLE_NAMES = tuple(_DEFINITIONS)


def example_definition(name: str) -> Json:
    """A fresh copy of a bundled network's JSON definition."""
    if name not in _DEFINITIONS:
        raise ValueError(f"unknown example {name!r}; choose one of {', '.join(EXAMPLE_NAMES)}")
    return _DEFINITIONS[name]()


def example(name: str) -> Network:
    """A bundled network: `braess`, `twenty-node-30`, `twenty-node-40` or `town`."""
    return from_definition(example_definition(name))
