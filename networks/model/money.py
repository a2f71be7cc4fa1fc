"""A value of time is another way to state `toll_weight`, which alone is stored."""

from networks import sizes
from networks.fields import Units

MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0}
_SPELLINGS = {
    spelling: unit
    for unit, spellings in {"s": "s sec second", "min": "min minute", "h": "h hr hour"}.items()
    for word in spellings.split()
    for spelling in (word, f"{word}s")
}


def toll_weight_of(value_of_time: float, units: Units) -> float:
    """Cost units for each unit of money, from money for an hour. Raises `ValueError`."""
    hour = _hour(units)
    if hour is None:
        raise ValueError(f"a value of time needs costs in s, min or h, and these are in {units.cost!r}")
    if hour / value_of_time > sizes.MAX_MAGNITUDE:
        raise ValueError("this value of time is too small")
    return hour / value_of_time


def value_of_time_of(toll_weight: float, units: Units) -> float | None:
    """None where money has no weight, or costs are not times."""
    hour = _hour(units)
    # Rounded, so that a value of time comes back as it was given.
    return float(f"{hour / toll_weight:.12g}") if hour and toll_weight > 1 / sizes.MAX_MAGNITUDE else None


def _hour(units: Units) -> float | None:
    """In cost units. Costs without a label are taken for minutes."""
    unit = _SPELLINGS.get((units.cost or "min").strip(" .").casefold())
    return 60 / MINUTES[unit] if unit else None
