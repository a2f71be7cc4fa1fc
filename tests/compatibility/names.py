"""The Python API, the command line and the environment, as one promise to a line."""

import dataclasses
import inspect
import typing

from pydantic import BaseModel

_OUR_PACKAGES = ("networks", "solvers")
_REQUIRES = " requires "


def losses(old, new):
    """A promise may be added and never withdrawn. A requirement is the other way round, unless its owner is new."""
    old, new = set(old), set(new)
    yield from (f"no longer so: {line}" for line in sorted(old - new) if _REQUIRES not in line)
    yield from (f"new: {line}" for line in sorted(new - old) if _REQUIRES in line and line.split(_REQUIRES)[0] in old)


def of_packages(*packages):
    """Each name in `__all__`, and the attributes of every class of ours that they lead to."""
    described = set()
    for package in packages:
        for name in package.__all__:
            place, value = f"{package.__name__}.{name}", getattr(package, name)
            yield place
            if inspect.isfunction(value) or inspect.isclass(value):
                yield from _arguments(place, value)
            yield from _attributes_within(value, described)


def of_command(place, command):
    yield place
    for parameter in command.params:
        flags = [*parameter.opts, *parameter.secondary_opts]
        yield from (f"{place} takes {flag}" for flag in flags)
        if parameter.required:
            yield f"{place}{_REQUIRES}{flags[0]}"
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from of_command(f"{place} {name}", subcommand)


def of_environment(settings):
    return (f"environment {settings.model_config['env_prefix']}{name.upper()}" for name in settings.model_fields)


def _arguments(place, function):
    if inspect.isclass(function) and issubclass(function, Exception) and "__init__" not in vars(function):
        return  # a built-in constructor has no signature
    for position, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if parameter.kind != parameter.POSITIONAL_ONLY:
            yield f"{place} takes {name}"
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            yield f"{place} takes {name} at position {position}"
        if isinstance(parameter.default, int | float | str):
            yield f"{place} takes {name}={parameter.default!r} by default"
        if parameter.default is parameter.empty and parameter.kind not in (
            parameter.VAR_POSITIONAL,
            parameter.VAR_KEYWORD,
        ):
            yield f"{place}{_REQUIRES}{name}"


def _attributes_within(value, described):
    inner = list(typing.get_args(value))
    if inspect.isfunction(value):
        inner = list(typing.get_type_hints(value).values())
    elif inspect.isclass(value) and value.__module__.startswith(_OUR_PACKAGES) and value not in described:
        described.add(value)
        fields = _fields(value)
        yield from (f"{value.__name__}.{name}" for name in fields)
        for base in (base for base in value.__mro__ if base.__module__.startswith(_OUR_PACKAGES)):
            for name in (name for name in vars(base) if not name.startswith(("_", "model_"))):
                yield (place := f"{value.__name__}.{name}")
                if inspect.isfunction(method := getattr(value, name)) or inspect.ismethod(method):
                    yield from _arguments(place, method)
        yield from (
            f"{value.__name__} is a {base.__name__}" for base in value.__mro__[1:] if issubclass(base, Exception)
        )
        inner = list(fields.values())
    for each in inner:
        yield from _attributes_within(each, described)


def _fields(cls):
    if issubclass(cls, BaseModel):
        return {name: field.annotation for name, field in cls.model_fields.items()}
    return typing.get_type_hints(cls) if dataclasses.is_dataclass(cls) or issubclass(cls, tuple) else {}
