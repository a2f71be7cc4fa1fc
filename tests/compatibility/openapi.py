"""What a client written against one OpenAPI document would lose under another."""

import math
import re

_PROSE = ("description", "example", "examples", "info", "summary", "tags", "title")
_NAMED_BY_US = ("properties", "schemas", "headers")  # their keys are names, and one may well be "summary"
_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")


def without_prose(part, keys_are_names=False):
    if isinstance(part, list):
        return [without_prose(item) for item in part]
    if not isinstance(part, dict):
        return part
    if keys_are_names:
        return {name: without_prose(value) for name, value in part.items()}
    return {key: without_prose(value, key in _NAMED_BY_US) for key, value in part.items() if key not in _PROSE}


def losses(old, new):
    comparison, new_operations = _Comparison(old, new), _operations(new)
    for name, operation in _operations(old).items():
        if name in new_operations:
            yield from comparison.operation(name, operation, new_operations[name])
        else:
            yield f"{name} is gone"
    new_schemes = new.get("components", {}).get("securitySchemes", {})
    for name, scheme in old.get("components", {}).get("securitySchemes", {}).items():
        if new_schemes.get(name) != scheme:
            yield f"security scheme {name} is gone or changed"


def _operations(document):
    return {
        f"{method.upper()} {path}": operation
        for path, operations in document["paths"].items()
        for method, operation in operations.items()
    }


def _inputs(operation):
    """The parameters and the body, as the fields of one object."""
    parameters = {f"{each['in']} {each['name']}": each for each in operation.get("parameters", [])}
    body = operation.get("requestBody", {})
    fields = {name: _one_value(each.get("schema", {})) for name, each in parameters.items()}
    required = [name for name, each in parameters.items() if each.get("required")]
    return {
        "properties": fields | ({"body": {"properties": _contents(body)}} if body else {}),
        "required": required + ["body"] * body.get("required", False),
    }


def _one_value(schema):
    """In an address, a parameter that may be repeated takes a single value as before."""
    if "anyOf" in schema:
        return schema | {"anyOf": [_one_value(member) for member in schema["anyOf"]]}
    return schema["items"] if schema.get("type") == "array" and schema.get("minItems", 0) <= 1 else schema


def _outputs(operation):
    """The responses, likewise."""
    return {
        "properties": {
            status: {"properties": _contents(response) | {header: {} for header in response.get("headers", {})}}
            for status, response in operation["responses"].items()
        }
    }


def _contents(message):
    return {media_type: each.get("schema", {}) for media_type, each in message.get("content", {}).items()}


class _Comparison:
    def __init__(self, old_document, new_document):
        self.old_document, self.new_document = old_document, new_document

    def operation(self, name, old, new):
        if old.get("operationId") != new.get("operationId"):
            yield f"{name} has another operationId"
        yield from self.schema(f"{name} request", _inputs(old), _inputs(new), is_input=True)
        yield from self.schema(f"{name} response", _outputs(old), _outputs(new), is_input=False)

    def schema(self, place, old, new, is_input):
        olds, news = _alternatives(old, self.old_document), _alternatives(new, self.new_document)
        for each in olds:
            yield from min((list(self.alternative(place, each, other, is_input)) for other in news), key=len)
        old_types = {each.get("type") for each in olds}
        if not is_input and None not in old_types:
            yield from (f"{place} may now be {kind}" for kind in {each.get("type") for each in news} - old_types)
        if is_input and "default" in old and old["default"] != new.get("default"):
            yield f"{place} has another default"

    def alternative(self, place, old, new, is_input):
        old_type, new_type = old.get("type"), new.get("type")
        widened = is_input and (new_type is None or (old_type, new_type) == ("integer", "number"))
        if old_type != new_type and not widened and (is_input or old_type):
            yield f"{place} is no longer {old_type or 'free'}"
        if (values := _values(new)) is not None:
            yield from (f"{place} lost the value {value!r}" for value in _values(old) or [] if value not in values)
        yield from _new_demands(place, old, new) if is_input else _lost_guarantees(place, old, new)
        for field, schema in old.get("properties", {}).items():
            if field in new.get("properties", {}):
                yield from self.schema(f"{place} > {field}", schema, new["properties"][field], is_input)
            else:
                yield f"{place} > {field} is gone"
        for key in ("items", "additionalProperties"):
            if isinstance(old.get(key), dict):
                yield from self.schema(f"{place} > *", old[key], new.get(key) or {}, is_input)


def _new_demands(place, old, new):
    yield from (f"{place} now requires {field}" for field in {*new.get("required", [])} - {*old.get("required", [])})
    tighter = [bound for bound in _LOWER_BOUNDS if new.get(bound, -math.inf) > old.get(bound, -math.inf)]
    tighter += [bound for bound in _UPPER_BOUNDS if new.get(bound, math.inf) < old.get(bound, math.inf)]
    tighter += [key for key in ("pattern", "format") if new.get(key) not in (None, old.get(key))]
    tighter += ["enum"] * (_values(old) is None and _values(new) is not None)
    closed = [schema.get("additionalProperties") is False for schema in (old, new)]
    tighter += ["additionalProperties"] * (closed == [False, True])
    yield from (f"{place} has a tighter {key}" for key in tighter)


def _lost_guarantees(place, old, new):
    for field in {*old.get("required", [])} - {*new.get("required", [])}:
        if field in new.get("properties", {}):
            yield f"{place} > {field} may now be missing"


def _values(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum")


def _alternatives(schema, document):
    if "$ref" in schema:
        name = re.fullmatch("#/components/schemas/(.+)", schema["$ref"])[1]
        return _alternatives(document["components"]["schemas"][name], document)
    members = schema.get("anyOf") or schema.get("oneOf")
    return [each for member in members for each in _alternatives(member, document)] if members else [schema]
