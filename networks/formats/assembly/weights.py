"""What money and distance weigh against time, by the options or else by the files."""

from collections.abc import Sequence
from math import isclose

from networks.faults import Remedy
from networks.fields import Units
from networks.formats.dialects.parts.roads import Roads
from networks.formats.dialects.parts.trips import Trips
from networks.formats.log import ImportLog, refusal
from networks.formats.roles.settings import Agent
from networks.model.money import MINUTES, toll_weight_of


def toll_weight(sources: Sequence[Trips | Roads], agent: Agent | None, units: Units, log: ImportLog) -> float:
    options = log.options
    of_agent = agent.value_of_time if agent and options.toll_weight is None else None
    if not (value := options.value_of_time or of_agent):
        return stated_weight("toll_weight", sources, log)
    weight = weight_of_time(value, options.toll_weight, units, "option `value_of_time`")
    log.assume(
        f"The value of time is {value:g} an hour, from the {'options' if options.value_of_time else 'files'}. "
        f"With costs in {units.cost or 'min'}, toll_weight is {weight:g}."
    )
    if "cent" in (units.currency or "").casefold():
        log.warn(f"Money is in {units.currency}, so the value of time of {value:g} is taken to be in those too.")
    return weight


def stated_weight(name: str, sources: Sequence[Trips | Roads], log: ImportLog) -> float:
    for source, place in [(log.options, "the options"), *((source, source.file) for source in sources)]:
        if (weight := getattr(source, name)) is not None:
            log.assume(f"{name} is {weight:g}, from {place}.")
            return float(weight)
    log.assume(f"{name} is 0, since neither the files nor the options set it for the whole network.")
    return 0.0


def weight_of_time(value_of_time: float, weight: float | None, units: Units, whose: str) -> float:
    """The toll_weight that a value of time means. `weight` is one that was given beside it."""
    try:
        implied = toll_weight_of(value_of_time, units)
    except ValueError as error:
        raise refusal(
            f"{whose}: {error}",
            remedies=[Remedy("Give the unit of cost", ask=("units", "cost"), choices=tuple(MINUTES))],
        ) from None
    if weight is not None and not isclose(weight, implied, rel_tol=1e-6):
        raise refusal(f"{whose}: this value of time means a toll_weight of {implied:g}: give only one of the two")
    return implied
