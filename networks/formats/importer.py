"""From files to a checked network."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from networks.arrays import Floats
from networks.build import validation_fault
from networks.checks import checked
from networks.elastic import made_elastic
from networks.faults import InvalidNetwork
from networks.formats.assembly import assemble
from networks.formats.inventory import take_inventory
from networks.formats.journal import Journal, counted
from networks.formats.ledger import total_of
from networks.formats.options import ImportOptions
from networks.formats.report import FileRole, ImportReport
from networks.formats.sources import Source, gather
from networks.model import Network

BaseCosts = Callable[[Network], Floats]


class Imported(NamedTuple):
    network: Network
    report: ImportReport


def import_network(
    sources: Iterable[Source] | str | Path,
    options: ImportOptions | Mapping[str, Any] | None = None,
    *,
    base_costs: BaseCosts | None = None,
) -> Imported:
    """The network in these files, folders, archives or `(name, content)` pairs. Raises `InvalidNetwork`.

    The option `elastic` needs `base_costs`, which solves the fixed-demand network and gives each pair's cost.
    """
    journal = Journal(read_options(options or {}))
    files = gather([sources] if isinstance(sources, str | Path) else sources, journal)
    inventory = take_inventory(files, journal)
    del files
    with np.errstate(over="ignore"):  # the readers refuse what overflows
        network, network_format, ledgers = assemble(inventory, journal)
    del inventory
    network = _with_elastic_demand(checked(network), base_costs, journal)
    warnings = [*journal.warnings, *network.warnings]
    report = ImportReport(
        format=network_format,
        files=[FileRole(name=name, role=role) for name, role in journal.roles.items()],
        ledger=total_of(ledgers),
        class_ledgers={vehicle.id: ledger for vehicle, ledger in zip(network.classes, ledgers, strict=False)},
        assumptions=journal.assumptions,
        warnings=warnings,
    )
    return Imported(replace(network, warnings=tuple(warnings)), report)


def read_options(options: ImportOptions | Mapping[str, Any] | str | bytes) -> ImportOptions:
    """Options from a mapping or JSON text. Raises `InvalidNetwork`, with pointers that start at `/options`."""
    try:
        if isinstance(options, str | bytes):
            return ImportOptions.model_validate_json(options)
        return ImportOptions.model_validate(options)
    except ValidationError as error:
        faults = map(validation_fault, error.errors(include_url=False))
        raise InvalidNetwork(replace(fault, pointer=f"/options{fault.pointer}") for fault in faults) from None


def _with_elastic_demand(network: Network, base_costs: BaseCosts | None, journal: Journal) -> Network:
    if (elastic := journal.options.elastic) is None:
        return network
    if base_costs is None:
        journal.warn("The demand is still fixed: the option `elastic` takes effect only with a base solve.")
        return network
    changed = made_elastic(network, base_costs(network), elastic)
    count = np.count_nonzero(changed.pairs.demand.kind != network.pairs.demand.kind)
    journal.assume(
        f"The fixed trips of {counted(count, 'pair')} became {elastic.type} demand curves through the base "
        f"equilibrium, with an elasticity of {elastic.elasticity:g} there. The ledger counts the base trips."
    )
    if fixed := np.count_nonzero(changed.pairs.demand.fixed_demand):
        journal.warn(
            f"The demand of {counted(fixed, 'pair')} stays fixed, because a path that costs nothing serves it."
        )
    return changed
