"""The published methods by name, and the check of a run's `parameters`."""

from typing import Any

from solvers.variational import CocoerciveAdm, DescentLqpAdm, Method, ParallelLqpAdm, PredictionCorrection

METHODS: dict[str, type[Method]] = {
    "descent-lqp-adm": DescentLqpAdm,
    "parallel-lqp-adm": ParallelLqpAdm,
    "cocoercive-adm": CocoerciveAdm,
    "prediction-correction": PredictionCorrection,
}
# These are in the network's units. The others are pure numbers.
_WITH_UNITS = {"R", "S", "H", "r", "s", "beta", "modulus"}


def configured(name: str, parameters: dict[str, Any] | None) -> Method:
    """Raises `ValueError`, or pydantic's `ValidationError` with the place of each bad value."""
    method, given = METHODS[name], parameters or {}
    if unknown := [key for key in given if key not in method.model_fields]:
        raise ValueError(f"{name} has no parameter {unknown[0]!r}; it takes {', '.join(method.model_fields)}")
    return method.model_validate(given)


def given_in_units(method: Method) -> set[str]:
    return {name for name in method.model_fields_set & _WITH_UNITS if getattr(method, name) is not None}
