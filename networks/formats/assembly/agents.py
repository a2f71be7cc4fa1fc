"""The kinds of vehicle that a dialect describes: in its settings, `mode_type.csv` or `use_definition.csv`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from networks.formats.dialects.parts.trips import Trips
from networks.formats.log import ImportLog, some
from networks.formats.roles.bearing import account_for_columns
from networks.formats.roles.inventory import Inventory
from networks.formats.roles.modes import CARS
from networks.formats.roles.settings import Agent, DemandFile, Settings, is_file
from networks.formats.roles.signatures import name_of
from networks.formats.roles.table import Table
from networks.formats.roles.vocabulary import Role


def describes_agents(table: Table) -> bool:
    """Such a table may list more kinds than travel. A table of classes lists those that do."""
    return table.role == Role.USES or not {"modetype", "agenttype"}.isdisjoint(table.keys)


def settings_with_agents(inventory: Inventory) -> Settings:
    settings = inventory.settings
    for table in filter(describes_agents, inventory.of_role(Role.CLASSES, Role.USES)):
        codes = table.unique_ids("use" if table.role == Role.USES else "class_id")
        pce, values = (np.nan_to_num(table.numbers(name, np.nan)).tolist() for name in ("pce", "value_of_time"))
        agents = [
            Agent(code, "", own or 1.0, value or None) for code, own, value in zip(codes, pce, values, strict=True)
        ]
        files = [
            DemandFile(name, agent, "", 1.0)
            for name, agent in zip(table.texts("demand_file"), agents, strict=True)
            if name
        ]
        account_for_columns(table)
        settings = replace(settings, agents=agents + settings.agents, demand_files=files or settings.demand_files)
        settings.file = settings.file or table.file
    return settings


def agent_named(name: str, settings: Settings) -> Agent | None:
    return next(
        (each for each in settings.agents if name.casefold() in (each.code.casefold(), each.name.casefold())), None
    )


def with_agents(demand: Sequence[Trips], settings: Settings, log: ImportLog) -> tuple[list[Trips], Agent | None]:
    """The trips, of their agents' classes. One kind of ordinary vehicle needs no class, and is returned instead."""
    scaled: list[tuple[Trips, Agent | None]] = []
    for trips in demand:
        entries = settings.entries(trips.file)
        if len({entry.period for entry in entries}) > 1:  # one file serves several periods
            entries = [entry for entry in entries if entry.period == entries[0].period]
        for entry in dict.fromkeys(entries):
            if entry.factor != 1:
                log.assume(f"The trips of {trips.file} are multiplied by {entry.factor:g}, as {settings.file} says.")
            scaled.append((trips if entry.factor == 1 else trips.times(entry.factor), entry.agent))
        if not entries:
            named = (agent_named(word, settings) for word in name_of(trips.file).split() if len(word) > 1)
            scaled.append((trips, next(filter(None, named), None)))
    present = [entry.name for entry in settings.demand_files if any(is_file(entry.name, place) for place in log.roles)]
    if present and (absent := [entry.name for entry in settings.demand_files if entry.name not in present]):
        log.warn(f"The files name the trip tables {some(absent)} too, which are not among them.")
    agents = {agent for _, agent in scaled}
    if (
        len(agents) == 1
        and (agent := agents.pop())
        and agent.pce == 1
        and (len(scaled) > 1 or _is_usual(agent, settings))
    ):
        return [trips for trips, _ in scaled], agent
    if not any(agent for _, agent in scaled):
        usual = [agent for agent in settings.agents if _is_usual(agent, settings)]
        return [trips for trips, _ in scaled], usual[0] if usual else None
    if log.options.classes or not all(agent or trips.classes for trips, agent in scaled):
        return list(dict.fromkeys(trips for trips, _ in scaled)), None
    return [trips.of_class(_class_id(agent)) if agent and not trips.classes else trips for trips, agent in scaled], None


def _is_usual(agent: Agent, settings: Settings) -> bool:
    return len(settings.agents) == 1 or not {agent.code.casefold(), agent.name.casefold()}.isdisjoint(CARS)


def _class_id(agent: Agent) -> str:
    """Path4GMNS's links name an agent by its word, not by its letter."""
    return agent.name if len(agent.code) == 1 and agent.name else agent.code
