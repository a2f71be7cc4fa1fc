"""From files to a checked network."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from networks.arrays import Floats
from networks.definition.reading import parsed_json, validation_fault
from networks.elastic import Elasticity, made_elastic
from networks.faults import Fault, InvalidNetwork
from networks.formats.assembly.ledger import total_of
from networks.formats.assembly.network import assemble
from networks.formats.assembly.sanity import check_sanity
from networks.formats.files.sources import Source, gather
from networks.formats.log import ImportLog, counted, ignoring
from networks.formats.options import ImportOptions
from networks.formats.report import FileRole, ImportRefused, ImportReport
from networks.formats.roles.inventory import take_inventory
from networks.model.checks import checked
from networks.model.network import Network

BaseCosts = Callable[[Network], Floats]


class Imported(NamedTuple):
    network: Network
    report: ImportReport

    def with_elastic_demand(self, base_pair_costs: Floats, elastic: Elasticity) -> "Imported":
        """The fixed trips as demand curves through these costs, with a note of it in the report."""
        network, report = made_elastic(self.network, base_pair_costs, elastic), self.report.model_copy(deep=True)
        changed = np.count_nonzero(network.pairs.demand.kind != self.network.pairs.demand.kind)
        report.assumptions.append(
            f"The fixed trips of {counted(changed, 'pair')} became {elastic.type} demand curves through the base "
            f"equilibrium, with an elasticity of {elastic.elasticity:g} there. The ledger counts the base trips."
        )
        if fixed := np.count_nonzero(network.pairs.demand.fixed_demand):
            report.warnings.append(f"The demand of {counted(fixed, 'pair')} stays fixed, since a path costs nothing.")
        return Imported(replace(network, warnings=tuple(report.warnings)), report)


def import_network(
    sources: Iterable[Source] | str | Path,
    options: ImportOptions | Mapping[str, Any] | None = None,
    *,
    base_costs: BaseCosts | None = None,
    dry_run: bool = False,
) -> Imported:
    """The network in these files, folders, archives or `(name, content)` pairs.

    Raises `ImportRefused`, an `InvalidNetwork` that also shows how each table was read. The option `elastic` needs
    `base_costs`, which solves the fixed-demand network and gives each pair's cost. A `dry_run` takes a network with no
    trips too, which can be looked at but not solved.
    """
    log = ImportLog(read_options(options or {}))
    try:
        files = gather([sources] if isinstance(sources, str | Path) else sources, log)
        inventory = take_inventory(files, log)
        del files
        with np.errstate(over="ignore"):  # the readers refuse what overflows
            network, network_format, ledgers, period, roads = assemble(inventory, log, dry_run)
        del inventory
        network, elastic = checked(network, needs_pairs=not dry_run), log.options.elastic
    except InvalidNetwork as error:
        raise ImportRefused(_with_ways_forward(error.faults, log), log.tables.values()) from None
    sanity = check_sanity(network, roads, period, log)
    if elastic and base_costs is None:
        log.warn("The demand is still fixed: the option `elastic` takes effect only with a solve of the base.")
    warnings = [*log.warnings, *network.warnings]
    report = ImportReport(
        format=network_format,
        files=[FileRole(name=name, role=role) for name, role in log.roles.items()],
        ledger=total_of(ledgers),
        class_ledgers={vehicle.id: ledger for vehicle, ledger in zip(network.classes, ledgers, strict=False)},
        assumptions=log.assumptions,
        warnings=warnings,
        remedies=log.remedies,
        sanity=sanity,
        tables=list(log.tables.values()),
    )
    imported = Imported(replace(network, warnings=tuple(warnings)), report)
    return imported.with_elastic_demand(base_costs(network), elastic) if elastic and base_costs else imported


def _with_ways_forward(faults: list[Fault], log: ImportLog) -> Iterator[Fault]:
    """The first fault in each file that the model can do without also offers to leave that file out."""
    needed = ("links", "TNTP network", "network definition")
    trip_files = [
        place for place, role in log.roles.items() if role.startswith(("demand", "TNTP trips")) or "matrices" in role
    ]
    spare = {place for place, role in log.roles.items() if role not in needed and [place] != trip_files}
    for fault in faults:
        if fault.file in spare:
            spare.remove(fault.file)
            leave = ignoring(f"Leave {fault.file} out", [fault.file])
            yield replace(fault, remedies=tuple(dict.fromkeys([*(fault.remedies or ()), leave])))
        else:
            yield fault


def read_options(options: ImportOptions | Mapping[str, Any] | str | bytes) -> ImportOptions:
    """Options from a mapping or JSON text. Raises `InvalidNetwork`, with pointers that start at `/options`."""
    try:
        return ImportOptions.model_validate(parsed_json(options) if isinstance(options, str | bytes) else options)
    except ValidationError as error:
        faults = [validation_fault(entry) for entry in error.errors(include_url=False)]
    except InvalidNetwork as error:
        faults = error.faults
    raise InvalidNetwork(replace(fault, pointer=f"/options{fault.pointer}") for fault in faults)
